"""Site terms, Q by each of the two methods, and their comparison."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.stored import Tomography
from sssc_report import style
from sssc_report.amplitude.pairs import COLOURS
from sssc_report.amplitude.scatter import against
from sssc_report.amplitude.tables import table
from sssc_report.page import Block, Details, Headline, Paragraph, Section, number
from sssc_report.style import Plot

_MOST_NAMED = 12
_Q = {"q0": "Q₀", "gamma": "γ"}
_PATH = {"phase": "Phase", "event": "Event", "station": "Station", "distance_km": "Distance (km)"}
_SPREADING = {
    "phase": "Phase",
    "paths": "Paths",
    "exponent": "Spreading, η",
    **_Q,
    "kappa_s": "κ (s)",
}
_VALIDATION = {
    "phase": "Phase",
    "frequency_hz": "Frequency (Hz)",
    "q": "Average Q",
    "rows": "Rows",
    "outliers": "Outliers",
    "unseen_rms_log10": "Unseen RMS, map",
    "unseen_rms_one_q_log10": "Unseen RMS, one Q",
    "mapped": "Map kept",
}


def sites_and_paths(results: Results) -> Section:
    """The coda's site terms, and the fits to source-corrected spectra."""
    sites, paths = results.read("sites"), results.read("paths")
    blocks: list[Block] = []
    if len(sites):
        caption = "Site terms from the coda, against the geometric mean of the network."
        blocks.append(Plot("sites", caption, partial(_draw_sites, sites), 3.6))
    if (paths["source"] == "magnitude").any():
        text = "No pair gave a corner frequency, so these fits rest on the catalog's magnitudes."
        blocks.append(Paragraph(text, "warning"))
    headings = _PATH | _Q | {"misfit_log10": "Misfit (log₁₀)", "resolved": "Resolved"}
    blocks += [
        table(results.read("spreading"), _SPREADING, "What the paths share.", "spreading.csv"),
        Details("Each path", [table(paths, headings, "Q₀ and γ of each path.", "paths.csv")]),
    ]
    return Section("Sites and paths", blocks)


def tomography_section(results: Results, tomography: Tomography) -> Section:
    """The average Q of each band, and how well its map predicts."""
    bands = results.read("validation")
    if bands["q"].isna().all():
        text = (
            "There are too few amplitudes, or they fall no faster than spreading: no band has a Q."
        )
        return Section("Tomography", [Paragraph(text, "warning")])
    headings = {name: heading for name, heading in _VALIDATION.items() if name in bands}
    caption = (
        "Each band. Unseen rows are predicted by fits without their route, and their RMS is in "
        "log₁₀. A map whose mean miss is larger than that of one Q is replaced by that Q."
    )
    draw = partial(_draw_average_q, tomography)
    return Section(
        "Tomography",
        [
            Plot("average_q", "The one Q that fits each band best, with Q₀ f^γ.", draw, 3.6, 6.5),
            table(bands, headings, caption, "validation.csv"),
        ],
    )


def agreement(results: Results) -> Headline:
    """The share of paths on which the two methods agree."""
    flagged = results.read("comparison")["flagged"]
    share = f"{1 - flagged.mean():.0%}" if len(flagged) else "–"
    return Headline(share, "agreement of the two methods", f"on {len(flagged):,} paths")


def comparison_section(results: Results) -> Section:
    """Q₀ and γ from each path's spectrum, against the tomography's along that path."""
    title, paths, limits = "The two methods", results.read("comparison"), results.settings.maps
    if paths.empty:
        return Section(title, [Paragraph("No path has a Q by both methods.", "warning")])
    headings = (
        _PATH | _Q | {"tomography_q0": "Tomography's Q₀", "tomography_gamma": "Tomography's γ"}
    )
    text = (
        "Spectral fitting finds how Q changes with frequency on one path, and tomography how it "
        "changes with place in one band. A path is flagged where they differ by over a factor of "
        f"{limits.flag_q0_factor:g} in Q₀, or by over {limits.flag_gamma:g} in γ."
    )
    return Section(
        title,
        [
            Paragraph(text),
            Plot("comparison", "The two methods, path by path.", partial(_draw_both, paths), 4.8),
            table(paths[paths["flagged"]], headings, "The flagged paths.", "comparison.csv"),
        ],
    )


def _draw_sites(sites: pd.DataFrame, figure: Figure) -> None:
    axes = figure.add_subplot(xscale="log", yscale="log")
    extreme = (sites["amplification"] + 1 / sites["amplification"]).groupby(sites["station"]).max()
    named = list(extreme.nlargest(_MOST_NAMED).index.sort_values())
    lines: dict[str, Line2D] = {}
    for station, own in sites.groupby("station"):
        curve = own["frequency_hz"], own["amplification"]
        if station in named:
            dashes = "--" if len(lines) >= len(style.SERIES) else "-"
            lines[station] = axes.plot(*curve, dashes, marker=".", lw=1.1)[0]
        else:
            axes.plot(*curve, color=style.RULE, lw=0.6, zorder=1)
    axes.set(xlabel="Frequency (Hz)", ylabel="Amplification")
    axes.legend(lines.values(), lines.keys(), loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_average_q(tomography: Tomography, figure: Figure) -> None:
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="Frequency (Hz)", ylabel="Q")
    for phase, model in tomography.phases.items():
        q0, gamma = model.power_law
        label = f"{phase}: Q₀ = {number(q0)}, γ = {number(gamma)}"
        axes.plot(model.bands_hz, model.average_q, "o", color=COLOURS[phase], label=label)
        axes.plot(model.bands_hz, q0 * model.bands_hz**gamma, color=COLOURS[phase], lw=1)
    axes.legend()


def _draw_both(paths: pd.DataFrame, figure: Figure) -> None:
    by_phase = paths.groupby("phase", sort=False)
    columns = figure.subplots(2, len(by_phase), squeeze=False).T
    for column, (phase, own) in zip(columns, by_phase, strict=True):
        for axes, (name, symbol) in zip(column, _Q.items(), strict=True):
            other = own[f"tomography_{name}"]
            against(axes, own[name], other, own["flagged"], "flagged", log=name == "q0")
            axes.set(title=f"{phase} {symbol}", box_aspect=1)
    figure.supxlabel("From the path's spectrum", size=9)
    figure.supylabel("From tomography", size=9)
