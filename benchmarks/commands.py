"""Wall times of the commands, on a SYNTHETIC network of 60 stations and 500 events.

python -m benchmarks.commands
"""

import subprocess
import sys
import time
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import sssc
from benchmarks.scale import make_project
from sssc_core.phases import PHASES


def timed(title: str, *arguments: str | Path, repeats: int = 1) -> None:
    """Print the least wall time of a command."""
    command, times_s = [Path(sys.executable).with_name("sssc"), *arguments], []
    for _ in range(repeats):
        began_s = time.monotonic()
        subprocess.run(command, check=True, capture_output=True)
        times_s.append(time.monotonic() - began_s)
    print(f"{title:48}{min(times_s):8.2f} s", flush=True)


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


def main() -> None:
    """Calibrate from nothing, add an event, calibrate again, and locate it."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        picks = make_project(
            folder, 60, Namespace(phases=list(PHASES), radius_deg=20, workers=2, profile="")
        )
        print(f"\n60 stations, 4 phases, 4 depths, 500 events, {picks:,} picks, 2 workers")
        timed("sssc calibrate, from nothing", "-C", folder, "calibrate")
        new = write_new_event(folder)
        sssc.ingest(new, project=folder)
        timed("sssc calibrate, after one new event", "-C", folder, "calibrate")
        timed("sssc locate, one event", "-C", folder, "locate", new / "picks.csv", repeats=3)
        timed("sssc --help", "--help", repeats=3)


if __name__ == "__main__":
    main()
