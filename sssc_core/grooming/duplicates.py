"""Finding one event under two names."""

import numpy as np
import pandas as pd

from sssc_core.grooming.findings import Finding
from sssc_core.grooming.picks import is_direct_p
from sssc_core.grooming.places import apart_km
from sssc_core.grooming.rules import GroomingRules
from sssc_core.records import NAME_FOR_TIME, author_ranks

# Origins are compared this far out, since their picks may show that a poor one is the same event.
WIDEST_S, WIDEST_KM = 20.0, 200.0
LEAST_SHARED_STATIONS = 3
SAME_PICKS_S = 1.0
FIRST_PICK_S = 60.0  # the longest from an unnamed origin to the first of its picks
_MOST_NEIGHBOURS = 20


def duplicate_events(
    events: pd.DataFrame, picks: pd.DataFrame, rules: GroomingRules, findings: list[Finding]
) -> dict[str, str]:
    """For each name that is a second one for an event, the name that is kept.

    Where two events share stations, their first P times decide. Where they do not, they are one
    only if they are close and come from different agencies: aftershocks can be as close.
    """
    names = set(events.event)
    kept = {rule.name: rule.same_as for rule in rules.event if {rule.name, rule.same_as} <= names}
    decided = {rule.name for rule in rules.event if rule.distinct} | set(kept)
    pairs = _neighbours(events[~events.event.isin(decided)], rules)
    pairs = pairs.join(_compare_picks(pairs, picks), on=["event", "event_2"])
    compared = pairs.shared >= LEAST_SHARED_STATIONS
    close = (pairs.apart_s <= rules.same_event_s) & (pairs.apart_km <= rules.same_event_km)
    same_author = pairs.author == pairs.author_2
    two_agencies = ~same_author | ((pairs.author == "") & (pairs.source != pairs.source_2))
    differ = pairs.differ_s > SAME_PICKS_S
    pairs = pairs.assign(compared=compared)[~differ & (compared | (close & two_agencies))]
    matched: set[tuple[str, str, float]] = set()  # an event has one twin in each agency's list
    for pair in pairs.sort_values(["compared", "apart_s"], ascending=[False, True]).itertuples():
        twins = {
            (pair.event, pair.author_2, pair.source_2),
            (pair.event_2, pair.author, pair.source),
        }
        if pair.event_2 in kept or (twins & matched and not pair.compared):
            continue
        matched |= twins
        found = (
            f"{pair.event_2} is {pair.apart_s:.1f} s and {pair.apart_km:.0f} km from {pair.event}"
        )
        found += f", with the same P times at {pair.shared:.0f} stations" if pair.compared else ""
        action = f"merged into {pair.event}" if rules.merge_events else "kept apart"
        findings.append(Finding("one event, two names", pair.event_2, found, action))
        if rules.merge_events:
            kept[pair.event_2] = pair.event
    return _resolved({name: other for name, other in kept.items() if other})


def unnamed_origins(
    events: pd.DataFrame, picks: pd.DataFrame, rules: GroomingRules, findings: list[Finding]
) -> dict[str, str]:
    """For each event that has picks and no origin, the origin with no name that it belongs to.

    Some programs write picks and origins in two files, with nothing to join them but time. An
    origin with no picks takes those that begin soon after it, and before the next such origin.
    """
    distinct = [rule.name for rule in rules.event if rule.distinct]
    events = events[~events.event.isin(distinct)]
    waiting = events.event[events.time_s.isna()]
    if waiting.empty or not rules.merge_events:
        return {}
    first = picks[picks.event.isin(waiting)].groupby("event", as_index=False).time_s.min()
    bare = events[~events.event.isin(picks.event.unique())].dropna(subset=["time_s", "latitude"])
    bare = bare.loc[bare.event.str.fullmatch(NAME_FOR_TIME), ["event", "time_s"]]
    pairs = pd.merge_asof(
        first.sort_values("time_s"),
        bare.sort_values("time_s").rename(columns={"event": "origin"}),
        on="time_s",
        tolerance=FIRST_PICK_S,
    )
    pairs = pairs.dropna().drop_duplicates("origin")
    for event, origin in zip(pairs.event, pairs.origin, strict=True):
        found = f"{event} has no origin, and its picks follow {origin}, which has none"
        findings.append(Finding("origin joined to picks", event, found, f"merged into {origin}"))
    return dict(zip(pairs.event, pairs.origin, strict=True))


def _resolved(kept: dict[str, str]) -> dict[str, str]:
    """Follow chains of names to their ends. A ring of names ends at its least."""
    ends = {}
    for name in kept:
        chain = [name]
        while chain[-1] in kept and kept[chain[-1]] not in chain:
            chain.append(kept[chain[-1]])
        ring = chain[chain.index(kept[chain[-1]]) :] if chain[-1] in kept else chain[-1:]
        ends[name] = min(ring)
    return {name: end for name, end in ends.items() if name != end}


def _neighbours(events: pd.DataFrame, rules: GroomingRules) -> pd.DataFrame:
    """Pairs of events near in time and place. The one to keep is first, and the other is `_2`."""
    ranked = events.dropna(subset=["time_s", "latitude"])
    # The agency that came first is kept, and of its own origins the latest: that is a correction.
    first_source = ranked.source.groupby(ranked.author).transform("min")
    ranked = ranked.assign(
        disfavour=-author_ranks(ranked.author, rules.prefer_authors),
        agency=first_source.where(ranked.author != "", ranked.source),
        age=-ranked.source,
    )
    ranked = ranked.sort_values(["gt_km", "disfavour", "agency", "age"]).reset_index(drop=True)
    order = np.argsort(ranked.time_s.to_numpy())
    time_s, found = ranked.time_s.to_numpy()[order], []
    for step in range(1, _MOST_NEIGHBOURS + 1):
        near = np.flatnonzero(time_s[step:] - time_s[:-step] <= max(WIDEST_S, rules.same_event_s))
        found.append(np.sort([order[near], order[near + step]], axis=0))
    one, other = (ranked.iloc[at].reset_index(drop=True) for at in np.hstack(found))
    pairs = one.join(other.add_suffix("_2"))
    pairs["apart_s"] = (one.time_s - other.time_s).abs()
    pairs["apart_km"] = apart_km(one, other)
    return pairs[pairs.apart_km <= max(WIDEST_KM, rules.same_event_km)]


def _compare_picks(pairs: pd.DataFrame, picks: pd.DataFrame) -> pd.DataFrame:
    """By pair, the number of stations with a P of both, and the median difference there."""
    involved = picks[picks.event.isin(pd.concat([pairs.event, pairs.event_2]))]
    involved = involved[is_direct_p(involved)]
    first = involved.groupby(["event", "station"], as_index=False).time_s.min()
    second = first.rename(columns={"event": "event_2", "time_s": "time_2_s"})
    both = pairs[["event", "event_2"]].merge(first).merge(second)
    differences = (both.time_s - both.time_2_s).abs().groupby([both.event, both.event_2])
    return differences.agg(shared="size", differ_s="median")
