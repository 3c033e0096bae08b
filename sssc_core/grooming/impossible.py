"""Picks that cannot be right, whatever the Earth is like."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sssc_core.grooming.findings import Finding
from sssc_core.grooming.paths import rough_first_p_s
from sssc_core.grooming.picks import is_direct_p, is_direct_s
from sssc_core.grooming.places import apart_km
from sssc_core.sphere import KM_PER_DEG

LONGEST_TRAVEL_S = 3600.0  # no body wave that bulletins name takes longer
_SOONEST = 0.8  # of the time from the surface; a source 700 km deep gains less than this
_ORIGIN_ERROR_S = 10.0
LEAST_WHOLE_MINUTES = 3  # so many picks do not all fall on a whole minute by chance


def impossible_picks(
    picks: pd.DataFrame, events: pd.DataFrame, findings: list[Finding]
) -> pd.Index:
    """The picks to leave out: without seconds, out of their event's time, or an S before its P."""
    travel_s = picks.time_s - picks.event.map(events.set_index("event").time_s).astype(float)
    cut = _without_seconds(picks, findings)
    early, late = (travel_s < 0) & ~cut, (travel_s > LONGEST_TRAVEL_S) & ~cut
    late[late] = picks.phase[late].str.startswith(("P", "S", "p", "s"))
    for kind, side, wrong in (
        ("pick before its origin", "before", early),
        ("pick long after its origin", "after", late),
    ):
        rows = picks.loc[wrong, ["event", "station", "phase"]].assign(travel_s=travel_s[wrong])
        for pick in rows.itertuples():
            found = f"{pick.phase or 'it'} is {abs(pick.travel_s):,.2f} s {side} the origin time"
            findings.append(Finding(kind, f"{pick.event} {pick.station}", found, "left out"))
    out = cut | early | late
    rest = picks.loc[~out, ["event", "station", "phase", "time_s", "weight"]]
    return picks.index[out].union(_out_of_order(rest, findings))


def misplaced(
    picks: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame
) -> Iterator[Finding]:
    """Origins, and then stations, most of whose P picks come sooner than any wave could.

    A wrong hemisphere, latitude and longitude changed over, or km taken for degrees do this.
    """
    first = picks.loc[is_direct_p(picks), ["event", "station", "time_s"]]
    origin = events.set_index("event")[["time_s", "latitude", "longitude"]].reindex(first.event)
    site = stations.set_index("station")[["latitude", "longitude"]].reindex(first.station)
    soonest_s = _SOONEST * rough_first_p_s(apart_km(origin, site) / KM_PER_DEG) - _ORIGIN_ERROR_S
    first["soon"] = first.time_s.to_numpy() - origin.time_s.to_numpy() < soonest_s
    first = first[np.isfinite(soonest_s)]
    for kind, least in (("event", 3), ("station", 1)):
        if not first.soon.any():
            return
        counts = first.groupby(kind).soon.agg(["sum", "size"])
        counts = counts[(2 * counts["sum"] > counts["size"]) & (counts["size"] >= least)]
        for name, soon, size in counts.itertuples():
            found = f"{soon:,} of its {size:,} P picks come too soon for their distance"
            yield Finding(f"{kind} misplaced", name, found, "kept; check its position")
        first = first[~first[kind].isin(counts.index)]


def _without_seconds(picks: pd.DataFrame, findings: list[Finding]) -> pd.Series:
    """The picks of events whose every time is a whole minute, as a spreadsheet leaves them."""
    whole = picks.time_s % 60 == 0
    counts = picks.event[whole].value_counts()
    counts = counts[counts >= LEAST_WHOLE_MINUTES]
    counts = counts.drop(index=picks.event[~whole & picks.event.isin(counts.index)].unique())
    for event, count in counts.items():
        found = f"all {count:,} picks fall on a whole minute"
        findings.append(Finding("picks without seconds", str(event), found, "left out"))
    return picks.event.isin(counts.index)


def _out_of_order(picks: pd.DataFrame, findings: list[Finding]) -> pd.Index:
    """Where an S comes before the first P at its station, whichever of the two is in doubt.

    That is the S if the agency did not use it or has a later one, the P if the agency did not use
    that, and otherwise both.
    """
    p_waves, s_waves = picks[is_direct_p(picks)], picks[is_direct_s(picks)]
    if p_waves.empty or s_waves.empty:
        return picks.index[:0]
    path = ["event", "station"]
    first_p = p_waves.sort_values("time_s").drop_duplicates(path).set_index(path)
    s_waves = s_waves.join(first_p.add_prefix("p_"), on=path)
    last_s = s_waves.groupby(path).time_s.transform("max")
    early = s_waves.assign(last_s=last_s)[s_waves.time_s < s_waves.p_time_s]
    p_stands = (early.weight == 0) | (early.last_s >= early.p_time_s)
    s_stands = ~p_stands & (early.p_weight == 0)
    actions = pd.Series("both are left out", early.index)
    actions = actions.mask(p_stands, "the S is left out").mask(s_stands, "the P is left out")
    for pick, action in zip(early.itertuples(), actions, strict=True):
        found = f"{pick.phase} is {pick.p_time_s - pick.time_s:.2f} s before {pick.p_phase}"
        findings.append(Finding("S before P", f"{pick.event} {pick.station}", found, action))
    doubted = p_waves[path].reset_index(names="row").merge(early.loc[~p_stands, path])
    return early.index[~s_stands].union(pd.Index(doubted.row.unique()))
