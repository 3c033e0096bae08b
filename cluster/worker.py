"""A local Dask worker: `python -m cluster.worker SCHEDULER SCRATCH`."""

import asyncio
import os
import sys
import traceback
from importlib import import_module

from cluster.process import quick_imports, when_parent_leaves

FAILED_TO_START = 70


async def _work(scheduler: str, scratch: str) -> None:
    try:
        with quick_imports():
            from distributed import Worker

            from cluster.network import LOOPBACK

            # While the Prefect server starts, and not when the first task arrives.
            import_module("prefect.main")
            import_module("prefect_dask")
        # With a memory limit, Dask would pause a worker that nears it, for good.
        worker = await Worker(
            scheduler,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            nthreads=1,
            memory_limit=0,
            local_directory=scratch,
        )
    except Exception:
        traceback.print_exc()
        os._exit(FAILED_TO_START)
    await worker.finished()
    os._exit(0)  # without waiting for a job that is still running


if __name__ == "__main__":
    when_parent_leaves(lambda: os._exit(0))
    asyncio.run(_work(*sys.argv[1:]))
