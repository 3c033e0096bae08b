"""Site terms, Q by each of the two methods, and their comparison."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_core.amplitude.intervals import Z_90
from sssc_core.amplitude.records import COMPONENTS
from sssc_core.amplitude.tomography_bands import Tomography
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
_GAIN = {
    "phase": "Phase",
    "events": "Events",
    "amplitudes": "Amplitudes",
    "rms_one_q_log10": "RMS, one Q",
    "rms_tomography_log10": "RMS, tomography",
    "rms_pairs_log10": "RMS, pair method",
    "method": "Used",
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


def sites_and_paths(results: AmplitudeResults) -> Section:
    """The coda's site terms, and the fits to source-corrected spectra."""
    sites, paths = results.read("sites"), results.read("paths")
    blocks: list[Block] = []
    if len(sites):
        caption = "Site terms from the coda, against the geometric mean of the network."
        blocks.append(Plot("sites", caption, partial(_draw_sites, sites), 3.6))
    if results.holds("component_sites") and len(components := results.read("component_sites")):
        caption = (
            "Site terms of each component, against the same mean, at the stations where they "
            "differ most. The band is the vertical's interval. component_sites.csv has them all."
        )
        height_in = 0.6 + 1.7 * -(-min(components["station"].nunique(), _MOST_NAMED) // 4)
        blocks.append(
            Plot("component_sites", caption, partial(_draw_components, components), height_in)
        )
    if (paths["source"] == "magnitude").any():
        text = "No pair gave a corner frequency, so these fits rest on the catalog's magnitudes."
        blocks.append(Paragraph(text, "warning"))
    headings = _PATH | _Q | {"misfit_log10": "Misfit (log₁₀)", "resolved": "Resolved"}
    blocks += [
        table(results.read("spreading"), _SPREADING, "What the paths share.", "spreading.csv"),
        Details("Each path", [table(paths, headings, "Q₀ and γ of each path.", "paths.csv")]),
    ]
    return Section("Sites and paths", blocks)


def corrections_section(results: AmplitudeResults) -> Section:
    """How well each method predicts events that it has not seen."""
    text = (
        "Each source region is left out of all the fits in turn. The RMS is the scatter of its "
        "events' corrected amplitudes between stations, in log₁₀. Corrections come from the pair "
        "method, unless the tomography's mean miss is 5% smaller."
    )
    scores = table(
        results.read("event_validation"), _GAIN, "Left-out events.", "event_validation.csv"
    )
    return Section("Corrections", [Paragraph(text), scores])


def tomography_section(results: AmplitudeResults, tomography: Tomography) -> Section:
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
    about = "The one Q of each band, with Q₀ f^γ. A bar without a point is not resolved."
    draw = partial(_draw_average_q, tomography)
    return Section(
        "Tomography",
        [
            Plot("average_q", about, draw, 3.6, 6.5),
            table(bands, headings, caption, "validation.csv"),
        ],
    )


def agreement(results: AmplitudeResults) -> Headline:
    """The share of paths on which the two methods agree."""
    flagged = results.read("comparison")["flagged"]
    share = f"{1 - flagged.mean():.0%}" if len(flagged) else "–"
    return Headline(share, "agreement of the two methods", f"on {len(flagged):,} paths")


def comparison_section(results: AmplitudeResults) -> Section:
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


def _draw_components(sites: pd.DataFrame, figure: Figure) -> None:
    terms = sites.groupby(["station", "frequency_hz"])["amplification"]
    shown = (terms.max() / terms.min()).groupby("station").median().nlargest(_MOST_NAMED).index
    panels = figure.subplots(
        -(-len(shown) // 4), 4, sharex=True, sharey=True, squeeze=False
    ).ravel()
    lines = {}
    for axes, station in zip(panels, shown.sort_values(), strict=False):
        for component, own in sites[sites["station"] == station].groupby("component"):
            hz, term = own["frequency_hz"], own["amplification"]
            colour = style.SERIES[COMPONENTS.index(component)]
            lines[component] = axes.plot(hz, term, color=colour, lw=1.1)[0]
            if component == "Z":
                factor = 10 ** (Z_90 * own["sigma_log10"])
                axes.fill_between(hz, term / factor, term * factor, color=colour, alpha=0.15, lw=0)
        axes.set(xscale="log", yscale="log", title=station)
        axes.minorticks_off()
    for axes in panels[len(shown) :]:
        axes.remove()
    figure.legend(lines.values(), lines.keys(), loc="outside right center")
    figure.supxlabel("Frequency (Hz)", size=9)
    figure.supylabel("Amplification", size=9)


def _draw_average_q(tomography: Tomography, figure: Figure) -> None:
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="Frequency (Hz)", ylabel="Q")
    for phase, model in tomography.phases.items():
        q0, gamma = model.average_power_law
        label = f"{phase}: Q₀ = {number(q0)}, γ = {number(gamma)}"
        axes.plot(model.bands_hz, model.average_q, "o", color=COLOURS[phase], label=label)
        axes.vlines(model.bands_hz, model.q_low, model.q_high, COLOURS[phase], lw=0.6)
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
