"""Python imports this as it starts. See `tests.support.faults`."""

import errno
import os
import sys
import time
from pathlib import Path

TRAP = Path(os.environ["SSSC_TEST_TRAP"])
ACTION, CHUNK = os.environ["SSSC_TEST_FAULT"].split()


def watch(event, arguments):
    if event != "os.rename" or CHUNK not in str(arguments[1]):
        return
    if ACTION == "fail":
        raise OSError(errno.EIO, os.strerror(errno.EIO))
    try:
        TRAP.symlink_to(str(os.getpid()))
    except FileExistsError:  # it springs once
        return
    while not TRAP.with_suffix(".open").exists():
        time.sleep(0.05)


sys.addaudithook(watch)
