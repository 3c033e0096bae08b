"""Jobs that behave, and jobs that do not."""

import logging
import os
import signal
import sys
import time

from cluster.jobs import job
from sssc_core.errors import InputError
from tests.support.processes import wait_until


@job("square")
def square(_, key):
    if key == 7:
        logging.getLogger("sssc.test").warning("seven is odd")
    return key * key


@job("whoami")
def whoami(seconds, _):
    time.sleep(seconds)
    return os.getpid(), os.environ.get("OPENBLAS_NUM_THREADS")


@job("began")
def began(seconds, _):
    began_s = time.time()
    time.sleep(seconds)
    return began_s


@job("imported")
def has_imported(_, module):
    return module in sys.modules


@job("meet")
def meet(folder, names):
    """Ends only if the job that is named second runs at the same time."""
    (folder / names[0]).touch()
    return wait_until((folder / names[1]).exists, 60)


@job("list")
def listed(folder, _):
    return sorted(path.name for path in folder.iterdir())


@job("solve", large=True)
def solve(*_):
    return os.environ.get("SLURM_JOB_NAME")


@job("room", large=True)
def room(*_):
    return os.environ["SSSC_WORKER_CORES"], os.environ["SSSC_WORKER_BYTES"]


@job("where")
def where(*_):
    return os.environ.get("SLURM_JOB_NAME")


_HOARD = []


@job("hoard")
def hoard(megabytes, tally):
    with tally.open("a") as file:
        file.write("ran\n")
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
