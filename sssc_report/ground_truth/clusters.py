"""Relocated clusters, and how alike the waveforms of neighbouring events are."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sssc_core import sphere
from sssc_core.ground_truth.repeaters import Correlations
from sssc_report import style
from sssc_report.ground_truth.selection import MOST_ROWS
from sssc_report.page import Headline, Headlines, Page, Paragraph, Section, Table, number
from sssc_report.style import Plot

_MOST_CLUSTERS, _MOST_NAMED = 6, 40
_EVENTS = {
    "event": "Event",
    "cluster": "Cluster",
    "moved_km": "Moved (km)",
    "east_error_km": "East ± (km)",
    "north_error_km": "North ± (km)",
    "depth_error_km": "Depth ± (km)",
    "stations": "Stations",
    "gt_km": "Promoted to (km)",
    "note": "Note",
}
_PAIRS = {"event_1": "Event", "event_2": "With", "stations": "Stations", "times": "Times"}
_AXES = ("East (km)", "North (km)", "Depth (km)")


def relocation_page(table: pd.DataFrame, before: pd.DataFrame) -> Page:
    """The largest clusters before and after, given the events by name as they were."""
    moved = table[table.cluster > 0]
    error_km = np.hypot(moved.east_error_km, moved.north_error_km).median()
    headlines = [
        Headline(f"{len(moved):,}", "events relocated", f"of {len(table):,}"),
        Headline(f"{number(error_km)} km", "median error of the epicentre", "relative, one sigma"),
        Headline(f"{table.promoted.sum():,}", "promoted to reference events"),
    ]
    plots = [
        Plot(
            f"cluster-{cluster}",
            f"Cluster {cluster}, of {len(own):,} events. The bars are one sigma.",
            partial(_cluster, own, before.loc[own.event]),
            3.6,
        )
        for cluster, own in moved[moved.cluster <= _MOST_CLUSTERS].groupby("cluster")
    ]
    listed = table.head(MOST_ROWS)[list(_EVENTS)].rename(columns=_EVENTS)
    events = Table(listed, f"{len(listed):,} of {len(table):,} events.")
    return Page(
        "Double-difference relocation",
        [Section("", [Headlines(headlines), *plots]), Section("Events", [events])],
    )


def correlation_page(found: Correlations, events: pd.DataFrame) -> Page:
    """The similarity of the pairs, and the families, given the events by name."""
    best = found.pairs.sort_values("correlation", ascending=False).head(MOST_ROWS)
    pairs = best.rename(columns=lambda name: _PAIRS.get(name, name.capitalize()))
    chart = Plot(
        "similarity",
        "Left, each pair's correlation at its median station. Right, that of every window.",
        partial(_similarity, found, events),
        4.4,
    )
    sections = [
        Section("", [Paragraph(str(found)), chart]),
        Section(
            "Pairs", [Table(pairs, f"{len(best):,} of {len(found.pairs):,}, the most alike first.")]
        ),
    ]
    if len(found.families):
        sections.append(Section("Families", [Table(found.families.rename(columns=str.capitalize))]))
    return Page("Waveform correlation", sections)


def _cluster(after: pd.DataFrame, before: pd.DataFrame, figure: Figure) -> None:
    middle = sphere.unit_vectors(after.latitude, after.longitude).mean(axis=0)
    frame = sphere.local_frame(*sphere.coordinates(middle))[:2] * sphere.EARTH_RADIUS_KM
    old, new = (
        np.vstack([frame @ sphere.unit_vectors(each.latitude, each.longitude).T, each.depth_km])
        for each in (before, after)
    )
    errors = after[["east_error_km", "north_error_km", "depth_error_km"]].to_numpy().T
    anchors = before.anchor.to_numpy()
    panels = figure.subplots(1, 3)
    for axes, (x, y) in zip(panels, [(0, 1), (0, 2), (1, 2)], strict=True):
        axes.plot(old[x], old[y], "o", color=style.SHORE, mfc="none", mew=0.5, label="Before")
        axes.errorbar(new[x], new[y], errors[y], errors[x], ".", elinewidth=0.4, label="After")
        if anchors.any():
            axes.plot(
                *new[[x, y]][:, anchors], "*", color=style.RED, ms=9, zorder=5, label="Anchor"
            )
        axes.set(xlabel=_AXES[x], ylabel=_AXES[y])
        axes.set_aspect("equal", "datalim")
        axes.yaxis.set_inverted(y == 2)
    panels[0].legend()


def _similarity(found: Correlations, events: pd.DataFrame, figure: Figure) -> None:
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    pairs = found.pairs
    paired = events[events.index.isin([*pairs.event_1, *pairs.event_2])]
    names = paired.sort_values("time_s").index
    ends = np.array([names.get_indexer(pairs.event_1), names.get_indexer(pairs.event_2)])
    size = min(400, max(1, (170 / (len(names) + 1)) ** 2))
    x, y = np.hstack([ends, ends[::-1]])
    colours = np.tile(pairs.correlation, 2)
    marks = left.scatter(
        x, y, size, colours, marker="s", lw=0, cmap=style.SEQUENTIAL, vmin=0, vmax=1
    )
    figure.colorbar(marks, label="Correlation")
    span = (-0.5, max(len(names), 1) - 0.5)
    left.set(xlim=span, ylim=span[::-1], aspect="equal", xlabel="Events in order of time")
    if len(names) <= _MOST_NAMED:
        left.set_yticks(range(len(names)), names)
        left.set_xticks([])
    kept = found.measurements.fault == ""
    values = [found.measurements.correlation[which].dropna() for which in (kept, ~kept)]
    look: dict[str, Any] = {"color": [style.BLUE, style.RULE], "label": ["Kept", "Left out"]}
    right.hist(values, np.linspace(0, 1, 26).tolist(), stacked=True, **look)
    right.set(xlabel="Correlation", ylabel="Windows")
    right.legend()
