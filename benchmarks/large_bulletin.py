"""Time and memory of `sssc calibrate` on large SYNTHETIC bulletins of ordinary events.

python -m benchmarks.large_bulletin [PICKS ...]

A million picks are of 50,000 events at 600 stations, and a smaller bulletin has fewer of both, as
densely. The settings are the defaults, on two workers.
"""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
from scipy.spatial import KDTree

import sssc
from data_catalog.readers.model import reference_times
from data_catalog.writers.tables import write_table
from sssc_core.phases import CANDIDATES
from sssc_core.sphere import destination, distance_azimuth, unit_vectors
from sssc_core.validation.synthetic import made_up_events, on_faults, with_bulletin_errors

PICKS_OF_AN_EVENT = {"P": 14, "S": 6}
SPACING_DEG, EVENTS_ON_A_FAULT = 0.8, 50


def write_bulletin(folder: Path, count: int) -> None:
    """Picks that are iasp91's first arrivals, smooth anomalies and Student-t noise."""
    random, number = np.random.default_rng(0), np.arange(round(count * 600e-6))
    reach_deg = SPACING_DEG * np.sqrt(len(number) / np.pi) * random.random(len(number)) ** 0.5
    at = destination(42, -100, reach_deg, random.uniform(0, 360, len(number)))
    stations = pd.DataFrame({"station": [f"S{n:04}" for n in number], "elevation_m": 0})
    stations["latitude"], stations["longitude"] = np.round(at, 4)
    faults = made_up_events(stations, count // 20 // EVENTS_ON_A_FAULT, seed=1)
    events = on_faults(faults, EVENTS_ON_A_FAULT, seed=2)
    events["time"] = 1e9 + 3600.0 * events.index
    sources = unit_vectors(events.latitude, events.longitude)
    near = random.permuted(KDTree(unit_vectors(*at)).query(sources, 28)[1], axis=1)
    tables, picks = reference_times("iasp91"), []
    for wave, heard in PICKS_OF_AN_EVENT.items():
        rows, site = events.loc[events.index.repeat(heard)], stations.iloc[near[:, :heard].ravel()]
        ends = [
            table[name].to_numpy() for table in (rows, site) for name in ("latitude", "longitude")
        ]
        path = distance_azimuth(*ends)[0], rows.depth_km.to_numpy()
        time_s = np.min([tables.time_s(phase, *path) for phase in CANDIDATES[wave]], axis=0)
        late_s = time_s * 0.01 * np.sin(ends[0] + ends[3]) + np.cos(9 * ends[2]) / 4
        late_s += (0.1 if wave == "P" else 0.2) * random.standard_t(4, len(rows))
        columns = {
            "station": site.station.to_numpy(),
            "time": (rows.time + time_s + late_s).round(2),
        }
        picks.append(rows[["event"]].assign(phase=wave, **columns))
    write_table(stations, folder / "stations.csv")
    write_table(with_bulletin_errors(events, seed=3), folder / "events.csv")
    write_table(pd.concat(picks), folder / "picks.csv")


def calibrate(project: Path) -> tuple[float, float]:
    """The wall time in s, and the most memory that any one process held, in MB."""
    began_s, peak_mb = time.perf_counter(), 0.0
    command = [sys.executable, "-m", "sssc", "-C", str(project), "calibrate"]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as driver:
        while driver.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [driver, *driver.children(recursive=True)]
                peak_mb = max(peak_mb, *(process.memory_info().rss / 1e6 for process in family))
            time.sleep(0.3)
    if driver.returncode:
        raise subprocess.CalledProcessError(driver.returncode, command)
    return time.perf_counter() - began_s, peak_mb


if __name__ == "__main__":
    print(
        "| Picks | Wall time | Largest process | Scatter, iasp91 → learned |"
        + "\n| --- "
        + "| --- " * 3
        + "|"
    )
    for count in map(int, sys.argv[1:] or [250_000, 1_000_000]):
        with TemporaryDirectory() as scratch:
            project = sssc.init(scratch)
            (project / "sssc.toml").write_text(
                "[about]\nsynthetic = true\n[cluster]\nworkers = 2\n"
            )
            write_bulletin(project / "bulletin", count)
            sssc.ingest(project / "bulletin", project=project)
            wall_s, peak_mb = calibrate(project)
            scatter_s = json.loads((project / "current/metrics.json").read_text())["ordinary"][
                "scatter_s"
            ]
        scatter = f"{scatter_s['none']:.2f} → {scatter_s['kriged']:.2f} s"
        print(f"| {count:,} | {wall_s:.0f} s | {peak_mb:,.0f} MB | {scatter} |", flush=True)
