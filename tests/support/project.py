"""A synthetic network astride the antimeridian, whose true travel times are a formula."""

import numpy as np
import pandas as pd

import sssc
from data_catalog.project import Project
from data_catalog.readers.model import reference_times
from data_catalog.writers.tables import write_table
from sssc_core.sphere import destination
from sssc_core.station import Site

CENTRE = (-25.0, 179.5)
SETTINGS = """
[about]
synthetic = true
[grid]
phases = ["Pn", "Pg"]
radius_deg = 8
[model]
source = "ak135"
[validation]
sparse_draws = 40
"""
NOISE_S = 0.1


def _stations():
    number = np.arange(12)
    latitude, longitude = destination(*CENTRE, 0.8 + 1.3 * (number % 4), 30 * number + 7)
    names = [f"S{n:02}" for n in number]
    table = {"station": names, "latitude": latitude, "longitude": longitude, "elevation_m": 0.0}
    return pd.DataFrame(table).round(4)


STATIONS = _stations()


def true_time_s(station, phase, latitude, longitude, depth_km):
    """iasp91, but 2.5% slow eastward and fast westward, with a swell that moves with the source."""
    row = STATIONS.set_index("station").loc[station]
    distance_deg, azimuth_deg = Site(row.latitude, row.longitude).distance_azimuth(
        latitude, longitude
    )
    phases = ("Pn", "Pg") if phase == "P" else (phase,)
    time_s = np.min(
        [reference_times("iasp91").time_s(p, distance_deg, depth_km) for p in phases], 0
    )
    swell_s = 0.4 * np.sin(np.add(latitude, row.latitude) / 2)
    return time_s * (1 + 0.025 * np.sin(np.radians(azimuth_deg))) + swell_s


def make_events(count, seed, prefix="synthetic"):
    random = np.random.default_rng(seed)
    offset = 2 * np.sqrt(random.random(count)), random.uniform(0, 360, count)
    events = pd.DataFrame({"event": [f"{prefix}-{n}" for n in range(count)]})
    events["time"] = 1.6e9 + 1e7 * seed + 1e4 * np.arange(count)
    events["latitude"], events["longitude"] = np.round(destination(*CENTRE, *offset), 4)
    return events.assign(depth_km=random.uniform(1, 19, count).round(1))


def make_picks(events, stations=STATIONS.station):
    random, where = (
        np.random.default_rng(len(events)),
        events[["latitude", "longitude", "depth_km"]],
    )
    picks = [
        events[["event"]].assign(
            station=name,
            phase="P",
            time=events.time
            + true_time_s(name, "P", *where.to_numpy().T)
            + random.normal(0, NOISE_S, len(events)),
        )
        for name in stations
    ]
    return pd.concat(picks, ignore_index=True).round(3)


def make_project(folder, events, picks, settings=SETTINGS):
    sssc.init(folder)
    (folder / "sssc.toml").write_text(settings)
    for name, table in {"stations": STATIONS, "events": events, "picks": picks}.items():
        write_table(table, folder / f"bulletin/{name}.csv")
    sssc.ingest(folder / "bulletin", project=folder)
    return folder


def reference_bulletin():
    """Forty reference events. The last station records none of them."""
    events = make_events(40, seed=1).assign(gt_km=1.0)
    return events, make_picks(events, STATIONS.station[:-1])


def calibrate_here(folder):
    """Run the flow's jobs in this process, one after another."""
    from flows.calibration import calibrate

    calibrate.fn(Project.open(folder))
    return sssc.open_run(folder)
