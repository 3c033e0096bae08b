"""Jobs that behave, and jobs that do not."""

import logging
import os
import signal
import time

from cluster.jobs import job
from sssc_core.errors import InputError


@job("square")
def square(_, key):
    if key == 7:
        logging.getLogger("sssc.test").warning("seven is odd")
    return key * key


@job("whoami")
def whoami(seconds, _):
    time.sleep(seconds)
    return os.getpid(), os.environ.get("OPENBLAS_NUM_THREADS")


_HOARD = []


@job("hoard")
def hoard(megabytes, _):
    _HOARD.append(b"x" * megabytes * 10**6)
    return os.getpid()


@job("touch")
def touch(folder, key):
    station, _ = key
    if station == "BUG":
        raise ZeroDivisionError("oops")
    if station == "TYPO":
        raise InputError("no such station")
    if station == "FATAL":
        os.kill(os.getpid(), signal.SIGKILL)
    (folder / station).touch()
