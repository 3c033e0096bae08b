"""Each event's moment, corner frequency and stress drop."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_core.amplitude.model import corner_hz, log_moment
from sssc_report import style
from sssc_report.amplitude.tables import table
from sssc_report.page import Headline, Paragraph, Section, number
from sssc_report.style import Plot

_HEADINGS = {
    "event": "Event",
    "magnitude": "Catalog magnitude",
    "mw": "Mw",
    "corner_hz": "Corner (Hz)",
    "stress_drop_mpa": "Stress drop (MPa)",
    "master": "Master",
    "pairs": "Pairs",
}
_MARKERS = {"": ("o", "estimate"), "lower": ("^", "lower bound"), "upper": ("v", "upper bound")}


def headline(results: AmplitudeResults) -> Headline:
    """The usual stress drop."""
    stress_mpa = (
        results.read("sources").query("stress_drop_bound == ''")["stress_drop_mpa"].dropna()
    )
    value = f"{number(stress_mpa.median())} MPa" if len(stress_mpa) else "–"
    return Headline(value, "median stress drop", f"of {len(stress_mpa):,} events")


def section(results: AmplitudeResults) -> Section:
    """The source terms of the accepted pairs' events."""
    sources = results.read("sources")
    if sources["mw"].isna().all():
        return Section("Sources", [Paragraph("No accepted pair gives a moment.", "warning")])
    caption = "Corner frequency against moment magnitude, with lines of equal stress drop."
    draw = partial(_draw, sources, results.settings.sources.shear_speed_km_s)
    return Section(
        "Sources",
        [
            Plot("corners", caption, draw, 3.8, 6.5),
            table(sources, _HEADINGS, "Moments are tied to each master's.", "sources.csv"),
        ],
    )


def _draw(sources: pd.DataFrame, shear_speed_km_s: float, figure: Figure) -> None:
    axes = figure.add_subplot(yscale="log", xlabel="Mw", ylabel="Corner frequency (Hz)")
    mw = np.array([sources["mw"].min() - 0.2, sources["mw"].max() + 0.2])
    for stress_mpa in (0.1, 1, 10, 100):
        line_hz = corner_hz(10 ** log_moment(mw), stress_mpa, shear_speed_km_s)
        axes.plot(mw, line_hz, color=style.RULE, lw=1)
        axes.annotate(f" {stress_mpa:g} MPa", (mw[1], line_hz[1]), color=style.MUTED, size=7)
    axes.vlines(sources["mw"], sources["corner_low_hz"], sources["corner_high_hz"], lw=0.6)
    for bound, rows in sources.groupby("corner_bound"):
        marker, label = _MARKERS[bound]
        axes.plot(rows["mw"], rows["corner_hz"], marker, label=label, rasterized=True)
    axes.set_xlim(right=mw[1] + 0.12 * np.ptp(mw))
    axes.legend(loc="lower left")
