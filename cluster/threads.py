"""Work that runs side by side in one process, where workers would take longer to start than it."""

import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

log = logging.getLogger("sssc.progress")

_MOST_THREADS = 6  # each holds a part's arrays, and more would wait for Python's lock


def map_in_threads(
    name: str, work: Callable[[Part], Result], parts: Sequence[Part]
) -> Iterator[Result]:
    """`map`, with a progress bar on a terminal. It gains where `work` is compiled, or NumPy's."""
    if len(parts) < 2:
        yield from map(work, parts)
        return
    import psutil  # a small job is spared these imports
    from rich.console import Console
    from rich.progress import track
    from threadpoolctl import threadpool_limits

    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    is_shown = sys.stderr.isatty() and log.isEnabledFor(logging.INFO)
    with threadpool_limits(1), ThreadPoolExecutor(min(cores or 1, _MOST_THREADS)) as pool:
        try:
            results, console = pool.map(work, parts), Console(stderr=True)
            yield from track(
                results, name, len(parts), console=console, transient=True, disable=not is_shown
            )
        finally:
            pool.shutdown(cancel_futures=True)
