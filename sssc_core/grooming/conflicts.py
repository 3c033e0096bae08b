"""Picks of one arrival that disagree."""

import numpy as np
import pandas as pd

from sssc_core.grooming.findings import Finding
from sssc_core.grooming.picks import is_direct_p
from sssc_core.grooming.rules import GroomingRules
from sssc_core.records import author_ranks

_ARRIVAL = ["event", "station", "phase"]


def overruled_picks(
    picks: pd.DataFrame, paths: dict[int, str], rules: GroomingRules, findings: list[Finding]
) -> pd.Index:
    """The picks to leave out. Repeats that agree are all kept, as are conflicts with no verdict."""
    repeats = picks[picks.duplicated(_ARRIVAL, keep=False)]
    repeats = repeats.assign(arrival=repeats.groupby(_ARRIVAL).ngroup())
    revised = _revised(repeats, paths)
    for pick in repeats[revised].itertuples():
        found = f"a later file has another time for {pick.phase}"
        findings.append(
            Finding("pick corrected", f"{pick.event} {pick.station}", found, "the later is used")
        )
    current = repeats[~revised]
    first_name = current.groupby(["arrival", "time_s"]).reported_event.transform("first")
    current = current[current.reported_event == first_name]  # one reading under two names
    times = current.groupby("arrival").time_s
    current = current.assign(
        spread_s=times.transform("max") - times.transform("min"),
        limit_s=rules.conflict_s * np.where(is_direct_p(current), 1, 2),
    )
    # Readings with no name, or one such as X, are not claimed to be of one arrival.
    named = current.phase.str.startswith(("P", "S", "L", "p", "s"))
    rivals = current[named & (current.spread_s > current.limit_s)]
    rivals = rivals.assign(out=False, verdict="all are kept: nothing says which is right")
    for verdict, out in _verdicts(rivals, rules).items():
        undecided = ~rivals.out.groupby(rivals.arrival).transform("any")
        rivals.loc[undecided & out.groupby(rivals.arrival).transform("any"), "verdict"] = verdict
        rivals["out"] |= undecided & out
    for pick in rivals.drop_duplicates("arrival").itertuples():
        found = f"picks of {pick.phase} are {pick.spread_s:.1f} s apart"
        findings.append(
            Finding("conflicting picks", f"{pick.event} {pick.station}", found, pick.verdict)
        )
    return repeats.index.difference(current.index).union(rivals.index[rivals.out])


def _revised(repeats: pd.DataFrame, paths: dict[int, str]) -> pd.Series:
    """Picks that a later edition of their file, or a later file by their author, does not hold."""

    def outdated(by: pd.Series) -> pd.Series:
        return repeats.source < repeats.source.groupby([repeats.arrival, by]).transform("max")

    return outdated(repeats.source.map(paths)) | (outdated(repeats.author) & (repeats.author != ""))


def _verdicts(rivals: pd.DataFrame, rules: GroomingRules) -> dict[str, pd.Series]:
    """The picks that each rule would leave out, in the order that the rules are tried."""
    arrival = rivals.arrival
    rank = author_ranks(rivals.author, rules.prefer_authors)
    median_s = rivals.time_s.groupby(arrival).transform("median")
    far = (rivals.time_s - median_s).abs() > rivals.limit_s / 2
    unused = rivals.weight == 0
    latest = rivals.source.groupby([arrival, rivals.reported_event, rivals.author]).transform("max")
    return {
        "the preferred author's is used": rank < rank.groupby(arrival).transform("max"),
        "the one that the agency gave weight is used": unused
        & ~unused.groupby(arrival).transform("all"),
        "those that agree are used": far & (far.groupby(arrival).transform("mean") < 0.5),
        "the later file's is used": rivals.source < latest,
    }
