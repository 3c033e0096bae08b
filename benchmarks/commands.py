"""Wall times of the commands, on a SYNTHETIC network of 60 stations and 500 events.

python -m benchmarks.commands [--no-release]
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import zarr

from benchmarks.network import PHASES, make_project, warm_up
from benchmarks.versions import Version, versions


def write_new_event(folder: Path) -> Path:
    """The bulletin's first event again, a year later, in a folder of its own."""
    new = folder / "new"
    new.mkdir()
    events = pd.read_csv(folder / "bulletin/events.csv")[:1]
    picks = pd.read_csv(folder / "bulletin/picks.csv")
    for name, rows in {"events": events, "picks": picks[picks.event == events.event[0]]}.items():
        later = pd.to_datetime(rows.time, format="ISO8601") + pd.Timedelta(days=365)
        rows.assign(event="synthetic-new", time=later).to_csv(new / f"{name}.csv", index=False)
    return new


def measure(version: Version, folder: Path) -> dict[str, float]:
    """Calibrate from nothing, add an event, calibrate again, and locate it."""
    warm_up(version)
    make_project(version, folder, 60, workers=2)
    times_s = {"sssc calibrate, from nothing": version.run("-C", folder, "calibrate")}
    new = write_new_event(folder)
    version.run("-C", folder, "ingest", new)
    times_s["sssc calibrate, after one new event"] = version.run("-C", folder, "calibrate")
    for title, arguments in {
        "sssc locate, one event": ["-C", folder, "locate", new / "picks.csv"],
        "sssc --help": ["--help"],
    }.items():
        times_s[title] = min(version.run(*arguments) for _ in range(3))
    print(
        f"{version.name}: recalibrated cubes are within {off_s(version, folder):.1g} s of new ones"
    )
    return times_s


def off_s(version: Version, folder: Path) -> float:
    """The greatest difference between the published corrections and those of a run from nothing."""
    recalibrated = (folder / "current").resolve()
    shutil.rmtree(folder / "cache")
    version.run("-C", folder, "calibrate")
    both = (
        [
            zarr.open_array(run / "sssc.zarr" / phase / "correction")[:]
            for run in (recalibrated, folder / "current")
        ]
        for phase in PHASES
    )
    return max(float(np.nanmax(np.abs(np.subtract(*pair)))) for pair in both)


def main() -> None:
    """Measure each version."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", action=argparse.BooleanOptionalAction, default=True)
    times_s = {}
    for version in versions(parser.parse_args().release):
        with TemporaryDirectory() as scratch:
            times_s[version.name] = measure(version, Path(scratch))
    print("60 stations, 4 phases to 20°, 500 events, 2 workers (SYNTHETIC). Seconds:")
    print(pd.DataFrame(times_s).round(2))


if __name__ == "__main__":
    main()
