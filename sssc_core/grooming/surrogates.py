"""Stations that stand in for one another, and codes that share a site."""

from collections.abc import Iterator

import pandas as pd

from sssc_core.grooming.findings import Finding
from sssc_core.grooming.paths import TravelTimes, paths_of
from sssc_core.grooming.picks import during
from sssc_core.grooming.places import apart_km, close_pairs
from sssc_core.grooming.rules import GroomingRules
from sssc_core.grooming.sites import NamedSites


def with_surrogates(
    picks: pd.DataFrame,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    rules: GroomingRules,
    travel_times: TravelTimes,
    findings: list[Finding],
) -> pd.DataFrame:
    """The picks, with those at a declared surrogate moved to its station. Residuals are kept.

    A pick is moved, not copied, so that it never counts twice. It stays where the station has
    picks of that event itself.
    """
    places = stations.set_index("station")
    for rule in rules.surrogate:
        if not {rule.station, rule.surrogate} <= set(places.index):
            continue
        recorded = picks.event.isin(picks.event[picks.station == rule.station])
        lent = picks[(picks.station == rule.surrogate) & during(picks, rule) & ~recorded]
        there = paths_of(lent.assign(station=rule.station), events, stations, travel_times)
        here = paths_of(lent, events, stations, travel_times)
        shift_s = (there.arrival_s - here.arrival_s).dropna()
        picks = picks.assign(
            station=picks.station.mask(picks.index.isin(shift_s.index), rule.station),
            time_s=picks.time_s + shift_s.round(3).reindex(picks.index, fill_value=0.0),
        )
        away_km = apart_km(places.loc[rule.station], places.loc[rule.surrogate])
        found = f"{rule.surrogate} stands in for it, {away_km:.1f} km away"
        action = f"{len(shift_s):,} picks moved to {rule.station}"
        findings.append(Finding("surrogate", rule.station, found, action))
    return picks


def shared_sites(sites: NamedSites, picks: pd.DataFrame, rules: GroomingRules) -> Iterator[Finding]:
    """Different codes at one site. Those of a registry count only if they have picks."""
    table, epochs = sites.table, sites.epochs
    wanted = table.station.isin(epochs.station[~epochs.registry])
    table = table[wanted | table.station.isin(picks.station.unique())]
    named = set[int]()
    for one, other in close_pairs(table, rules.same_site_km):
        if other not in named:
            named.add(other)
            first, second = table.iloc[one], table.iloc[other]
            found = f"{second.station} is {apart_km(first, second):.2f} km from {first.station}"
            action = "kept apart; an alias or merge_codes_km would join them"
            yield Finding("two codes, one site", second.station, found, action)
