"""The time that `open_run(...).predict` takes for a million random sources.

python benchmarks/predict.py PROJECT
"""

import sys
import time
from functools import partial
from timeit import repeat

import numpy as np

import sssc

SOURCES, MOST_S = 1_000_000, 1.0


def main(project: str) -> None:
    """Print the least of five CPU times for each query, and fail if the first is too slow."""
    run, random = sssc.open_run(project), np.random.default_rng(0)
    first, phase = run.stations[0], run.phases[0]
    path = run.cubes.radius_deg * np.sqrt(random.random(SOURCES)), random.uniform(0, 360, SOURCES)
    sources = *run.cubes.stations[first].site.destination(*path), random.uniform(0, 30, SOURCES)
    queries = {
        f"one station, {phase}": (first, phase, *sources),
        "one station, P": (first, "P", *sources),
        f"all stations, {phase}": (random.choice(run.stations, SOURCES), phase, *sources),
        "a single source": (first, phase, *(part[0] for part in sources)),
    }
    least_s = []
    for name, query in queries.items():
        least_s.append(min(repeat(partial(run.predict, *query), timer=time.process_time, number=1)))
        print(f"{name:20} {least_s[-1]:.4f} s")
    sys.exit(f"That is over {MOST_S:g} s." if least_s[0] > MOST_S else None)


if __name__ == "__main__":
    main(sys.argv[1])
