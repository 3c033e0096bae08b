"""Both ends of the line between `sssc seiscomp` and its resident process.

A request is a line of options in JSON, and then the XML. An answer is the exit status as one digit,
and then the XML or the message of an error.
"""

import json
import os
import stat
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import sssc
from cluster import resident
from sssc_core.errors import InputError, SsscError

_FITS_ANY_PIPE = 4096  # bytes


def relocate(request: bytes, project: Path, options: dict[str, Any], *, stay: bool) -> bytes:
    """The answer of the resident process, or if there can be none, of this one."""
    if stay and (path := _socket_path(project)):
        command = [sys.executable, "-m", __name__, str(project.resolve())]
        if answer := resident.ask(path, f"{json.dumps(options)}\n".encode() + request, command):
            status, content = answer[:1], answer[1:]
            if status == b"0":
                return content
            raise (InputError if status == b"2" else SsscError)(content.decode())
    return sssc.seiscomp(request, **options, project=project).encode()


def stop(project: Path) -> bool:
    """End a project's resident process, and say whether there was one."""
    path = _socket_path(project)
    return path is not None and resident.stop(path)


def hand_over(answer: bytes) -> None:
    """Write to standard output, without waiting for it to be read.

    SeisComP reads only once the command has ended, so an answer that filled the pipe would hang
    both. A child process is left to write a long one.
    """
    may_block = len(answer) > _FITS_ANY_PIPE and stat.S_ISFIFO(os.fstat(1).st_mode)
    if may_block and os.fork():
        return
    try:
        sys.stdout.buffer.write(answer)
        sys.stdout.buffer.flush()
    finally:
        if may_block:
            os._exit(0)


def _socket_path(project: Path) -> Path | None:
    """Each project has a process of its own, and so has each installation of sssc."""
    here = Path(__file__)
    return resident.socket_path(f"{project.resolve()} {sys.prefix} {here} {here.stat().st_ctime}")


def _serve(project: Path) -> None:
    from sssc.api.seiscomp import LiveLocator

    locator = cache(lambda corrections: LiveLocator(project, corrections))
    kinds: set[str] = set()

    def answer(request: bytes) -> bytes:
        line, _, content = request.partition(b"\n")
        options = json.loads(line)
        try:
            limits = options["fixed_depth"], options["max_dist"]
            origin = locator(options["corrections"]).relocate(content, *limits)
        except (SsscError, OSError) as error:
            return f"{1 + isinstance(error, InputError)}{error}".encode(errors="replace")
        kinds.add(options["corrections"])
        return b"0" + origin.encode()

    def keep_ready() -> bool:
        """Open a new run before an analyst waits for it, and let the old one be pruned."""
        for kind in kinds:
            with suppress(SsscError, OSError):  # the next request is told
                locator(kind).network()
        return (project / "sssc.toml").is_file()

    resident.serve(answer, keep_ready)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
