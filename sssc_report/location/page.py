"""The page of `sssc locate --report`."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from data_catalog.writers.bulletins import RelocatedBulletin
from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_report import style
from sssc_report.location.hypocentres import before_and_after
from sssc_report.page import (
    Block,
    Headline,
    Headlines,
    Page,
    Paragraph,
    Section,
    Table,
    Tone,
    Widget,
    asset,
    number,
)

_HYPOCENTRE = ["latitude", "longitude", "depth_km"]
_EVENT_NUMBERS = [
    *("time", *_HYPOCENTRE, "semi_major_km", "semi_minor_km", "azimuth_deg", "depth_low_km"),
    *("depth_high_km", "rms_s", "picks_used", "gap_deg", "shift_km"),
    *(f"given_{name}" for name in _HYPOCENTRE),
]
_PICK_NUMBERS = {"residual_s": 2, "distance_deg": 2, "azimuth_deg": 0}
_PICK_TEXTS = ["station", "phase", "taken_for", "note"]
_MOST_POINTS = 50_000


def location_page(bulletin: RelocatedBulletin, stations: pd.DataFrame) -> Page:
    """The events before and after, their shifts and residuals, and each one's picks."""
    events, picks = bulletin.events, bulletin.picks
    before = events[[f"given_{name}" for name in _HYPOCENTRE]].set_axis(_HYPOCENTRE, axis=1)
    sections = [Section("", [_headlines(events, picks)])]
    if events.latitude.count():
        picked = stations[stations.station.isin(picks.station[picks.used])]
        sections.append(Section("Map and sections", [before_and_after(before, events, picked)]))
        sections.append(Section("Shifts", [_shifts(before, events)]))
    sections.append(Section("Residuals", _residuals(picks)))
    sections.append(Section("Events", [Widget(asset("located_events.html"))]))
    return Page(
        "Located events",
        sections,
        f"{bulletin.provenance}.",
        bulletin.provenance.synthetic,
        _browser_data(events, picks),
        asset("located_events.js"),
        asset("located_events.css"),
    )


def _headlines(events: pd.DataFrame, picks: pd.DataFrame) -> Headlines:
    located = events.latitude.count()
    tone: Tone = "plain" if located == len(events) else "warning"
    items = [
        Headline(f"{located:,}", "events located", f"of {len(events):,}", tone),
        Headline(f"{picks.used.sum():,}", "picks used", f"of {len(picks):,}"),
    ]
    medians = (
        ("rms_s", "s", "rms residual"),
        ("semi_major_km", "km", "semi-major axis, at 90%"),
        ("shift_km", "km", "from the input's epicentre"),
    )
    for column, unit, label in medians:
        if events[column].count():
            items.append(Headline(f"{number(events[column].median())} {unit}", label, "median"))
    return Headlines(items)


def _shifts(before: pd.DataFrame, after: pd.DataFrame) -> Block:
    both = before.latitude.notna() & after.latitude.notna()
    if not both.any():
        return Paragraph("The input gives no origins, so there are no shifts.")
    before, after = before[both], after[both]
    ends = before.latitude, before.longitude, after.latitude, after.longitude
    angle = np.radians(sphere.distance_azimuth(*(end.to_numpy() for end in ends))[1])
    east_km, north_km = after.shift_km.to_numpy() * np.array([np.sin(angle), np.cos(angle)])
    down_km = (after.depth_km - before.depth_km).dropna().to_numpy()
    caption = (
        f"From the input's origin to ours. The median shift is {np.median(east_km):+.1f} km east "
        f"and {np.median(north_km):+.1f} km north. The end bars hold all that lies beyond them."
    )
    return style.Plot("shifts", caption, partial(_draw_shifts, east_km, north_km, down_km), 3.0)


def _draw_shifts(east_km: Floats, north_km: Floats, down_km: Floats, figure: Figure) -> None:
    plan, lengths, depths = figure.subplots(1, 3)
    length_km = np.hypot(east_km, north_km)
    limit_km = _limit(length_km)
    plan.plot(east_km, north_km, ".", ms=_marker_size(len(east_km)), mew=0, alpha=0.7)
    plan.plot(0, 0, "+", color=style.INK, ms=10)
    span = -limit_km, limit_km
    plan.set(xlabel="East (km)", ylabel="North (km)", xlim=span, ylim=span, aspect="equal")
    lengths.hist(np.minimum(length_km, limit_km), np.linspace(0, limit_km, 31).tolist())
    lengths.set(xlabel="Shift of the epicentre (km)", ylabel="Events")
    limit_km = _limit(down_km)
    depths.hist(down_km.clip(-limit_km, limit_km), np.linspace(-limit_km, limit_km, 32).tolist())
    depths.set(xlabel="Deeper by (km)", ylabel="Events")


def _residuals(picks: pd.DataFrame) -> list[Block]:
    blocks: list[Block] = []
    if picks.used.any():
        caption = "Observed less predicted times, at the new origins."
        blocks.append(style.Plot("residuals", caption, partial(_draw_residuals, picks), 3.2))
        residual_s = picks.residual_s[picks.used].groupby(picks.name)
        phases = pd.DataFrame(
            {
                "Picks used": residual_s.size(),
                "Mean (s)": residual_s.mean(),
                "Standard deviation (s)": residual_s.std(),
            }
        ).sort_values("Picks used", ascending=False)
        formats = {"Mean (s)": "+.2f", "Standard deviation (s)": ".2f"}
        blocks.append(Table(phases.reset_index(names="Phase"), "By phase.", formats))
    if not picks.used.all():
        reasons = picks.note[~picks.used].value_counts().rename("Picks")
        blocks.append(Table(reasons.rename_axis("Why").reset_index(), "Picks that were not used."))
    return blocks


def _draw_residuals(picks: pd.DataFrame, figure: Figure) -> None:
    by_distance, spread = figure.subplots(1, 2, width_ratios=[3, 1], sharey=True)
    used = picks[picks.used]
    limit_s = 1.5 * _limit(used.residual_s.to_numpy())
    names = used.name.value_counts().index[: len(style.SERIES) - 1]
    group = picks.name.where(picks.name.isin(names), "Other phases").where(picks.used, "Not used")
    colours = dict(zip([*names, "Other phases"], style.SERIES, strict=False))
    shown = picks.assign(group=group).dropna(subset="residual_s")
    shown = shown.sample(min(len(shown), _MOST_POINTS), random_state=0)
    look = {"s": _marker_size(len(shown)) ** 2, "linewidths": 0, "alpha": 0.7}
    colours["Not used"] = style.SHORE
    by_distance.scatter(shown.distance_deg, shown.residual_s, c=shown.group.map(colours), **look)
    edges = np.linspace(-limit_s, limit_s, 52).tolist()
    for name, colour in colours.items():
        if len(residual_s := picks.residual_s[group == name].dropna()):
            line = {"histtype": "step", "orientation": "horizontal", "color": colour, "label": name}
            spread.hist(residual_s, edges, **line)
    by_distance.set(xlabel="Distance (°)", ylabel="Residual (s)", ylim=(-limit_s, limit_s))
    spread.set(xlabel="Picks")
    figure.legend(loc="outside right upper")


def _limit(values: Floats) -> float:
    """A size that holds all but the largest few."""
    return max(1.15 * float(np.percentile(np.abs(values), 98)), 0.1) if len(values) else 1.0


def _marker_size(count: int) -> float:
    return float(np.clip(20 / count**0.25, 1.5, 7))


def _browser_data(events: pd.DataFrame, picks: pd.DataFrame) -> dict[str, Any]:
    """Columns for the list of events. Picks are sorted by event, and `first_pick` indexes them.

    A column of numbers is a JSON text of its own, which pandas writes far sooner than the page.
    """
    row = pd.Index(events.event).get_indexer(picks.event)
    taken_for = picks.name.where(picks.taken_for != "", "")
    picks = picks.assign(row=row, taken_for=taken_for).sort_values(
        ["row", "distance_deg", "time_s"]
    )
    start_s = picks.groupby("row").time_s.min().reindex(range(len(events))).round()
    numbers = picks[list(_PICK_NUMBERS)].round(_PICK_NUMBERS)
    numbers["after_start_s"] = (picks.time_s - start_s.to_numpy()[picks.row]).round(3)
    labels = {}
    for name in _PICK_TEXTS:
        numbers[name], labels[name] = pd.factorize(picks[name])
    return {
        "names": events.event,
        "notes": events.note,
        "first_pick": np.searchsorted(picks.row, np.arange(len(events) + 1)),
        "events": _columns(events[_EVENT_NUMBERS].round(4).assign(start_s=start_s.to_numpy())),
        "picks": _columns(numbers),
        "labels": {name: list(values) for name, values in labels.items()},
    }


def _columns(table: pd.DataFrame) -> dict[str, str]:
    return {str(name): column.to_json(orient="values") for name, column in table.items()}
