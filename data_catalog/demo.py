"""The files of the demo project."""

import tomllib
from pathlib import Path

import pandas as pd

from data_catalog.demo_folder import open_demo
from data_catalog.project import Project
from data_catalog.writers.tables import write_table
from sssc_core.validation.synthetic import with_bulletin_errors

_PLACES = Path(__file__).parent / "bundled" / "demo.toml"
_SETTINGS = """\
# The demo: real stations, and SYNTHETIC picks. "sssc init" writes a file that shows every setting.
[about]
title = "Demo: the United States, with synthetic picks"
synthetic = true

[model]
source = "north-america"
"""
_GT_KM = 5.0
_TO_LOCATE = 3


def demo_project(folder: str | Path) -> Project:
    """Make the demo's project, or open it if it is there."""
    return open_demo(folder, _SETTINGS, beside_other_files=True)


def real_places() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The demo's real stations, and its real reference events."""
    places = tomllib.loads(_PLACES.read_text(encoding="utf-8"))
    stations = pd.DataFrame(
        [(name, *values) for name, values in places["stations"].items()],
        columns=["station", "latitude", "longitude", "elevation_m"],
    )
    events = pd.DataFrame(
        [(name, time.timestamp(), *rest) for name, (time, *rest) in places["events"].items()],
        columns=["event", "time", "latitude", "longitude", "depth_km", "magnitude"],
    )
    return stations, events.assign(gt_km=_GT_KM)


def write_inputs(
    folder: Path, stations: pd.DataFrame, events: pd.DataFrame, picks: pd.DataFrame
) -> Path:
    """Write the bulletin to calibrate on, and return its folder.

    Its ordinary events have a bulletin's errors, and their true origins are written beside it. The
    last few are kept out of it, for `sssc locate`.
    """
    is_new = events.index.isin(events.index[-_TO_LOCATE:])
    picks = picks[["event", "station", "phase", "time"]].sort_values("time")
    of_new = picks.event.isin(events.event[is_new])
    bulletin = folder / "synthetic-bulletin"
    write_table(stations, bulletin / "stations.csv")
    write_table(with_bulletin_errors(events[~is_new], seed=3), bulletin / "events.csv")
    write_table(events[~is_new & events.gt_km.isna()], folder / "synthetic-truth.csv")
    write_table(picks[~of_new], bulletin / "picks.csv")
    write_table(picks[of_new], folder / "synthetic-new-picks.csv")
    write_table(events[is_new].drop(columns="gt_km"), folder / "synthetic-new-truth.csv")
    return bulletin
