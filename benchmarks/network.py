"""A SYNTHETIC network of any size. Stations are as dense in each, with 25 events for every 3."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from benchmarks.versions import Version
from data_catalog.readers.model import reference_times
from data_catalog.writers.tables import write_table
from sssc_core.sphere import destination, distance_azimuth
from sssc_core.validation.synthetic import made_up_events

PHASES = ("Pn", "Pg", "Sn", "Lg")
STATION_SPACING_DEG = 1.5
STATIONS_PER_EVENT = 12


def make_project(
    version: Version,
    folder: Path,
    stations: int,
    phases: Sequence[str] = PHASES,
    radius_deg: float = 20,
    **cluster: Any,
) -> int:
    """Make a project with a bulletin in its catalog, and return the number of picks."""
    picks = _write_bulletin(folder, stations, phases)
    grid = {"phases": list(phases), "radius_deg": radius_deg}
    settings = {"about": {"synthetic": True}, "grid": grid, "cluster": cluster}
    (folder / "sssc.toml").write_text(tomli_w.dumps(settings))
    version.run("-C", folder, "ingest", folder / "bulletin")
    return picks


def warm_up(version: Version) -> None:
    """Have Python and numba compile a version, which they do once for each installation."""
    with TemporaryDirectory() as scratch:
        make_project(version, Path(scratch), STATIONS_PER_EVENT, ("Pn", "Pg"), radius_deg=4)
        version.run("-C", scratch, "calibrate")


def _write_bulletin(folder: Path, count: int, phases: Sequence[str]) -> int:
    """Picks that are iasp91's times, smooth anomalies and noise."""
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
    for phase in phases:
        time_s = rows.time + reference_times("iasp91").time_s(
            phase, path_deg, rows.depth_km.to_numpy()
        )
        time_s += anomaly_s + random.normal(0, 0.3, len(rows))
        names = {"event": rows.event, "station": stations.station.to_numpy()[station]}
        picks.append(pd.DataFrame(names | {"phase": phase, "time": time_s}).dropna())
    for name, table in {"stations": stations, "events": events, "picks": pd.concat(picks)}.items():
        write_table(table, folder / "bulletin" / f"{name}.csv")
    return sum(map(len, picks))
