"""Where the relocated events went: arrows and ellipses, cumulative curves, and coverage."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from data_catalog.store.calibration.findings import Findings, Relocations
from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.validation.intervals import chance_band, coverage_curve
from sssc_report import style
from sssc_report.calibration.words import COLOURS, MOST_ROWS, kind_names
from sssc_report.maps import Map, View
from sssc_report.page import Block, Details, Table

_MOST_ARROWS, _MOST_SPARSE_PANELS = 200, 3
_CURVE_MARGINS_IN = 0.7, 0.8, 0.15, 0.45
_MAGNIFICATIONS = np.array([1, 2, 3, 5, 10, 15, 20, 30, 50, 100, 200, 500])


def blocks(findings: Findings) -> Iterator[Block]:
    """Three figures, and the events one by one."""
    if not (located := findings.relocations.get(("event", 0))):
        return
    sample = f" {_MOST_ARROWS} events are drawn, at random." * (located.events > _MOST_ARROWS)
    yield style.Plot(
        "mislocations",
        "Arrows run from each reference position to where the event was located, with its 90% "
        f"ellipse; red where that misses by more than the reference's own error allows.{sample}",
        partial(_draw_arrows, findings, located),
        4.0,
        margins_in=(0.45, 0.25, 0.1, 0.5),
    )
    yield style.Plot(
        "mislocation-curves",
        "The share of events located to within a distance: with all their stations, and with "
        "random sparse networks. Higher and further left is better.",
        partial(_draw_curves, findings),
        3.1,
        margins_in=_CURVE_MARGINS_IN,
    )
    yield style.Plot(
        "coverage",
        "How often an ellipse of a stated confidence holds the reference position. Honest "
        "ellipses follow the diagonal to within the grey band, and those under it are too small.",
        partial(_draw_coverage, findings),
        3.1,
        margins_in=_CURVE_MARGINS_IN,
    )
    yield Details("The events, one by one", [_event_table(findings, located)])


def _by_event(findings: Findings, located: Relocations) -> tuple[pd.DataFrame, ...]:
    """In step: the reference origins, and the relocations before and after."""
    before, after = (located.rows[kind].reset_index() for kind in ("none", "kriged"))
    return findings.events.set_index("event").loc[before.event].reset_index(), before, after


def _draw_arrows(findings: Findings, located: Relocations, figure: Figure) -> None:
    shown = np.random.default_rng(0).permutation(located.events)[:_MOST_ARROWS]
    truth, before, after = (table.iloc[shown] for table in _by_event(findings, located))
    usual_km = max(before.semi_major_km.median(), before.mislocation_km.median())
    view = View.around(
        truth.latitude, truth.longitude, aspect=1.25, margin=0.3, least_km=6 * usual_km
    )
    room = 0.09 * view.half_width_km / usual_km
    magnify = float(_MAGNIFICATIONS[np.argmin(np.abs(np.log(_MAGNIFICATIONS / room)))])
    figure.subplots_adjust(wspace=0.12)
    for axes, kind, rows in zip(
        figure.subplots(1, 2), ("none", "kriged"), (before, after), strict=True
    ):
        median_km = located.figures[kind]["median_mislocation_km"].value
        chart = Map(axes, view, f"{kind_names(findings)[kind]}: median {median_km:.1f} km")
        ends = truth.latitude, truth.longitude, rows.latitude, rows.longitude
        off_deg, azimuth_deg = sphere.distance_azimuth(*(end.to_numpy() for end in ends))
        tips = sphere.destination(*ends[:2], off_deg * magnify, azimuth_deg)
        colours = np.where(rows.confidence <= 0.9, COLOURS[kind], style.RED)
        shape = rows.semi_major_km, rows.semi_minor_km, rows.azimuth_deg
        chart.ellipses(*tips, *shape, magnify, colors=list(colours), linewidths=0.6, alpha=0.8)
        chart.arrows(*ends, magnify, width=0.0035)
        chart.points(truth.latitude, truth.longitude, s=5, color=style.INK, linewidths=0)
        if magnify > 1:
            axes.set_title(f"errors × {magnify:g}", loc="right", weight="normal", size=8)


def _panels(findings: Findings, figure: Figure) -> Iterator[tuple[Axes, Relocations, list[Any]]]:
    """Axes for all stations and for each sparse network, with each curve's rows and look."""
    tests, names = findings.relocations, kind_names(findings)
    sparse = [key for key in tests if key[0] == "sparse"][:_MOST_SPARSE_PANELS]
    keys = [("event", 0), *reversed(sparse)]
    panels = figure.subplots(1, max(len(keys), 2), sharey=True, gridspec_kw={"wspace": 0.1})
    for axes, (test, size) in zip(panels, keys, strict=False):
        located = tests[test, size]
        curves = [
            (rows, {"color": COLOURS[k], "label": names[k]}) for k, rows in located.rows.items()
        ]
        if not size and (far := tests.get(("neighbourhood", 0))):
            look = {
                "color": style.BLUE,
                "ls": ":",
                "label": "Kriged without the event's neighbours",
            }
            curves.append((far.rows["kriged"], look))
        axes.set_title(f"{size} stations" if size else "All stations")
        yield axes, located, curves
    panels[-1].set_visible(len(keys) > 1)
    panels[0].set_ylim(0, 1.005)
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=4)


def _draw_curves(findings: Findings, figure: Figure) -> None:
    for axes, _, curves in _panels(findings, figure):
        for rows, look in curves:
            axes.ecdf(rows.mislocation_km, **look)
        widest_km = max(rows.mislocation_km.median() for rows, _ in curves)
        axes.set(xlabel="Mislocation (km)", xlim=(0, max(3.8 * widest_km, 0.1)))
    figure.axes[0].set_ylabel("Events")


def _draw_coverage(findings: Findings, figure: Figure) -> None:
    stated: Floats = np.linspace(0, 1, 101)
    for axes, located, curves in _panels(findings, figure):
        axes.fill_between(
            stated, *chance_band(located.events, stated), color=style.RULE, alpha=0.6, lw=0
        )
        axes.plot(stated, stated, color=style.INK, lw=0.6)
        for rows, look in curves:
            axes.plot(stated, coverage_curve(rows.confidence, stated), **look)
        axes.set(xlabel="Stated confidence", xlim=(0, 1), xticks=[0, 0.5, 0.9])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.axes[0].set_ylabel("Actual coverage")


def _event_table(findings: Findings, located: Relocations) -> Table:
    truth, before, after = _by_event(findings, located)
    table = pd.DataFrame(
        {
            "Event": truth.event,
            "Date": truth.time.str[:10],
            "Latitude": truth.latitude,
            "Longitude": truth.longitude,
            "Depth (km)": truth.depth_km,
            "Known to (km)": truth.gt_km,
            "Off before (km)": before.mislocation_km,
            "Off after (km)": after.mislocation_km,
            "Ellipse (km²)": after.ellipse_km2,
            "Inside it": after.confidence <= 0.9,
        }
    ).nlargest(MOST_ROWS, "Off after (km)")
    formats = {name: ".1f" if "(km)" in name else ".2f" for name in table.columns[2:8]}
    caption = f"The worst first, {MOST_ROWS:,} at most. The run's locations.csv has every test."
    return Table(table, caption, formats, ~table["Inside it"])
