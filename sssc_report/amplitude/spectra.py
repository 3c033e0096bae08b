"""Recorded spectra beside the fitted ones (Fisk and Phillips, 2011, figures 4 and 12)."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_report import style
from sssc_report.amplitude.pairs import COLOURS
from sssc_report.page import Block, Paragraph, Section, number
from sssc_report.style import Plot

_PANELS, _ACROSS = 8, 4
_RECORD = ["event", "station"]


def section(results: AmplitudeResults) -> Section:
    """Some records from the best fitted to the worst, and one phase's paths by their length."""
    rows, paths = results.read("fitted_spectra"), results.read("paths")
    if paths.empty:
        return Section("Spectra", [Paragraph("No spectrum could be fitted.", "warning")])
    misfit = paths.groupby(_RECORD).agg({"misfit_log10": "mean", "distance_km": "first"})
    records = _evenly(misfit.sort_values("misfit_log10").reset_index())
    phase = paths["phase"].iloc[-1]
    own = _evenly(paths[paths["phase"] == phase].sort_values("distance_km"))
    recorded = (
        "Recorded spectra (points) and their fits (lines), evenly from the best fitted record to "
        "the worst. fitted_spectra.csv has them all."
    )
    corrected = (
        f"{phase} spectra with source and site taken out, evenly from the shortest path to the "
        "longest. What remains is spreading, which is flat, and attenuation with the sites' κ."
    )
    blocks: list[Block] = [
        Plot(
            "fitted_spectra", recorded, partial(_draw_recorded, records, rows), _height_in(records)
        ),
        Plot(
            "corrected_spectra",
            corrected,
            partial(_draw_corrected, own, rows[rows["phase"] == phase]),
            _height_in(own),
        ),
    ]
    return Section("Spectra", blocks)


def _evenly(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _PANELS).round().astype(int))]


def _height_in(records: pd.DataFrame) -> float:
    return 0.6 + 2.0 * -(-len(records) // _ACROSS)


def _panels(
    records: pd.DataFrame, rows: pd.DataFrame, figure: Figure
) -> Iterator[tuple[Axes, pd.Series, pd.DataFrame]]:
    """Each record's axes, its row, and the rows of its spectra."""
    by_record, across = rows.groupby(_RECORD), min(_ACROSS, len(records))
    figure.supxlabel("Frequency (Hz)", size=9)
    for place, (_, record) in enumerate(records.iterrows(), 1):
        axes = figure.add_subplot(
            -(-len(records) // across), across, place, xscale="log", yscale="log"
        )
        axes.set_title(
            f"{record.event[-20:]}\n{record.station}, {record.distance_km:.0f} km", size=7
        )
        axes.minorticks_off()
        yield axes, record, by_record.get_group(tuple(record[_RECORD]))


def _draw_recorded(records: pd.DataFrame, rows: pd.DataFrame, figure: Figure) -> None:
    lines = {}
    for axes, _, spectra in _panels(records, rows, figure):
        for phase, own in spectra.groupby("phase"):
            axes.plot(own["frequency_hz"], own["amplitude"], "o", color=COLOURS[phase], ms=2.5)
            lines[phase] = axes.plot(
                own["frequency_hz"], own["fitted"], color=COLOURS[phase], lw=1
            )[0]
    figure.legend(lines.values(), lines.keys(), loc="outside right center")
    figure.supylabel("Displacement (m s)", size=9)


def _draw_corrected(paths: pd.DataFrame, rows: pd.DataFrame, figure: Figure) -> None:
    for axes, path, own in _panels(paths, rows, figure):
        known = own["source_nm"] * own["site"]
        axes.plot(
            own["frequency_hz"], own["amplitude"] / known, "o", color=COLOURS[path.phase], ms=2.5
        )
        axes.plot(own["frequency_hz"], own["fitted"] / known, "--", color=style.INK, lw=1)
        text = f"Q₀ = {number(path.q0)}\nγ = {number(path.gamma)}"
        axes.text(0.05, 0.05, text, size=7, transform=axes.transAxes)
    figure.supylabel("A / (S P), in m s per N m", size=9)
