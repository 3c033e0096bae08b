"""Time and memory of `sssc ingest` and `sssc catalog` on a million synthetic picks.

python benchmarks/ingest.py [PICKS]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

STATIONS, PICKS_AN_EVENT = 2000, 50
MOST_S, MOST_MB = 60, 1000
_KM_A_DEGREE, _SPEED_KM_S = 111.2, 8.0

Place = tuple[float, float]
Event = tuple[int, datetime, Place, list[tuple[str, datetime]]]


def synthetic_events(stations: dict[str, Place], picks: int) -> Iterator[Event]:
    """An event an hour in a box of 15 degrees, with Pn at random stations."""
    random, codes = Random(1), list(stations)
    for number in range(picks // PICKS_AN_EVENT):
        origin = datetime(2010, 1, 1) + timedelta(hours=number, seconds=random.uniform(0, 1800))
        place = random.uniform(0, 15), random.uniform(0, 15)
        arrivals = []
        for code in random.sample(codes, PICKS_AN_EVENT):
            km = _KM_A_DEGREE * abs(complex(*place) - complex(*stations[code]))
            travel_s = 6 + km / _SPEED_KM_S + random.gauss(0, 0.5)
            arrivals.append((code, origin + timedelta(seconds=travel_s)))
        yield number, origin, place, arrivals


def write_files(folder: Path, picks: int) -> None:
    """The same bulletin as CSV tables and as ISF."""
    random = Random(0)
    stations = {f"S{n:04}": (random.uniform(0, 15), random.uniform(0, 15)) for n in range(STATIONS)}
    rows = [f"{code},{north:.4f},{east:.4f},0\n" for code, (north, east) in stations.items()]
    (folder / "stations.csv").write_text("station,latitude,longitude,elevation_m\n" + "".join(rows))
    with (
        (folder / "events.csv").open("w") as events,
        (folder / "picks.csv").open("w") as table,
        (folder / "bulletin.isf").open("w") as isf,
    ):
        events.write("event,time,latitude,longitude,depth_km\n")
        table.write("event,station,phase,time\n")
        isf.write("DATA_TYPE BULLETIN IMS1.0:short\nSynthetic bulletin\n")
        for number, origin, (north, east), arrivals in synthetic_events(stations, picks):
            events.write(f"{number},{origin.isoformat()}Z,{north:.4f},{east:.4f},10\n")
            when = f"{origin:%Y/%m/%d %H:%M:%S.%f}"[:22]
            isf.write(f"\nEvent {number}\n{when:36}{north:8.4f} {east:9.4f}{10:22.1f}\n\n")
            for code, arrival in arrivals:
                text = arrival.isoformat(timespec="milliseconds")
                table.write(f"{number},{code},Pn,{text}Z\n")
                isf.write(f"{code:19}{'Pn':9}{text[11:]:45}T__{'_i':>26}{number:20}\n")
        isf.write("\nSTOP\n")


def measure(label: str, *arguments: str | Path) -> bool:
    """Run a command, print what it cost, and say whether that is within the limits."""
    started_s = time.perf_counter()
    command = [sys.executable, "-m", "sssc", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    wall_s, cpu_s = time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{label:20}{wall_s:6.1f} s{cpu_s:7.1f} CPU-s{peak_mb:6.0f} MB")
    return child.returncode == 0 and wall_s < MOST_S and peak_mb < MOST_MB


def main() -> None:
    """Exits with 1 if any step fails, or takes a minute or a gigabyte."""
    picks = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    print(f"{picks:,} synthetic picks")
    passed = []
    with tempfile.TemporaryDirectory() as scratch:
        write_files(folder := Path(scratch), picks)
        for name, files in {"CSV": ["events.csv", "picks.csv"], "ISF": ["bulletin.isf"]}.items():
            (project := folder / name).mkdir()
            (project / "sssc.toml").touch()
            paths = [folder / file for file in ("stations.csv", *files)]
            passed.append(measure(f"ingest {name}", "-C", project, "ingest", *paths))
        passed.append(measure("groom and summarise", "-C", project, "catalog"))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
