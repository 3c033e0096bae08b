"""The maps of the stations, and of the tested events and their paths."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.sphere import unit_vectors
from sssc_report import style
from sssc_report.calibration.faults import station_faults
from sssc_report.calibration.words import counted
from sssc_report.maps import Map, View
from sssc_report.page import Block

_MOST_PATHS, _MOST_NAMED = 3000, 200
_MAP_WIDTH_IN = 3.85


def network_view(run: ReportedRun) -> View:
    """The view of the events with tested regional picks, and of the stations in their reach."""
    picks, stations = run.tests.picks, run.tests.stations
    events = picks[picks.phase.isin(run.cubes.phases)].drop_duplicates("event")
    if len(events):
        at, sources = (unit_vectors(t.latitude, t.longitude) for t in (stations, events))
        nearest = KDTree(np.nan_to_num(sources)).query(at)[0]
        stations = stations[nearest <= np.radians(run.cubes.radius_deg)]
    places = (np.r_[stations[name], events[name]] for name in ("latitude", "longitude"))
    return View.around(*places, aspect=1.25, least_km=200)


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The two maps."""
    paths, view = run.tests.picks.drop_duplicates(["event", "station"]), network_view(run)
    sample = f", of which {_MOST_PATHS:,} are drawn" * (len(paths) > _MOST_PATHS)
    caption = (
        f"{counted(len(run.tests.stations), 'station')}, and the "
        f"{counted(paths.event.nunique(), 'event')} and {counted(len(paths), 'path')} that were "
        f"tested{sample}. All reference events are tested, and a sample of the ordinary ones. "
        "Stations beyond regional distance of those events may lie off the map."
    )
    draw = partial(_draw, run, view, paths.sample(min(len(paths), _MOST_PATHS), random_state=0))
    height_in = _MAP_WIDTH_IN / view.aspect + 0.75
    yield style.Plot(
        "network", caption, draw, height_in, margins_in=(0.55, 0.25, 0.1, 0.5), columns=2
    )


def _draw(run: ReportedRun, view: View, paths: pd.DataFrame, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    chart, stations = Map(left, view, "Stations"), run.tests.stations
    is_suspect = stations.station.isin(list(station_faults(run)))
    named = pd.concat(
        [stations[is_suspect], stations[~is_suspect & (len(stations) <= _MOST_NAMED)]]
    )
    chart.labels(named.latitude, named.longitude, named.station)
    chart.stations(
        stations.latitude, stations.longitude, s=14 if len(stations) > _MOST_NAMED else 28
    )
    if len(suspects := stations[is_suspect]):
        chart.stations(suspects.latitude, suspects.longitude, color=style.RED, label="Suspect")
        left.legend(loc="lower right").set_zorder(10)

    chart, ends = Map(right, view, "Tested events and paths"), stations.iloc[paths.station_row]
    if paths.empty:
        return
    chart.paths(paths.latitude, paths.longitude, ends.latitude, ends.longitude)
    events = run.tests.picks.drop_duplicates("event")
    for some, colour, size, label in (
        (events[events.gt_km.isna()], "white", 7, "Ordinary"),
        (events[events.gt_km.notna()], style.ORANGE, 18, "Reference"),
    ):
        if len(some):
            chart.points(some.latitude, some.longitude, color=colour, s=size, label=label)
    right.legend(loc="lower right").set_zorder(10)
