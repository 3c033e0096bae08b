"""Where the tested events went: arrows and ellipses, cumulative curves, and coverage."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.validation.intervals import chance_band, coverage_curve
from sssc_core.validation.tested import Relocations
from sssc_core.validation.trials import ORDINARY_SPARSE
from sssc_report import style
from sssc_report.calibration.panels import panel_plot
from sssc_report.calibration.words import COLOURS, kind_names, title_of_test
from sssc_report.maps import Map, View
from sssc_report.page import Block

_MOST_ARROWS, _MOST_PANELS = 200, 4
_MAGNIFICATIONS = np.array([1, 2, 3, 5, 10, 15, 20, 30, 50, 100, 200, 500])


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The reference events on a map, and each test's mislocations and coverage."""
    if located := run.tests.relocations.get(("event", 0)):
        sample = f" {_MOST_ARROWS} events are drawn, at random." * (located.events > _MOST_ARROWS)
        yield style.Plot(
            "mislocations",
            "Arrows run from each reference position to where the event was located, with its 90% "
            f"ellipse; red where that misses by more than the reference's error allows.{sample}",
            partial(_draw_arrows, run, located),
            3.9,
            margins_in=(0.55, 0.25, 0.1, 0.5),
            columns=2,
        )
    if not (tests := _drawn_tests(run)):
        return
    yield panel_plot(
        "mislocation-curves",
        "The share of events located to within a distance: a reference event's from its position, "
        "and an ordinary one's from where all its stations put it. Higher and further left "
        "is better.",
        {title: partial(_draw_curves, run, located) for title, located in tests.items()},
    )
    yield panel_plot(
        "coverage",
        "How often an ellipse of a stated confidence holds that place, allowing for its own "
        "error. Honest ellipses follow the diagonal to within the grey band, and those under it "
        "are too small.",
        {title: partial(_draw_coverage, run, located) for title, located in tests.items()},
    )


def _drawn_tests(run: ReportedRun) -> dict[str, Relocations]:
    """By title: the reference events' main tests, and the ordinary events' sparse networks."""
    keys = [key for key in run.tests.relocations if key[0] == "event"]
    sparse = [
        [(test, size) for size in run.tests.by_size(test)] for test in ("sparse", ORDINARY_SPARSE)
    ]
    keys += sorted([*sparse[0], *sparse[1]], key=lambda key: key[1])
    return {title_of_test(*key): run.tests.relocations[key] for key in keys[:_MOST_PANELS]}


def _draw_arrows(run: ReportedRun, located: Relocations, figure: Figure) -> None:
    shown = np.random.default_rng(0).permutation(located.events)[:_MOST_ARROWS]
    before, after = (located.rows[kind].iloc[shown] for kind in ("none", "kriged"))
    truth = run.tests.references.set_index("event").loc[located.names[shown]]
    usual_km = max(before.semi_major_km.median(), before.mislocation_km.median())
    view = View.around(
        truth.latitude, truth.longitude, aspect=1.25, margin=0.3, least_km=6 * usual_km
    )
    room = 0.09 * view.half_width_km / usual_km
    magnify = float(_MAGNIFICATIONS[np.argmin(np.abs(np.log(_MAGNIFICATIONS / room)))])
    for axes, kind, rows in zip(
        figure.subplots(1, 2), ("none", "kriged"), (before, after), strict=True
    ):
        median_km = located.median_km(kind)
        chart = Map(axes, view, f"{kind_names(run)[kind]}: median {median_km:.1f} km")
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


def _draw_curves(run: ReportedRun, located: Relocations, axes: Axes) -> None:
    for kind, rows in located.rows.items():
        axes.ecdf(rows.mislocation_km, color=COLOURS[kind], label=kind_names(run)[kind])
    widest_km = max(3.8 * max(map(located.median_km, located.rows)), 0.1)
    axes.set(xlabel="Mislocation (km)", ylabel="Events", xlim=(0, widest_km), ylim=(0, 1.005))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_coverage(run: ReportedRun, located: Relocations, axes: Axes) -> None:
    stated: Floats = np.linspace(0, 1, 101)
    axes.fill_between(stated, *chance_band(located.events, stated), color=style.RULE, lw=0)
    axes.plot(stated, stated, color=style.INK, lw=0.6)
    for kind, rows in located.rows.items():
        actual = coverage_curve(rows.confidence, stated)
        axes.plot(stated, actual, color=COLOURS[kind], label=kind_names(run)[kind])
    axes.set(xlabel="Stated confidence", xlim=(0, 1), xticks=[0, 0.5, 0.9])
    axes.set(ylabel="Actual coverage", ylim=(0, 1.005), yticks=[0, 0.5, 0.9])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
