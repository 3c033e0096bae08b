"""The steps of grooming, in order."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from sssc_core.bulletin import Bulletin
from sssc_core.grooming.clock_errors import with_sound_clocks
from sssc_core.grooming.conflicts import overruled_picks
from sssc_core.grooming.duplicates import duplicate_events, unnamed_origins
from sssc_core.grooming.findings import Finding
from sssc_core.grooming.impossible import impossible_picks, misplaced
from sssc_core.grooming.origins import preferred_origins
from sssc_core.grooming.overrides import corrected_times, dropped_picks, unmatched_rules
from sssc_core.grooming.paths import TravelTimes
from sssc_core.grooming.picks import is_shear
from sssc_core.grooming.rules import RULES_FILE, GroomingRules
from sssc_core.grooming.sites import NamedSites, find_sites
from sssc_core.grooming.siting import site_picks
from sssc_core.grooming.surrogates import shared_sites, with_surrogates
from sssc_core.records import OPTIONAL_PICK_COLUMNS, Records, renamed

_PICK_COLUMNS = [
    *("event", "station", "phase", "time_s", "sigma_s"),
    *("code", "network", "reported_phase", "author", "placed", "pick"),
    *OPTIONAL_PICK_COLUMNS,
]


@dataclass(frozen=True)
class Groomed:
    """Every event and pick that grooming keeps, usable or not, and what it found."""

    bulletin: Bulletin
    sites: NamedSites
    findings: list[Finding]
    merged: dict[str, str]  # for each second name of an event, the name that is kept

    def usable(self) -> Bulletin:
        """The events that have an origin, with their picks at known stations."""
        stations, events, picks = self.bulletin.stations, self.bulletin.events, self.bulletin.picks
        events = events.dropna(subset=["time_s", "latitude"])
        picks = picks[picks.event.isin(events.event) & picks.station.isin(stations.station)]
        return Bulletin(stations, events.reset_index(drop=True), picks.reset_index(drop=True))


def groom(
    records: Records,
    rules: GroomingRules,
    paths: dict[int, str],
    placements: pd.DataFrame,
    travel_times: TravelTimes,
) -> Groomed:
    """Groom records whose sources have these `paths`.

    `placements` pairs an `origin` with each `pick` that placed it, by their index in `records`.
    `travel_times` are those of a 1-D model, by which clocks and surrogates are judged.
    """
    sites = find_sites(records.sites, rules, paths)
    events = preferred_origins(records, rules)
    picks = records.picks[~records.picks.rejected]
    picks = picks.assign(pick=picks.index, reported_event=picks.event)
    picks["station"] = site_picks(picks, events, sites, rules)
    findings = [*sites.findings, *unmatched_rules(rules, sites.table, events, picks)]
    findings += [*shared_sites(sites, picks, rules), *_rejected(records, paths)]
    picks["time_s"] = corrected_times(picks, rules)

    withdrawn = [rule.name for rule in rules.event if rule.withdraw]
    for name in events.event[events.event.isin(withdrawn)]:
        findings.append(Finding("event withdrawn", name, f"{RULES_FILE} says so", "left out"))
    events, picks = events[~events.event.isin(withdrawn)], picks[~picks.event.isin(withdrawn)]
    kept_names = duplicate_events(events, picks, rules, findings)
    rest = events[~events.event.isin([*kept_names, *kept_names.values()])]
    kept_names |= unnamed_origins(rest, picks, rules, findings)
    events = events[~events.event.isin(kept_names)]
    picks["event"] = renamed(picks.event, kept_names)

    picks["placed"] = _placed(picks, placements.pick[placements.origin.isin(events.origin)])
    picks = picks[~dropped_picks(picks, rules, findings)]
    picks = picks.drop(index=overruled_picks(picks, paths, rules, findings))
    picks = with_sound_clocks(picks, events, sites.table, rules, travel_times, findings)
    picks = picks.drop(index=impossible_picks(picks, events, findings))
    findings += misplaced(picks, events, sites.table)
    picks = with_surrogates(picks, events, sites.table, rules, travel_times, findings)
    bulletin = Bulletin(
        sites.table,
        events.drop(columns=["source", "origin"]).reset_index(drop=True),
        picks[_PICK_COLUMNS].reset_index(drop=True),
    )
    return Groomed(bulletin, sites, findings, kept_names)


def _rejected(records: Records, paths: dict[int, str]) -> Iterator[Finding]:
    """For each file, how many of its origins and picks their own agency has set aside."""
    for kind, table in (("origins", records.origins), ("picks", records.picks)):
        for source, count in table.source[table.rejected].value_counts().items():
            found = f"{count:,} {kind} are marked as rejected or superseded"
            yield Finding("rejected by the agency", paths[source], found, "left out")


def _placed(picks: pd.DataFrame, placing: pd.Series) -> pd.Series:
    """The picks that placed their event, and any other reading of the same wave at that station."""
    placed = picks.placed | picks.pick.isin(placing)
    if not placed.any():
        return placed
    return placed.groupby([picks.event, picks.station, is_shear(picks)]).transform("any")
