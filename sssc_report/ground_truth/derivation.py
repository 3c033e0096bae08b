"""How a criterion was derived, in the figures of Brazier and others (2011)."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sssc_core.ground_truth.coverage import random_spread
from sssc_core.ground_truth.thresholds import CONFIDENCE, Derivation, chosen, running_share
from sssc_core.sphere import KM_PER_DEG
from sssc_report import style
from sssc_report.page import Block, Facts, Page, Paragraph, Section, Table
from sssc_report.style import Plot

_METRICS = {
    "delta_u": "ΔU",
    "gap_deg": "Gap (°)",
    "secondary_gap_deg": "Secondary gap (°)",
    "nearest_km": "Nearest station (km)",
}
_ERRORS = {"error_km": "Epicentre (km)", "depth_error_km": "Depth (km)", "time_error_s": "Time (s)"}
_SPREADS = {"neighbour_sum_km": "Nearest-neighbour sum (km)", "area_km2": "Polygon area (km²)"}
_SHARES = {
    "admitted": "Admitted",
    "within": "Within target",
    "within_at_limit": "Near the limit",
    "check_within": "Check",
    "clustered": "More clustered than random",
}
_OTHERS = {
    "max_nearest_km": "With a station within (km)",
    "check_events": "Events in check",
    "networks": "Networks",
    "count": "Count",
}
_LIMIT = {"color": style.RED, "linewidth": 0.8, "linestyle": "--"}


def derivation_page(found: Derivation) -> Page:
    """The criterion, its check, and the relocations behind it."""
    trials, best = found.trials, chosen(found.combined)
    used, check = trials[~trials.held_back], trials[trials.held_back]
    size = int(used.stations.min() if best is None else best.stations)
    sample = used[used.stations == size]
    holds = best is not None and best.check_within >= CONFIDENCE
    facts = {
        "Derived from": f"{len(used):,} relocations of {used.event.nunique():,} events",
        "Of them by jackknife": f"{sum(used.method == 'jackknife'):,}",
        "Checked on": f"{len(check):,} relocations of {check.event.nunique():,} other events",
    }
    thresholds: list[Block] = [
        Plot(
            "errors",
            "The errors of all the networks of each size.",
            partial(_errors, used, found.target_km),
            3,
        ),
        Plot(
            "thresholds",
            f"Networks of {size} stations. Above, each one's error. Below, the share within the "
            "target if a metric is limited to each value.",
            partial(_scatter, found, size),
            5,
        ),
        _table(
            found.thresholds.replace({"metric": _METRICS}),
            "Each limit stands alone. Errors are the 95th percentiles of the networks that it "
            'admits, and "near the limit" is the worst tenth of those by the metric.',
        ),
        _table(
            found.combined.replace({"metric": _METRICS}),
            "The same, each with a limit on the nearest station where that controls depth or "
            "admits more networks. The criterion is one of these rows.",
        ),
    ]
    spatial: list[Block] = [
        Plot(
            "spread",
            f"How widely networks of {size} stations spread.",
            partial(_spread, sample, found.max_distance_deg),
            3,
        ),
        _table(
            found.spatial,
            "Medians. A network is more clustered than random if its nearest-neighbour sum is "
            "below that of 95% of the random ones.",
        ),
    ]
    verdict = Paragraph(str(found), "good" if holds else "warning")
    return Page(
        "A ground-truth criterion",
        [
            Section("", [verdict, Facts(facts)]),
            Section("Thresholds", thresholds),
            Section("Spatial metrics", spatial),
        ],
    )


def _table(frame: pd.DataFrame, caption: str) -> Table:
    headings = {name: name.capitalize() for name in frame} | _ERRORS | _SPREADS | _SHARES | _OTHERS
    return Table(frame.rename(columns=headings), caption, dict.fromkeys(_SHARES.values(), ".1%"))


def _errors(used: pd.DataFrame, target_km: float, figure: Figure) -> None:
    panels = figure.subplots(1, len(_ERRORS), sharey=True)
    for axes, (column, label) in zip(panels, _ERRORS.items(), strict=True):
        for size, trials in used.dropna(subset=column).groupby("stations"):
            errors = trials[column].clip(1e-3, 1e3).to_numpy()
            axes.ecdf(errors, weights=trials.weight.to_numpy(), label=f"{size} stations")
        axes.axhline(CONFIDENCE, **_LIMIT)
        axes.set(xscale="log", xlabel=label)
        axes.set_xlim(left=0.01 if column.endswith("_s") else 0.1)
    panels[0].axvline(target_km, **_LIMIT)
    panels[0].set(ylabel="Share of relocations")
    panels[0].legend(loc="lower right")


def _scatter(found: Derivation, size: int, figure: Figure) -> None:
    trials = found.trials[found.trials.stations == size]
    limits = found.thresholds[found.thresholds.stations == size].set_index("metric").limit
    panels = figure.subplots(2, len(_METRICS), sharex="col", sharey="row")
    for (above, below), (metric, label) in zip(panels.T, _METRICS.items(), strict=True):
        for held_back, own in trials.groupby("held_back"):
            color, name = (style.ORANGE, "Check") if held_back else (style.BLUE, "Derived from")
            errors = own.error_km.clip(0.05, 20 * found.target_km)
            above.scatter(own[metric], errors, s=2, lw=0, alpha=0.25, color=color, rasterized=True)
            below.plot(running_share(own, metric).within, color=color, label=name)
        above.axhline(found.target_km, **_LIMIT)
        below.axhline(CONFIDENCE, **_LIMIT)
        below.set(xlabel=label)
        if np.isfinite(limits[metric]):
            for axes in (above, below):
                axes.axvline(limits[metric], **_LIMIT)
    panels[0, 0].set(yscale="log", ylabel="Error of the epicentre (km)")
    panels[1, 0].set(ylabel=f"Share within {found.target_km:g} km")
    panels[1, 0].legend(loc="lower left")


def _spread(trials: pd.DataFrame, reach_deg: float, figure: Figure) -> None:
    kinds = {
        "Within target": trials[trials.within],
        "Beyond": trials[~trials.within],
        "Random": random_spread(int(trials.stations.iloc[0]), reach_deg * KM_PER_DEG),
    }
    for axes, (column, label) in zip(figure.subplots(1, 2), _SPREADS.items(), strict=True):
        values = [each[column] for each in kinds.values()]
        axes.boxplot(values, tick_labels=list(kinds), whis=(5, 95), showfliers=False)
        axes.set(ylabel=label)
