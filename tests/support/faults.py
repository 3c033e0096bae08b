"""Faults to subject real processes to."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.support.processes import wait_until


class Trap:
    """Catches a worker mid-chunk, when the chunk is written but not yet in its place.

    In a command that is run with `env`, its first writer stalls; or with "fail", every one fails.
    """

    def __init__(self, folder, chunk="Pn/correction/c.2.1.", action="stall"):
        self.path = folder / "trap"
        self.env = os.environ | {
            "PYTHONPATH": str(Path(__file__).with_name("trap")),
            "SSSC_TEST_TRAP": str(self.path),
            "SSSC_TEST_FAULT": f"{action} {chunk}",
        }

    def caught(self, command):
        """Wait for the worker of a command from `started`."""
        wait_until(lambda: self.path.is_symlink() or command.poll() is not None)
        assert self.path.is_symlink(), command.log.read_text()
        return psutil.Process(int(self.path.readlink().name))

    def release(self):
        self.path.with_suffix(".open").touch()


@contextmanager
def small_disk(folder):
    """Mount a real file system of 32 MB on a new folder. Skips where that is not allowed."""
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("only root, on Linux, can mount a small disk")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    """Leave no space on a small disk, and return the file that took it."""
    with pytest.raises(OSError, match="No space"):
        (disk / "ballast").write_bytes(bytes(40_000_000))
    return disk / "ballast"
