"""Writing files so that a reader sees the old content or the new, never a part."""

import errno
import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeGuard

from data_catalog.inputs import release_input, require_replaceable

Place = str | Path
Places = Place | Sequence[Place]

MAKE_ROOM = "Free some, and run the same command again."
_ROOM_BYTES = 2**22  # more than the scraps that a failed write gives back


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block ends without error."""
    if path.exists() and not path.is_file():  # a pipe or a device, such as /dev/stdout
        yield path
        return
    require_replaceable(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
        release_input(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def is_disk_full(error: BaseException) -> TypeGuard[OSError]:
    """Whether this is the error of a full disk, or of a spent quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def lack_of_room(folder: Path) -> str | None:
    """What to tell the user if the folder's disk is full. Only writing shows a spent quota."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(os.urandom(_ROOM_BYTES))  # zeros would take no room on a compressed disk
            probe.flush()
            os.fsync(probe.fileno())
    except OSError as error:
        if is_disk_full(error):
            return f"{error.strerror}, in {folder}. {MAKE_ROOM}"
    return None


def sha256(path: Path) -> str:
    """The hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
