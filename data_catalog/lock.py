"""The lock that keeps a project's runs from overlapping.

The operating system holds it for the process, so it cannot outlive one that was killed.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from sssc_core.errors import SsscError


class ProjectBusy(SsscError):
    """Another process holds the project's lock."""


@contextmanager
def project_lock(project_folder: Path) -> Iterator[None]:
    """Hold the project's lock, or raise `ProjectBusy`. The thread that holds it may nest this."""
    folder = project_folder.resolve() / ".sssc"
    folder.mkdir(exist_ok=True)
    lock, holder = FileLock(folder / "runs.lock", is_singleton=True), folder / "runs.holder"
    try:
        lock.acquire(blocking=False)
    except Timeout:
        who = holder.read_text() if holder.exists() else ""
        raise ProjectBusy(
            f"{project_folder} is in use by another run{who}. Try again when that has ended."
        ) from None
    try:
        with suppress(OSError):  # pruning needs the lock most when the disk is full
            holder.write_text(f" (process {os.getpid()} on {socket.gethostname()})")
        yield
    finally:
        lock.release()
