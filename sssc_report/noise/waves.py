"""Figures of the records: days, record sections, dispersion and what the rules rejected."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from sssc_core.arrays import Floats
from sssc_core.noise.dispersion import Rejection
from sssc_core.noise.ftan import Diagram
from sssc_report import style
from sssc_report.style import Plot

_MOST_NAMES = 60
_MOST_CURVES = 500
_SLOWEST_SHOWN_KM_S = 1.5
_CURVES = {
    "positive_km_s": ("positive lags", style.RED, "-"),
    "negative_km_s": ("negative lags", style.GREEN, "-"),
    "reference_km_s": ("reference", style.INK, "--"),
}


class PathDiagrams(NamedTuple):
    """A path's raw and cleaned diagrams, if it has any, and its measurements with their `note`."""

    title: str
    distance_km: float
    diagrams: Sequence[Diagram]
    rows: pd.DataFrame


def availability_plot(days: pd.DataFrame) -> Plot:
    """A mark for each station-day, coloured by what became of it."""
    row, stations = pd.factorize(days["station"], sort=True)
    shown = min(len(stations), _MOST_NAMES)

    def draw(figure: Figure) -> None:
        axes = figure.add_subplot()
        marks = days.assign(row=row, date=pd.to_datetime(days["day"]))
        for note, own in marks.groupby("note"):
            label = f"{note or 'used'} ({len(own):,})"
            axes.plot(own["date"], own["row"], "s", ms=3.5, label=label, rasterized=True)
        every = -(-len(stations) // shown)
        axes.set_yticks(range(0, len(stations), every), stations[::every])
        axes.set_ylim(len(stations), -1)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        figure.legend(loc="outside lower center", ncols=4)

    return Plot("days", "Each station-day in the archive.", draw, 1.3 + 0.15 * shown)


def section_plot(band: str, distance_km: pd.Series, step_s: float, traces: Floats) -> Plot:
    """Two-sided stacks, as (pair, lag), against distance, each scaled to its own peak."""

    def draw(figure: Figure) -> None:
        axes = figure.add_subplot()
        count = traces.shape[1] // 2
        lag_s = np.arange(-count, count + 1) * step_s
        near = np.abs(lag_s) <= distance_km.max() / _SLOWEST_SHOWN_KM_S + 50 * step_s
        height_km = max(np.ptp(distance_km), distance_km.max() / 3, 1) / max(
            distance_km.size / 1.5, 8
        )
        for at_km, trace in zip(distance_km, traces[:, near], strict=True):
            scaled = trace / (np.abs(trace).max() or 1)
            axes.plot(lag_s[near], at_km + height_km * scaled, color=style.INK, lw=0.5)
        ends_km = np.array([0, distance_km.max() + height_km])
        for speed_km_s in (-4, -2, 2, 4):
            axes.plot(ends_km / speed_km_s, ends_km, color=style.ORANGE, lw=0.7, ls="--")
        axes.set(xlabel="Lag (s)", ylabel="Distance (km)", title=band, ylim=(0, None))
        axes.set_xlim(*lag_s[near][[0, -1]])

    caption = f"Full stacks of {distance_km.size} pairs. Dashes mark 2 and 4 km/s."
    return Plot(f"record-section-{band}", caption, draw, 5.0)


def diagrams_plot(picture: PathDiagrams, name: str) -> Plot:
    """A path's frequency-time diagram before and after the phase-matched filter."""

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        titles = f"{picture.title}, {picture.distance_km:.0f} km", "After the phase-matched filter"
        for axes, diagram in zip(panels, picture.diagrams, strict=False):
            _diagram(axes, diagram, picture)
        for axes, title in zip(panels, titles, strict=True):
            axes.set(title=title, xlabel="Period (s)")
        panels[0].set_ylabel("Group speed (km/s)")
        if picture.diagrams:
            figure.legend(
                *panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=5
            )
        else:
            note = "No arrival fits between zero lag and the last"
            panels[0].text(0.5, 0.5, note, ha="center", transform=panels[0].transAxes)

    caption = "Each filter's envelope, scaled to its peak. Points stand at instantaneous periods."
    return Plot(name, caption, draw, 3.4)


def _diagram(axes: Axes, diagram: Diagram, picture: PathDiagrams) -> None:
    speed_km_s = picture.distance_km / np.maximum(diagram.time_s, diagram.time_s[1] / 2)
    level = diagram.envelope / np.maximum(diagram.envelope.max(axis=1, keepdims=True), 1e-300)
    look: dict[str, Any] = {"levels": np.linspace(0, 1, 11), "cmap": "Blues", "alpha": 0.75}
    axes.contourf(diagram.centres_s, speed_km_s, level.T, **look)
    passed, failed = (picture.rows[(picture.rows["note"] == "") == ok] for ok in (True, False))
    measured = passed["period_s"], passed["group_velocity_km_s"], passed["sigma_km_s"]
    axes.errorbar(*measured, fmt="o", ms=3, lw=0.8, color=style.ORANGE, label="accepted")
    axes.plot(failed["period_s"], failed["group_velocity_km_s"], "kx", mew=0.7, label="rejected")
    curves = picture.rows.sort_values("period_s").set_index("period_s")
    for name, (label, colour, dashes) in _CURVES.items():
        if curves[name].notna().any():
            axes.plot(curves[name], color=colour, ls=dashes, lw=1, label=label)
    axes.set(xscale="log", ylim=(speed_km_s.min(), speed_km_s.max()))
    if len(periods_s := picture.rows["period_s"]):
        axes.set_xlim(periods_s.min() / 1.1, periods_s.max() * 1.1)


def curves_plot(accepted: pd.DataFrame, rejected: pd.DataFrame, min_snr: float) -> Plot:
    """The accepted curves, and the spectral SNR of all pairs."""

    def draw(figure: Figure) -> None:
        curves, snr = figure.subplots(1, 2)
        speeds = accepted.pivot(
            index=["station1", "station2"], columns="period_s", values="group_velocity_km_s"
        )
        some = speeds.to_numpy(float)[:: len(speeds) // _MOST_CURVES + 1]
        lines = [np.c_[speeds.columns, curve] for curve in some]
        curves.add_collection(LineCollection(lines, color=style.BLUE, lw=0.6, alpha=0.35))
        curves.plot(speeds.median(), color=style.ORANGE, label="median")
        curves.set(title="Accepted curves", xlabel="Period (s)", ylabel="Group speed (km/s)")
        ratios = pd.concat([accepted, rejected]).groupby("period_s")["snr"]
        low, high = ratios.quantile(0.1), ratios.quantile(0.9)
        snr.fill_between(low.index, low, high, alpha=0.2, lw=0, label="10% to 90% of pairs")
        snr.plot(ratios.median(), label="median")
        snr.axhline(min_snr, color=style.RED, lw=0.8, label="the rule")
        snr.set(title="Spectral SNR", xlabel="Period (s)", ylim=(0, None))
        for axes in (curves, snr):
            axes.legend()

    return Plot("dispersion", "Measured on the symmetric signal of each full stack.", draw, 3.4)


def rules_plot(accepted: pd.DataFrame, rejected: pd.DataFrame) -> Plot:
    """By period, the pairs that passed and those that each rule took."""

    def draw(figure: Figure) -> None:
        axes = figure.add_subplot()
        rows = pd.concat([accepted.assign(note="accepted"), rejected], ignore_index=True)
        counts = pd.crosstab(rows["period_s"], rows["note"])
        width_s = 0.85 * np.diff(counts.index).min(initial=counts.index[0])
        below = np.zeros(len(counts))
        colours = *style.SERIES, style.INK, style.MUTED, style.RULE
        for note, colour in zip(["accepted", *Rejection], colours, strict=True):
            if note in counts:
                axes.bar(counts.index, counts[note], width_s, below, color=colour, label=note)
                below += counts[note].to_numpy()
        axes.set(xlabel="Period (s)", ylabel="Pairs")
        figure.legend(loc="outside right center")

    return Plot("rules", "A measurement counts under the first rule that it fails.", draw, 3.0)
