"""How a calibration grows with the network, on SYNTHETIC picks (Linux only).

    python benchmarks/scale.py                                  # 60 and 600 stations
    python benchmarks/scale.py --stations 60 --phases Pn Pg Sn Lg --radius-deg 20 --cold

Stations are as dense in every network, and there are 25 events for every 3 of them. Each size runs
in a process of its own, with an empty cache of travel times. Memory is the peak resident size.
"""

import argparse
import heapq
import logging
import os
import re
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
import tomli_w

import sssc

PROJECTED_WORKERS = 64
STATION_SPACING_DEG = 1.5
STATIONS_PER_EVENT = 12


@dataclass
class Stage:
    """What one stage cost. `worker_mb` is the most that a worker had held by its end."""

    name: str
    wall_s: float
    dispatch_cpu_s: float
    job_wall_s: list[float]
    job_cpu_s: list[float]
    worker_mb: float


@dataclass
class Measured:
    """What a calibration cost. Serial work is all that the driver does between its stages."""

    picks: int = 0
    workers: int = 0
    wall_s: float = 0
    start_stop_s: float = 0
    cpu_s: float = 0
    driver_cpu_s: float = 0
    server_cpu_s: float = 0
    driver_mb: float = 0
    stages: list[Stage] = field(default_factory=list)

    @property
    def serial_cpu_s(self) -> float:
        """The driver's imports and its own steps, and starting the server."""
        dispatch_s = sum(stage.dispatch_cpu_s for stage in self.stages)
        return self.driver_cpu_s - dispatch_s + self.server_cpu_s

    @property
    def orchestration_s(self) -> float:
        """Starting and stopping, and all the time in stages that workers spent on no job."""
        lost_s = (stage.wall_s - sum(stage.job_wall_s) / self.workers for stage in self.stages)
        return self.start_stop_s + sum(lost_s)

    def projected_s(self, workers: int) -> float:
        """The serial cost, and each stage's jobs dealt out in order, or else its dispatching."""
        total_s = self.serial_cpu_s
        for stage in self.stages:
            free_at_s = [0.0] * workers
            for job_s in stage.job_cpu_s:
                heapq.heapreplace(free_at_s, free_at_s[0] + job_s)
            total_s += max(*free_at_s, stage.dispatch_cpu_s)
        return total_s


class Recorder(logging.Handler):
    """Takes the figures from the run's log."""

    def __init__(self, measured: Measured) -> None:
        super().__init__()
        self.measured, self.ready_at_s = measured, 0.0

    def emit(self, record: logging.LogRecord) -> None:
        """Note when the server is up, and the end of each stage."""
        if record.name == "sssc.runtime":
            self.ready_at_s = time.monotonic()
            self.measured.server_cpu_s = sum(children("cluster.server.main")[0].cpu_times()[:2])
        elif outcomes := vars(record).get("outcomes"):
            name, wall_s, cpu_s = (vars(record)[key] for key in ("stage", "wall_s", "cpu_s"))
            times = [[job.seconds for job in outcomes], [job.cpu_s for job in outcomes]]
            worker_mb = max(map(peak_mb, children("cluster.worker")))
            self.measured.stages.append(Stage(name, wall_s, cpu_s, *times, worker_mb))
            print(f"  {record.getMessage()}", flush=True)


def children(module: str) -> list[psutil.Process]:
    """Our child processes that run a module."""
    return [child for child in psutil.Process().children() if module in child.cmdline()]


def peak_mb(process: psutil.Process) -> float:
    """The most memory that a process has held."""
    return (
        int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0])
        / 976.6
    )


def make_project(folder: Path, count: int, options: argparse.Namespace) -> int:
    """Ingest picks that are iasp91's times, smooth anomalies and noise. Returns their number."""
    from data_catalog.readers.model import reference_times
    from data_catalog.writers.tables import write_table
    from sssc_core.sphere import destination, distance_azimuth
    from sssc_core.validation.synthetic import made_up_events

    random, reach_deg = np.random.default_rng(0), STATION_SPACING_DEG * np.sqrt(count / np.pi)
    at = destination(
        42, -100, reach_deg * random.random(count) ** 0.5, random.uniform(0, 360, count)
    )
    stations = pd.DataFrame({"station": [f"S{n:04}" for n in range(count)], "elevation_m": 0})
    stations["latitude"], stations["longitude"] = np.round(at, 4)
    events = made_up_events(stations, count * 25 // 3, seed=1)
    events["time"] = 1e9 + 3600.0 * events.index
    source = events[["latitude", "longitude"]].to_numpy().T[..., None]
    distance_deg, _ = distance_azimuth(*source, *at)
    # The nearer a station, the likelier it is to pick an event.
    chance = np.where(distance_deg > 1.5, distance_deg * random.uniform(1, 2, count), np.inf)
    heard = np.argsort(chance)[:, :STATIONS_PER_EVENT]
    event, station = np.repeat(events.index, STATIONS_PER_EVENT), heard.ravel()
    rows, path_deg = events.loc[event], distance_deg[event, station]
    anomaly_s = 0.5 * np.sin(rows.latitude / 1.5 + at[1][station] / 2) + np.cos(at[0][station]) / 3
    picks = []
    for phase in options.phases:
        time_s = rows.time + reference_times("iasp91").time_s(
            phase, path_deg, rows.depth_km.to_numpy()
        )
        time_s += anomaly_s + random.normal(0, 0.3, len(rows))
        names = {"event": rows.event, "station": stations.station.to_numpy()[station]}
        picks.append(pd.DataFrame(names | {"phase": phase, "time": time_s}).dropna())
    for name, table in {"stations": stations, "events": events, "picks": pd.concat(picks)}.items():
        write_table(table, folder / "bulletin" / f"{name}.csv")
    settings = {
        "about": {"synthetic": True},
        "grid": {"phases": options.phases, "radius_deg": options.radius_deg},
        "cluster": {"workers": options.workers, "profile": options.profile},
    }
    (folder / "sssc.toml").write_text(tomli_w.dumps(settings))
    sssc.ingest(folder / "bulletin", project=folder)
    return sum(map(len, picks))


def calibrate(folder: Path, measured: Measured) -> Measured:
    """Calibrate, in a fresh process."""
    recorder, log = Recorder(measured), logging.getLogger("sssc")
    log.handlers, log.propagate = [recorder], False
    log.setLevel(logging.INFO)
    began_s, used_s = time.monotonic(), time.process_time()
    sssc.calibrate(folder)
    measured.wall_s, published_s = time.monotonic() - began_s, (folder / "current").lstat().st_mtime
    measured.start_stop_s = recorder.ready_at_s - began_s + time.time() - published_s
    measured.driver_cpu_s = time.process_time() - used_s
    measured.cpu_s = sum(os.times()[:4]) - used_s
    measured.driver_mb = peak_mb(psutil.Process())
    return measured


def show(run: Measured) -> None:
    """Print one run's figures."""
    print(f"  {'stage':<12}{'jobs':>6}{'CPU s':>9}{'longest':>9}{'dispatch':>10}{'worker MB':>11}")
    for stage in run.stages:
        job_s = stage.job_cpu_s
        print(
            f"  {stage.name:<12}{len(job_s):>6}{sum(job_s):>9.1f}{max(job_s):>9.1f}"
            f"{stage.dispatch_cpu_s:>10.1f}{stage.worker_mb:>11.0f}"
        )
    jobs_s = sum(sum(stage.job_cpu_s) for stage in run.stages)
    alone_s, shared_s = run.projected_s(1), run.projected_s(PROJECTED_WORKERS)
    print(
        f"  {run.picks:,} picks: {run.wall_s:.0f} s, {run.cpu_s:.0f} CPU-s ({jobs_s:.0f} in jobs, "
        f"{run.serial_cpu_s:.1f} serial), driver {run.driver_mb:.0f} MB\n"
        f"  orchestration: {run.orchestration_s / run.wall_s:.1%} of the wall time\n"
        f"  PROJECTION for {PROJECTED_WORKERS} workers: {shared_s:.0f} s, a speed-up of "
        f"{alone_s / shared_s:.1f}",
        flush=True,
    )


def main() -> None:
    """Measure each size."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, nargs="+", default=[60, 600])
    parser.add_argument("--phases", nargs="+", default=["Pn"])
    parser.add_argument("--radius-deg", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--profile", default="", help='such as "small-nodes", on this machine')
    parser.add_argument("--cold", action="store_true", help="compile numba's kernels afresh")
    options = parser.parse_args()
    for count in options.stations:
        print(f"{count} stations", flush=True)
        with TemporaryDirectory() as scratch:
            folder = Path(scratch)
            measured = Measured(make_project(folder, count, options), options.workers)
            if options.cold:
                os.environ["NUMBA_CACHE_DIR"] = str(folder / "numba")
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                show(fresh.submit(calibrate, folder, measured).result())


if __name__ == "__main__":
    main()
