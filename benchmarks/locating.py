"""The locator's CPU time and memory, on synthetic events with free depths.

python -m benchmarks.locating
"""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from sssc_core.location import PhaseErrors
from tests.support.random_events import RandomEvents


def regional(events: int, picks: int) -> RandomEvents:
    """First P within 15°."""
    return RandomEvents(events, picks)


def global_phases(events: int, picks: int) -> RandomEvents:
    """P out to 95° for six picks in ten, and six other phases for the rest."""
    made = RandomEvents(events, picks * 3 // 5, 1, 95, deepest_km=300)
    for place, phase in enumerate(["S", "pP", "sP", "PcP", "PP", "PKiKP"]):
        made.add(phase, stations=slice(place, None, 9))
    return made


def main() -> None:
    """Print a line for each size."""
    global_phases(2, 30).locate(free=True)  # loads the compiled code
    for name, events in (
        ("4 regional picks", regional(2000, 4)),
        ("30 regional picks", regional(1000, 30)),
        ("300 picks of all phases", global_phases(30, 300)),
        ("5,000 picks of all phases", global_phases(1, 5000)),
    ):
        events.time_s += 0.5 * events.random.standard_t(3, events.time_s.shape)
        began_s = time.process_time()
        found = events.locate(free=True, errors=PhaseErrors())
        each_ms = 1000 * (time.process_time() - began_s) / len(events.depth_km)
        print(f"{name}: {each_ms:.2f} ms an event, {np.median(events.misses_km(found)):.1f} km off")
    tracemalloc.start()
    events.locate(free=True, errors=PhaseErrors())
    print(f"The last takes {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB of arrays.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
