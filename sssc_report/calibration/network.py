"""The map of stations, reference events and paths."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from data_catalog.store.calibration.findings import Findings
from sssc_report import style
from sssc_report.calibration.words import counted
from sssc_report.maps import Map, View
from sssc_report.page import Block

_MOST_PATHS, _MOST_NAMED = 4000, 80


def network_view(findings: Findings, aspect: float) -> View:
    """The view that holds the stations, and the reference events that they were calibrated on."""
    used = findings.events.iloc[findings.residuals.event_row.unique()]
    places = (np.r_[findings.stations[name], used[name]] for name in ("latitude", "longitude"))
    return View.around(*places, aspect=aspect, least_km=200)


def blocks(findings: Findings) -> Iterator[Block]:
    """The map."""
    paths = len(findings.residuals.drop_duplicates(["event_row", "station_row"]))
    sample = f", of which {_MOST_PATHS:,} are drawn" if paths > _MOST_PATHS else ""
    caption = (
        f"{counted(len(findings.stations), 'station')}, "
        f"{counted(len(findings.events), 'reference event')} and {counted(paths, 'path')}{sample}. "
        "Kriging improves on the 3-D model only near these paths and their ends."
    )
    yield style.Plot(
        "network", caption, partial(_draw, findings), 5.8, margins_in=(0.45, 0.25, 0.1, 0.3)
    )


def _draw(findings: Findings, figure: Figure) -> None:
    chart = Map(figure.add_subplot(), network_view(findings, 1.62))
    stations, events = findings.stations, findings.events
    paths = findings.residuals.drop_duplicates(["event_row", "station_row"])
    paths = paths.sample(min(len(paths), _MOST_PATHS), random_state=0)
    ends = stations.iloc[paths.station_row]
    if len(paths):
        chart.paths(paths.latitude, paths.longitude, ends.latitude, ends.longitude)
    is_crowded = len(stations) > _MOST_NAMED
    names, size = ([], 20) if is_crowded else (stations.station, 38)
    chart.stations(stations.latitude, stations.longitude, names, s=size, label="Station")
    used = events.index.isin(findings.residuals.event_row)
    for some, colour, label in (
        (events[used], style.ORANGE, "Reference event"),
        (events[~used], "white", "Reference event with no usable pick"),
    ):
        if len(some):
            chart.points(some.latitude, some.longitude, color=colour, label=label, zorder=7)
    chart.axes.legend(loc="lower right").set_zorder(10)
