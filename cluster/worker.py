"""A Dask worker with one thread: `python -m cluster.worker SCHEDULER`."""

import argparse
import asyncio
import os
import traceback
from importlib import import_module
from pathlib import Path

from cluster.process import quick_imports, when_parent_leaves

FAILED_TO_START = 70
_REACH_SCHEDULER_S = 60


async def _work(options: argparse.Namespace) -> None:
    try:
        with quick_imports():
            from distributed import Worker

            from cluster.network import LOOPBACK, address_of
            from cluster.tls import security_of

            # While the Prefect server starts, and not when the first task arrives.
            import_module("prefect.main")
            import_module("prefect_dask")
        worker = await Worker(
            options.scheduler,
            name=f"{options.job or 'local'}.{os.getpid()}",
            host=address_of(options.interface),
            protocol="tls" if options.certificate else "tcp",
            security=security_of(options.certificate) if options.certificate else None,
            dashboard_address=f"{LOOPBACK}:0",
            nthreads=1,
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
    parser.add_argument("--job", help="the batch job's name; without one, end with the parent")
    parser.add_argument("--interface", default="")
    parser.add_argument("--certificate", type=Path)
    parser.add_argument("--scratch")
    arguments = parser.parse_args()
    if not arguments.job:
        when_parent_leaves(lambda: os._exit(0))
    asyncio.run(_work(arguments))
