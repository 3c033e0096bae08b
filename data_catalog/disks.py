"""What a folder's file system can be trusted with. On a cluster it is usually NFS or Lustre."""

import errno
import fcntl
import logging
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sssc_core.errors import SsscError

log = logging.getLogger("sssc.disks")

_SHARED_KINDS = ("nfs", "lustre", "gpfs", "beegfs", "ceph", "cifs", "smb", "panfs", "weka", "fuse.")
# With these a lock succeeds, and holds only on the machine that took it: nfs(5), mount.lustre(8).
_LOCAL_LOCK_OPTIONS = {"nolock", "nobrl", "localflock"} | {
    f"local_lock={which}" for which in ("all", "flock", "posix")
}


class Mount(NamedTuple):
    """A file system's kind, such as "nfs4", and the options that it is mounted with."""

    kind: str
    options: set[str]


def mount_of(path: Path) -> Mount:
    """The file system that holds a path."""
    import psutil

    mounts = {Path(found.mountpoint): found for found in psutil.disk_partitions(all=True)}
    for folder in [path.resolve(), *path.resolve().parents]:
        if found := mounts.get(folder):
            return Mount(found.fstype, set(found.opts.split(",")))
    return Mount("", set())


def local_scratch() -> Path:
    """A folder for temporary files that is on this machine. `TMPDIR` often is not, on a cluster."""
    folders = [Path(name) for name in (tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm")]
    for folder in folders:
        if os.access(folder, os.W_OK) and not mount_of(folder).kind.startswith(_SHARED_KINDS):
            return folder
    return folders[0]


@cache
def check_locks(folder: Path) -> None:
    """Refuse a folder that cannot hold locks, and warn of one whose locks other machines miss.

    The project's lock and the catalog's transactions both rest on them.
    """
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other cause shows better when the work itself meets it
        if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise SsscError(
                f"The file system of {folder} has no locks ({error.strerror}), so two commands "
                'could damage the project. Move it, or have Lustre mounted with "flock".'
            ) from None
    if options := mount_of(folder).options & _LOCAL_LOCK_OPTIONS:
        log.warning(
            '%s is mounted with "%s", so other machines do not see its locks. '
            "Change this project from one machine at a time.",
            folder,
            min(options),
        )
