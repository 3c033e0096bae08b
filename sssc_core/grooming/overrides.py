"""The user's word on picks and clocks."""

from collections.abc import Iterator

import pandas as pd

from sssc_core.errors import did_you_mean
from sssc_core.grooming.findings import Finding
from sssc_core.grooming.picks import at_station, during
from sssc_core.grooming.rules import RULES_FILE, GroomingRules

UNMATCHED = "rule matches nothing"


def corrected_times(picks: pd.DataFrame, rules: GroomingRules) -> pd.Series:
    """The times of picks, less the declared errors of their clocks."""
    time_s = picks.time_s.copy()
    for clock in rules.clock:
        time_s[at_station(picks, clock.station) & during(picks, clock)] -= clock.offset_s
    return time_s


def dropped_picks(picks: pd.DataFrame, rules: GroomingRules, findings: list[Finding]) -> pd.Series:
    """Which picks the user has dropped."""
    dropped = pd.Series(False, picks.index)
    for number, rule in enumerate(rules.drop, 1):
        matches = during(picks, rule)
        if rule.station is not None:
            matches &= at_station(picks, rule.station)
        if rule.event is not None:
            matches &= (picks.event == rule.event) | (picks.reported_event == rule.event)
        for name, value in (("phase", rule.phase), ("author", rule.author)):
            if value is not None:
                matches &= picks[name] == value
        subject = rule.station or rule.event or ""
        found = f"drop {number} in {RULES_FILE} matches {matches.sum():,} picks"
        kind, action = ("picks dropped", "left out") if matches.any() else (UNMATCHED, "none")
        findings.append(Finding(kind, subject, found, action))
        dropped |= matches
    return dropped


def unmatched_rules(
    rules: GroomingRules, stations: pd.DataFrame, events: pd.DataFrame, picks: pd.DataFrame
) -> Iterator[Finding]:
    """A finding for each name in the rules that is not in the catalog."""
    sites = set(stations.station)
    coded = picks.drop_duplicates(["station", "network", "code"]) if rules.clock else picks[:0]
    clocks = {*sites, *coded.code}
    clocks |= {rule.station for rule in rules.clock if at_station(coded, rule.station).any()}
    wanted: list[tuple[str, set[str], list[str | None]]] = [
        ("station", sites, [rule.station for rule in rules.alias]),
        ("station", sites, [name for r in rules.surrogate for name in (r.station, r.surrogate)]),
        ("station", clocks, [rule.station for rule in rules.clock]),
        ("event", set(events.event), [name for r in rules.event for name in (r.name, r.same_as)]),
    ]
    for kind, known, names in wanted:
        for name in names:
            if name is not None and name not in known:
                found = f'{RULES_FILE} names {kind} "{name}", which is not in the catalog.'
                yield Finding(UNMATCHED, name, found + did_you_mean(name, known), "none")
