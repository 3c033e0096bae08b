"""How a calibration would run on a cluster, on SYNTHETIC picks (Linux only).

    python -m benchmarks.scale                        # 600 stations, 4 phases, 20°
    python -m benchmarks.scale --phases Pn --radius-deg 10 --release

First a real calibration runs on two workers, and every job is recorded. Then comes a SIMULATION:
the same command runs again, through the real flow, Prefect server, Dask scheduler and store, on 64
workers whose jobs read and write the recorded bytes and wait for the recorded CPU time, less what a
second thread saved. Each worker also waits, in its first job of a stage, for what importing and
loading took a real one, and it reads a file only once, as its node's cache would let it.

It leaves out the wait in a queue, and the slowness of a network and a shared disk. On the other
hand its workers, scheduler, server and driver all share this machine's processors.
"""

import argparse
import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.network import PHASES, make_project, warm_up
from benchmarks.versions import Version, versions

PROCESSES = 2


def idle_s(jobs: pd.DataFrame, wall_s: float) -> float:
    """The part of a run's wall time in which no job was running."""
    jobs = jobs.sort_values("began_s")
    reached_s = jobs.ended_s.cummax()
    gaps_s = (jobs.began_s - reached_s.shift()).clip(lower=0)
    return wall_s - (reached_s.iloc[-1] - jobs.began_s.iloc[0] - gaps_s.sum())


def by_stage(real: pd.DataFrame, simulated: pd.DataFrame) -> pd.DataFrame:
    """What each stage cost, and when it ran in the simulation."""
    stages, again = real.groupby("stage", sort=False), simulated.groupby("stage")
    zero_s = simulated.began_s.min()
    columns = {
        "jobs": stages.size(),
        "CPU s": stages.cpu_s.sum(),
        "longest s": stages.cpu_s.max(),
        "start-up s": stages.start_up_s.max(),
        "peak MB": stages.peak_mb.max().astype(int),
        "large": stages.is_large.any(),
        "simulated from s": again.began_s.min() - zero_s,
        "to s": again.ended_s.max() - zero_s,
    }
    return pd.DataFrame(columns).sort_values("simulated from s").round(1)


def measure(version: Version, scratch: Path, options: argparse.Namespace) -> None:
    """Record a calibration, replay it, and print the figures."""
    project, tape = scratch / "project", scratch / "tape"
    tape.mkdir()
    size = options.stations, options.phases, options.radius_deg
    picks = make_project(version, project, *size, workers=PROCESSES, profile=options.profile)
    env = {
        "PYTHONPATH": str(Path(__file__).with_name("replay")),
        "REPLAY_PROJECT": str(project),
        "REPLAY_TAPE": str(tape),
    }
    real_s = version.run("-C", project, "calibrate", env=env)
    real = pd.read_json(tape / "recorded.jsonl", lines=True, precise_float=True)
    start_up_s = real.groupby("stage").start_up_s.max()
    start_up_s.to_json(tape / "start-up.json")

    for name in ("runs", "cache"):
        shutil.rmtree(project / name)
    (project / "current").unlink()
    settings = (project / "sssc.toml").read_text()  # a process that is 32 workers is not swollen
    (project / "sssc.toml").write_text(settings.replace("[cluster]", '[cluster]\nmemory = "1TB"'))
    env["REPLAY_WORKERS"] = str(options.workers // PROCESSES)
    for pulse in ("TICK__INTERVAL", "SYSTEM_MONITOR__INTERVAL"):  # which real nodes would bear
        env[f"DASK_DISTRIBUTED__ADMIN__{pulse}"] = "2s"
    os.sync()
    simulated_s = version.run("-C", project, "calibrate", env=env)
    simulated = pd.read_json(tape / "replayed.jsonl", lines=True, precise_float=True)

    serial_s = idle_s(real, real_s)
    alone_s = serial_s + real.cpu_s.sum() + start_up_s.sum()
    peaks_mb = real.groupby("is_large").peak_mb.max()
    print(f"\n{version.name}: {options.stations} stations, {picks:,} SYNTHETIC picks")
    print(by_stage(real, simulated).to_string())
    print(f"Measured on {PROCESSES} workers: {real_s:.0f} s")
    print(f"  serial time, in which no job ran: {serial_s:.1f} s")
    for is_large, peak_mb in peaks_mb.items():
        print(f"  peak of a worker in {'large' if is_large else 'ordinary'} jobs: {peak_mb:.0f} MB")
    print(f"One worker would take the serial time and all the jobs: {alone_s:.0f} s")
    print(
        f"SIMULATED on {options.workers} workers: {simulated_s:.1f} s, of which "
        f"{idle_s(simulated, simulated_s):.1f} s serial; a speed-up of {alone_s / simulated_s:.1f}",
        flush=True,
    )


def main() -> None:
    """Measure each version."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=600)
    parser.add_argument("--phases", nargs="+", default=PHASES)
    parser.add_argument("--radius-deg", type=float, default=20)
    parser.add_argument("--workers", type=int, default=64, help="in the simulation")
    parser.add_argument("--profile", default="", help='"small-nodes" restarts swollen workers')
    parser.add_argument("--release", action="store_true", help="measure the first release too")
    options = parser.parse_args()
    for version in versions(options.release):
        warm_up(version)
        with TemporaryDirectory() as scratch:
            measure(version, Path(scratch).resolve(), options)


if __name__ == "__main__":
    main()
