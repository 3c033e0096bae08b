"""How long an analyst waits for `sssc seiscomp`, and for a report on 10,000 events.

python -m benchmarks.pipeline PROJECT
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import sssc
from data_catalog.store.calibration.network import Network
from data_catalog.writers.bulletins import WRITERS, RelocatedBulletin, write_bulletin
from data_catalog.writers.bulletins.locext import LocatorRequest
from sssc_core.sphere import distance_km
from sssc_report.location.page import location_page
from tests.support.event_xml import TIME, seiscomp_xml

STATIONS, CALLS, EVENTS = 15, 9, 10_000


def synthetic_request(run: sssc.Corrections) -> bytes:
    """Predicted P and S at the stations nearest the middle of the network."""
    sites = run.table("stations")
    source = sites.latitude.median(), sites.longitude.median(), 10.0
    away_km = distance_km(*source[:2], sites.latitude, sites.longitude)
    picks = [
        ("", name, phase, TIME + time_s)
        for name in sites.station.iloc[np.argsort(away_km)[:STATIONS]]
        for phase in "PS"
        if np.isfinite(time_s := float(run.predict(name, phase, *source).travel_time_s))
    ]
    print(f"The request has {len(picks)} picks.")
    return seiscomp_xml(picks).encode()


def time_calls(project: Path, request: bytes) -> None:
    """Wall-clock time, and the CPU time of the command and the resident process together."""
    command = [Path(sys.executable).with_name("sssc"), "-C", project, "seiscomp"]

    def spent_s() -> np.ndarray:
        commands = {p: p.info["cmdline"] or () for p in psutil.process_iter(["cmdline"])}
        resident = [p for p, words in commands.items() if {"sssc.live", str(project)} <= {*words}]
        own = [sum(p.cpu_times()[:2]) for p in resident]
        return np.array([time.perf_counter(), sum(psutil.Process().cpu_times()[2:4]) + sum(own)])

    calls = []
    for _ in range(CALLS + 1):
        start = spent_s()
        subprocess.run(command, input=request, stdout=subprocess.DEVNULL, check=True)
        calls.append(spent_s() - start)
    subprocess.run([*command, "--stop"], check=True)
    for name, (wall_s, cpu_s) in {"first": calls[0], "later": np.median(calls[1:], 0)}.items():
        print(f"sssc seiscomp, {name}: {wall_s:.2f} s, {cpu_s:.2f} s of CPU")


def time_outputs(run: sssc.Corrections, request: bytes, folder: Path) -> None:
    """Write one located event many times over, scattered about its place."""
    network, given = Network.of_run(run.run, run.cubes), LocatorRequest(request).bulletin
    located = network.locate(given, "kriged")
    one = RelocatedBulletin.of(located, given, network.provenance("kriged"))
    names, random = np.arange(EVENTS).astype(str), np.random.default_rng(0)
    events = one.events.loc[[0] * EVENTS].reset_index(drop=True).assign(event=names)
    for column in ("latitude", "longitude", "depth_km"):
        events[f"given_{column}"] = events[column] + (shift := random.normal(0, 0.5, EVENTS))
        events[column] += 0.95 * shift
    picks = pd.DataFrame({"event": names}).merge(one.picks.drop(columns="event"), how="cross")
    many = replace(one, events=events, picks=picks)
    for name in ("html", *WRITERS):
        start_s, path = time.process_time(), folder / f"many.{name}"
        if name == "html":
            location_page(many, run.table("stations")).write(path)
        else:
            write_bulletin(many, path, name)
        cpu_s, size_mb = time.process_time() - start_s, path.stat().st_size / 1e6
        print(f"{name}, {len(picks):,} picks: {cpu_s:.1f} s of CPU, {size_mb:.0f} MB")


if __name__ == "__main__":
    opened = sssc.open_run(sys.argv[1])
    time_calls(Path(sys.argv[1]).resolve(), made := synthetic_request(opened))
    with tempfile.TemporaryDirectory() as scratch:
        time_outputs(opened, made, Path(scratch))
