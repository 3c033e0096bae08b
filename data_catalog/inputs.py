"""The rule that no output replaces an input.

While a command runs, readers call `note_input` on what they open, and `files.replacing`, through
which every output goes, calls `require_replaceable`. Outside a command both do nothing. A file is
known by its inode, so a link or another spelling of its path makes no difference.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from stat import S_ISREG

from sssc_core.errors import InputError

_Identity = tuple[int, int, int]


@dataclass
class _Command:
    """What one command has been given, and what it has opened so far."""

    outputs: list[Path]
    was_ingested: Callable[[Path], bool]
    given: set[_Identity | None]
    opened: set[_Identity | None] = field(default_factory=set)
    released: set[_Identity | None] = field(default_factory=set)

    def reads(self, path: Path, identity: _Identity) -> bool:
        """Whether a file is an input. A stage may read and rewrite files that no argument names."""
        if identity in self.given:
            return True
        is_opened = identity in self.opened and identity not in self.released
        return is_opened and any(map(path.absolute().is_relative_to, self.outputs))


_COMMAND: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def inputs_kept(
    inputs: Iterable[Path], outputs: list[Path], was_ingested: Callable[[Path], bool]
) -> Iterator[None]:
    """Hold the rule for one command, whose arguments name these files and folders."""
    absolute = [path.absolute() for path in outputs]
    token = _COMMAND.set(_Command(absolute, was_ingested, set(map(_identity, inputs))))
    try:
        yield
    finally:
        _COMMAND.reset(token)


def note_input(*paths: Path) -> None:
    """Say that the command reads these files."""
    if command := _COMMAND.get():
        command.opened.update(map(_identity, paths))


def release_input(path: Path) -> None:
    """Say that a file may be replaced though it is opened: it is a result, or was passed over."""
    if command := _COMMAND.get():
        command.released.add(_identity(path))


def require_replaceable(*paths: Path) -> None:
    """Refuse to replace a file that the command reads, or that the catalog was ingested from."""
    command = _COMMAND.get()
    for path in paths:
        if command is None or (identity := _identity(path)) is None:
            continue
        if command.reads(path, identity):
            what = "is read by this command"
        elif command.was_ingested(path):
            what = "was ingested into the catalog"
        else:
            continue
        raise InputError(f"{path} {what}, so it is not written over. Name another output.")


def _identity(path: Path) -> _Identity | None:
    """None for what is no regular file. The time tells a file from a later one with its inode."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino, status.st_mtime_ns) if S_ISREG(status.st_mode) else None
