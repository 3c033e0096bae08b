"""Work that runs side by side in one process, where workers would take longer to start than it."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

log = logging.getLogger("sssc.progress")

CORES_VARIABLE = "SSSC_WORKER_CORES"
"""Holds how many processors a worker's machine or batch job has for all of its workers."""

_MOST_THREADS = 6  # each holds a part's arrays, and more would wait for Python's lock


def map_in_threads(
    name: str, work: Callable[[Part], Result], parts: Sequence[Part]
) -> Iterator[Result]:
    """`map`, with a progress bar on a terminal. It gains where `work` is compiled, or NumPy's."""
    if len(parts) < 2:
        yield from map(work, parts)
        return
    from rich.console import Console  # a small job is spared these imports
    from rich.progress import track
    from threadpoolctl import threadpool_limits

    is_shown = sys.stderr.isatty() and log.isEnabledFor(logging.INFO)
    with threadpool_limits(1), ThreadPoolExecutor(_most_threads()) as pool:
        try:
            results, console = pool.map(work, parts), Console(stderr=True)
            yield from track(
                results, name, len(parts), console=console, transient=True, disable=not is_shown
            )
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def shared_cores() -> Iterator[Callable[..., Iterable[Any]]]:
    """A `map` for a job that the other workers wait for, on the processors that they leave idle."""
    if (threads := min(int(os.environ.get(CORES_VARIABLE, 1)), _most_threads())) < 2:
        yield map
        return
    with ThreadPoolExecutor(threads) as pool:
        yield pool.map


def _most_threads() -> int:
    import psutil

    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    return min(cores or 1, _MOST_THREADS)
