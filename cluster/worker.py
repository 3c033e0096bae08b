"""A Dask worker with one thread, `python -m cluster.worker SCHEDULER`, and what it is sent.

A worker runs plain jobs. It never imports Prefect, nor needs to reach its server.
"""

import argparse
import asyncio
import ctypes
import gc
import os
import pickle
import traceback
from importlib import import_module
from pathlib import Path

import psutil

from cluster.process import quick_imports, when_parent_leaves

FAILED_TO_START = 70
LARGE = {"large": 1.0}
"""The Dask resource that a large worker has, and a large job needs."""
MEMORY_VARIABLE = "SSSC_WORKER_BYTES"
"""Holds the worker's share of memory. One without it is not ours, and is never restarted."""

_TO_BE_RESTARTED = 137  # as if killed, which is what a batch job's loop looks for
_IDLE_SHARE_OF_MEMORY = 0.75
_ROOMY_BYTES = 400e6  # most of which is libraries
_REACH_SCHEDULER_S = 60
_USED_BY_MOST_JOBS = ("numpy", "pandas", "numba", "cluster.jobs")

_last_kind: list[tuple[str, bool]] = []  # the jobs of one module and size keep the same things


def run_batch(work: bytes, keys: bytes) -> tuple[bytes, str | None]:
    """Run a job for each key. Returns the outcomes, and this worker's address if it has swollen.

    All travels as pickles, so that Dask neither searches it nor imports what it needs.
    """
    from distributed import get_worker

    job, shared = pickle.loads(work)
    if (kind := (job.__module__, job.large)) not in _last_kind:
        _last_kind[:] = [kind]
        _make_room()
    outcomes = pickle.dumps([job.attempt(shared, key) for key in pickle.loads(keys)])
    _give_back_memory()
    limit_bytes = _IDLE_SHARE_OF_MEMORY * float(os.environ.get(MEMORY_VARIABLE, "inf"))
    has_swollen = psutil.Process().memory_info().rss > limit_bytes
    return outcomes, get_worker().address if has_swollen else None


def _make_room() -> None:
    """Before another kind of job, a worker that holds much lets go of what the last kind kept."""
    from data_catalog.store.memory import forget

    if psutil.Process().memory_info().rss > _ROOMY_BYTES:
        forget()
        gc.collect()
        _give_back_memory()


def _give_back_memory() -> None:
    """glibc keeps what a large job has freed, if anything in use lies above it."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def restart() -> None:
    """End this worker, for its pool to start another. Nothing else frees what compiling took."""
    os._exit(_TO_BE_RESTARTED)


async def _work(options: argparse.Namespace) -> None:
    try:
        with quick_imports():
            from distributed import Worker

            from cluster.network import LOOPBACK, address_toward
            from cluster.tls import security_of

            for name in _USED_BY_MOST_JOBS:  # while the flow starts, and not in its first stage
                import_module(name)
        gc.set_threshold(50_000, 3, 3)  # for the imports that jobs have yet to make
        worker = await Worker(
            options.scheduler,
            name=f"{options.job or 'local'}.{os.getpid()}",
            host=address_toward(options.scheduler, options.interface),
            protocol="tls",
            security=security_of(options.certificate),
            dashboard_address=f"{LOOPBACK}:0",
            nthreads=1,
            resources=LARGE if options.large else None,
            memory_limit=0,  # with one, Dask would pause a worker that nears it, for good
            local_directory=options.scratch,
            death_timeout=_REACH_SCHEDULER_S,
        )
    except Exception:
        traceback.print_exc()
        os._exit(FAILED_TO_START)
    await worker.finished()
    os._exit(0)  # without waiting for a job that is still running


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler")
    parser.add_argument("certificate", type=Path)
    parser.add_argument("--job", help="the batch job's name; without one, end with the parent")
    parser.add_argument("--interface", default="")
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--scratch")
    arguments = parser.parse_args()
    if not arguments.job:
        when_parent_leaves(lambda: os._exit(0))
    asyncio.run(_work(arguments))
