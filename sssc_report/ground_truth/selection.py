"""Which events met a criterion."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from sssc_core.ground_truth.criteria import Criterion
from sssc_report import style
from sssc_report.maps import Map, View
from sssc_report.page import Facts, Headline, Headlines, Page, Section, Table, number
from sssc_report.style import Plot

MOST_ROWS = 2000
_COLUMNS = {
    "event": "Event",
    "gt_km": "Accuracy (km)",
    "stations": "Stations",
    "delta_u": "ΔU",
    "gap_deg": "Gap (°)",
    "nearest_km": "Nearest (km)",
    "moved_km": "Moved (km)",
    "reason": "Why it failed",
}


def selection_page(
    table: pd.DataFrame, stations: pd.DataFrame, criteria: Sequence[Criterion]
) -> Page:
    """A map and a list of the events, given the stations that placed those selected."""
    chosen = table[table.selected]
    headlines = [
        Headline(f"{len(chosen):,}", "reference events", f"of {len(table):,}"),
        Headline(f"{number(chosen.moved_km.median())} km", "median move from the bulletin"),
    ]
    rules = Facts({f"{each.name} (GT{each.gt_km:g})": str(each) for each in criteria})
    chart = Plot(
        "selection",
        "The events, and the stations that placed them.",
        partial(_map, table, stations),
        6,
    )
    listed = table.sort_values("selected", ascending=False, kind="stable").head(MOST_ROWS)
    caption = f"{len(listed):,} of {len(table):,} events, the selected ones first."
    events = Table(listed[list(_COLUMNS)].rename(columns=_COLUMNS), caption)
    return Page(
        "Reference events",
        [Section("", [Headlines(headlines), rules, chart]), Section("Events", [events])],
    )


def _map(table: pd.DataFrame, stations: pd.DataFrame, figure: Figure) -> None:
    shown = pd.concat([table, stations])
    chart = Map(figure.add_subplot(), View.around(shown.latitude, shown.longitude))
    failed, chosen = table[~table.selected], table[table.selected]
    chart.points(failed.latitude, failed.longitude, s=8, color=style.RULE, label="Not selected")
    chart.stations(
        stations.latitude.to_numpy(), stations.longitude.to_numpy(), s=16, label="Station"
    )
    chart.points(chosen.latitude, chosen.longitude, color=style.ORANGE, zorder=7, label="Selected")
    chart.axes.legend(loc="upper right")
