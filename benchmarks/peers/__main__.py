"""sssc and its peers on the same work: `make bench`, or `python -m benchmarks.peers [WORD...]`.

Each contender runs on one thread, in a process of its own, and is timed after it has compiled.
Words choose the races whose titles hold one of them. All data are synthetic.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.peers import kriging, locating, tracing
from benchmarks.peers.race import measure

RACES = [*tracing.RACES, *kriging.RACES, *locating.RACES]


def main(words: list[str]) -> None:
    """Run the races, and print a table for each."""
    os.environ |= dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
    )
    with TemporaryDirectory() as scratch:
        for race in RACES:
            if words and not any(word.lower() in race.title.lower() for word in words):
                continue
            if race.prepare:
                _apart(race.prepare, Path(scratch))
            print(f"\n{race.title}\n{'':26}{'CPU':>12}{'peak MB':>9}{race.error:>22}{'× sssc':>10}")
            ours_s = None
            for name, contender in race.contenders.items():
                cpu_s, peak_mb, error = _apart(measure, contender, Path(scratch))
                ours_s = ours_s or cpu_s
                print(
                    f"{name:26}{_time(cpu_s):>12}{peak_mb:9.0f}{error:22.2g}"
                    f"{cpu_s / ours_s:10,.1f}",
                    flush=True,
                )


def _apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _time(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 0.1 else ("ms", 1e3) if seconds >= 1e-4 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


if __name__ == "__main__":
    main(sys.argv[1:])
