"""Each pair's ratios and fit."""

import base64
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from data_catalog.store.amplitude.arrays import RatioCurves, read_curves
from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_core.amplitude.pair_fits import FITS
from sssc_core.amplitude.ratios import KINDS
from sssc_report import style
from sssc_report.amplitude.scatter import against
from sssc_report.amplitude.tables import estimates, table
from sssc_report.page import Block, Headline, Paragraph, Section, Widget, asset
from sssc_report.style import Plot

COLOURS = dict(
    zip(KINDS, (style.PURPLE, style.GOLD, style.GREEN, style.BLUE, style.RED), strict=True)
)

_MOST_PANELS, _ACROSS = 24, 4
_STEPS_PER_DECADE, _MISSING = 1000, -32768  # of the curves in the page, as 16-bit integers
_ESTIMATES = {
    "moment_ratio": "Moment ratio",
    "large_corner_hz": "Large corner (Hz)",
    "small_corner_hz": "Small corner (Hz)",
}


def headline(fits: pd.DataFrame) -> Headline:
    """How many pairs were accepted."""
    accepted = _joint(fits)["accepted"]
    value = f"{accepted.sum():,} of {accepted.size:,}"
    return Headline(value, "pairs accepted", "where coda and direct phases agree")


def section(results: AmplitudeResults, fits: pd.DataFrame) -> Section:
    """The ratios of every pair in a viewer, and those of the first few as a figure."""
    joint, curves = _joint(fits), read_curves(results)
    if joint.empty:
        return Section("Pairs", [Paragraph("No two events make a pair.", "warning")])
    joint, shown = joint.assign(rejected=~joint["accepted"]), joint.head(_MOST_PANELS)
    which = "each pair" if len(shown) == len(joint) else f"the first {len(shown)} pairs"
    headings = {"large": "Large", "small": "Small", **_ESTIMATES}
    headings |= {"correlation": "Correlation", "reason": "Rejected because"}
    blocks: list[Block] = [
        Paragraph(
            "Path and site cancel in the ratio of two nearby events. Points are medians over the "
            "network, and the line is the relative Brune model, fitted to all of them."
        ),
        Widget(asset("pair_ratios.html")),
        Plot(
            "pair_ratios",
            f"The ratios and fit of {which}. A grey panel is a rejected pair.",
            partial(_draw_pairs, shown, curves),
            0.6 + 1.9 * -(-len(shown) // _ACROSS),
        ),
        Plot(
            "coda_and_direct",
            "Source terms from the coda against those from the direct phases, bounds left out.",
            partial(_draw_agreement, fits),
            3.1,
        ),
        table(joint, headings, "The fit to all phases and the coda.", "pair_fits.csv", "rejected"),
    ]
    return Section("Pairs", blocks)


def page_data(results: AmplitudeResults, fits: pd.DataFrame) -> dict[str, Any]:
    """What pair_ratios.js draws. `curves` is (pair, each kind and then the fit, band)."""
    joint, curves = _joint(fits), read_curves(results)
    logs = np.concatenate([curves.observed[:, : len(KINDS)], curves.fitted[:, -1:]], axis=1)
    steps = np.nan_to_num(logs.clip(-30, 30) * _STEPS_PER_DECADE, nan=_MISSING).round()
    return {
        "names": list(joint["large"] + " / " + joint["small"]),
        "reasons": joint["reason"],
        "facts": {
            heading: [cell.text for cell in estimates(joint, name)]
            for name, heading in _ESTIMATES.items()
        },
        "bands_hz": curves.frequency_hz,
        "colours": list(COLOURS.items()),
        "curves": base64.b64encode(steps.astype("<i2").tobytes()).decode(),
        "steps_per_decade": _STEPS_PER_DECADE,
        "missing": _MISSING,
    }


def _joint(fits: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair, in the order of ratios.zarr."""
    return fits[fits["phase"] == list(FITS)[-1]].reset_index(drop=True)


def _draw_pairs(joint: pd.DataFrame, curves: RatioCurves, figure: Figure) -> None:
    across = min(_ACROSS, len(joint))
    for pair in joint.itertuples():
        axes = figure.add_subplot(-(-len(joint) // across), across, pair.Index + 1)
        for ratios, (kind, colour) in zip(
            curves.observed[pair.Index], COLOURS.items(), strict=False
        ):
            axes.plot(curves.frequency_hz, 10**ratios, "o", color=colour, ms=2.5, label=kind)
        fitted = 10 ** curves.fitted[pair.Index, -1]
        axes.plot(curves.frequency_hz, fitted, color=style.INK, lw=1, label="Brune fit")
        if np.isfinite(curves.observed[pair.Index]).any():
            axes.set(xscale="log", yscale="log")
        axes.set_title(f"{pair.large[-20:]} /\n{pair.small[-20:]}", size=7)
        axes.set_facecolor("white" if pair.accepted else style.RULE)
        axes.xaxis.minorticks_off()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.supxlabel("Frequency (Hz)", size=9)
    figure.supylabel("Ratio", size=9)


def _draw_agreement(fits: pd.DataFrame, figure: Figure) -> None:
    direct, coda = (fits[fits["phase"] == kind] for kind in ("direct", "coda"))
    both = direct.merge(coda, on=["large", "small"], suffixes=("", "_of_coda"))
    for axes, (name, title) in zip(figure.subplots(1, 3), _ESTIMATES.items(), strict=True):
        bound = f"{name.removesuffix('_hz')}_bound"
        rows = both[(both[bound] == "") & (both[f"{bound}_of_coda"] == "")]
        against(axes, rows[name], rows[f"{name}_of_coda"], ~rows["accepted"], "rejected", log=True)
        axes.set(title=title, xlabel="Direct phases", ylabel="Coda")
