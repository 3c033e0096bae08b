"""The lock that keeps a project's runs from overlapping.

The operating system holds it for the process, so it cannot outlive one that was killed.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from data_catalog.disks import check_locks
from sssc_core.errors import SsscError

_GLANCE_S = 1.0  # `is_locked` takes the lock for a moment, which must not turn a run away


class ProjectBusy(SsscError):
    """Another process holds the project's lock."""


@contextmanager
def project_lock(project_folder: Path) -> Iterator[None]:
    """Hold the project's lock, or raise `ProjectBusy`. The thread that holds it may nest this."""
    check_locks(project_folder)
    path = _lock_file(project_folder)
    lock, holder = FileLock(path, is_singleton=True), path.with_suffix(".holder")
    try:
        lock.acquire(timeout=_GLANCE_S)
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


def is_locked(project_folder: Path) -> bool:
    """Whether a run may be under way. Someone who may only read the project cannot rule it out."""
    try:
        with FileLock(_lock_file(project_folder), blocking=False):
            return False
    except OSError:  # of which `Timeout` is one
        return True


def _lock_file(project_folder: Path) -> Path:
    return project_folder.resolve() / ".sssc" / "runs.lock"
