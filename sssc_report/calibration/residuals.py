"""Residuals against distance, and the fitted covariance against the data."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from data_catalog.store.calibration.findings import Findings
from sssc_core.validation.variogram import running_median
from sssc_report import style
from sssc_report.calibration.words import COLOURS, counted, kind_names
from sssc_report.page import Block, Details, Table

_MOST_DOTS = 5000
_MARGINS_IN = 0.7, 0.8, 0.15, 0.45
_PAIRS = {
    "events": ("two events at one station", style.PURPLE),
    "stations": ("two stations for one event", style.GREEN),
}


def blocks(findings: Findings) -> Iterator[Block]:
    """Two figures with a panel for each phase, and the covariance's main parameters."""
    if not findings.by_phase:
        return
    rows = (len(findings.by_phase) + 1) // 2
    yield style.Plot(
        "residuals",
        "Observed less predicted times, each event left out. Dots are picks, before and after "
        "correction, and lines are running medians. The axes hold all but the wildest picks.",
        partial(_draw_residuals, findings),
        0.9 + 2.5 * rows,
        margins_in=_MARGINS_IN,
    )
    yield style.Plot(
        "covariance",
        "Half the mean squared difference between two residuals, against how far apart they are. "
        "Dots are residuals from the 3-D model, and their rise is what can be learned. Lines are "
        "what is left with the corrections, each event left out.",
        partial(_draw_variograms, findings),
        0.9 + 2.3 * rows,
        margins_in=_MARGINS_IN,
    )
    if terms := findings.priors.get("terms"):
        table = pd.DataFrame(terms).T.set_axis(["P and S", "S alone"], axis=1)
        caption = "The standard deviation of each term, in its own units, as fitted to these picks."
        yield Details("The fitted priors", [Table(table.reset_index(names="Term"), caption)])


def _panels(findings: Findings, figure: Figure) -> Iterator[tuple[Axes, str]]:
    count = len(findings.by_phase)
    figure.subplots_adjust(wspace=0.18, hspace=0.42)
    for number, phase in enumerate(findings.by_phase, 1):
        yield figure.add_subplot((count + 1) // 2, min(count, 2), number), phase
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="lower center", ncols=3)


def _draw_residuals(findings: Findings, figure: Figure) -> None:
    for axes, phase in _panels(findings, figure):
        picks = findings.by_phase[phase]
        dots = picks.sample(min(len(picks), _MOST_DOTS), random_state=0)
        alpha, size = np.clip(np.divide([12, 80], np.sqrt(len(dots))), [0.2, 4], [0.7, 8])
        for kind, name in kind_names(findings).items():
            colour, column = COLOURS[kind], f"{kind}_s"
            if kind != "model":
                where = dots.distance_deg, dots[column]
                axes.plot(*where, ".", color=colour, ms=size, mew=0, alpha=alpha, rasterized=True)
            trend = running_median(picks.distance_deg.to_numpy(), picks[column].to_numpy())
            axes.plot(
                *trend, "o-", color=colour, ms=3.5, mec="white", mew=0.5, label=name, zorder=4
            )
        axes.axhline(0, color=style.INK, lw=0.6)
        reach_s = 1.25 * picks[["none_s", "model_s", "kriged_s"]].abs().quantile(0.99).max() + 0.01
        axes.set(xlabel="Distance (°)", ylabel="Residual (s)", ylim=(-reach_s, reach_s))
        axes.set_title(f"{phase}, {counted(len(picks), 'pick')}")


def _draw_variograms(findings: Findings, figure: Figure) -> None:
    for axes, phase in _panels(findings, figure):
        for between, bins in findings.variograms(phase).items():
            label, colour = _PAIRS[between]
            if len(bins):
                axes.plot(bins.apart_km, bins.kriged_s2, "_-", color=colour)
                axes.plot(bins.apart_km, bins.model_s2, "o", color=colour, label=label)
        if not axes.lines:
            axes.text(0.5, 0.5, "No pair of picks", ha="center", transform=axes.transAxes)
        axes.set(title=phase, xlabel="Separation (km)", ylabel="Semivariance (s²)")
        axes.set(xlim=(0, 1.03 * axes.get_xlim()[1]), ylim=(0, 1.08 * axes.get_ylim()[1]))
