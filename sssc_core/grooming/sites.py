"""From the positions that files give for codes to sites, each with a name of its own."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd

from sssc_core.grooming.findings import Finding
from sssc_core.grooming.places import apart_km, close_pairs
from sssc_core.grooming.rules import GroomingRules
from sssc_core.records import StationEpoch, frame_of, renamed
from sssc_core.times import iso_time

COLUMNS = ["station", "latitude", "longitude", "elevation_m", "network", "code", "start_s", "end_s"]


@dataclass(frozen=True)
class NamedSites:
    """A `table` with a row for each site, and the `epochs` behind it, each with its station."""

    table: pd.DataFrame
    epochs: pd.DataFrame
    findings: list[Finding]


def find_sites(
    rows: pd.DataFrame, rules: GroomingRules, paths: dict[int, str] | None = None
) -> NamedSites:
    """Group `StationEpoch` rows into named sites. `paths` gives the file of each source."""
    shared = rows.code.duplicated(keep=False)
    by_code: dict[str, list[StationEpoch]] = defaultdict(list)
    for row in rows[shared].itertuples(index=False):
        by_code[row.code].append(StationEpoch(*row))
    taken, findings, named = set(rows.code), list[Finding](), list[tuple[str, StationEpoch]]()
    for code, given in by_code.items():
        sites = _clusters(_current(given, rules, paths or {}, findings), rules.same_site_km)
        names = _names(sites, taken)
        named += [(name, row) for name, site in zip(names, sites, strict=True) for row in site]
        if len(sites) > 1:
            findings.append(_several(code, names, sites))
    grouped = frame_of(StationEpoch, [row for _, row in named])
    grouped["station"] = pd.Series([name for name, _ in named], dtype=str)
    epochs = pd.concat(
        [rows[~shared].assign(station=rows.code[~shared]), grouped], ignore_index=True
    )
    epochs = _merge_codes(epochs, rules, findings)
    return NamedSites(_table(epochs), epochs, findings)


def free_name(stem: str, taken: set[str]) -> str:
    """The first of STEM~2, STEM~3... that is not taken."""
    return next(name for number in count(2) if (name := f"{stem}~{number}") not in taken)


def _apart_km(one: StationEpoch, other: StationEpoch) -> float:
    if (one.latitude, one.longitude) == (other.latitude, other.longitude):
        return 0.0  # the usual case, and far quicker
    return float(apart_km(one, other))


def _start_s(row: StationEpoch) -> float:
    return -math.inf if math.isnan(row.start_s) else row.start_s


def _current(
    given: list[StationEpoch], rules: GroomingRules, paths: dict[int, str], findings: list[Finding]
) -> list[StationEpoch]:
    """The rows that no later one corrects, best first."""

    def corrects(new: StationEpoch, old: StationEpoch) -> bool:
        if old.registry and not new.registry:
            return _apart_km(new, old) <= rules.correction_km
        networks = {new.network, old.network} - {""}
        if new.source == old.source or _start_s(new) != _start_s(old) or len(networks) > 1:
            return False
        if new.source in paths and paths[new.source] == paths.get(old.source):
            return True  # a later edition of one file
        return rules.same_site_km < _apart_km(new, old) <= rules.correction_km

    kept: list[StationEpoch] = []
    for row in sorted(given, key=lambda row: (row.registry, -row.source, -_start_s(row))):
        newer = [new for new in kept if corrects(new, row)]
        if not newer:
            kept.append(row)
        elif (moved_km := min(_apart_km(new, row) for new in newer)) > rules.same_site_km:
            found = f"{_place(row)} is {moved_km:.1f} km from {_place(newer[0])}"
            findings.append(Finding("station corrected", row.code, found, "the second is used"))
    return kept


def _clusters(rows: list[StationEpoch], within_km: float) -> list[list[StationEpoch]]:
    sites: list[list[StationEpoch]] = []
    for row in rows:
        near = next((site for site in sites if _apart_km(site[0], row) <= within_km), None)
        if near is None:
            sites.append([row])
        else:
            near.append(row)
    return sites


def _names(sites: list[list[StationEpoch]], taken: set[str]) -> list[str]:
    """CODE where that is clear; else NETWORK.CODE, CODE@START or CODE~2, as tells them apart."""
    code = sites[0][0].code
    own = [site for site in sites if not site[0].registry]
    if len(own) <= 1:
        stems = [code] * len(sites)
    else:
        networks = [max(row.network for row in site) for site in sites]
        several = len(set(networks[: len(own)])) > 1
        stems = [f"{network}.{code}" if network and several else code for network in networks]
        repeats = Counter(stems[: len(own)])
        for at, site in enumerate(own):
            starts = [row.start_s for row in site if not math.isnan(row.start_s)]
            if starts and repeats[stems[at]] > 1:
                stems[at] += f"@{iso_time(min(starts))[:10]}"
    names: list[str] = []
    for stem in stems:
        free = stem not in names and (stem == code or stem not in taken)
        names.append(stem if free else free_name(stem, taken))
        taken.add(names[-1])
    return names


def _place(row: StationEpoch) -> str:
    return f"{row.latitude:.4f}, {row.longitude:.4f}"


def _several(code: str, names: list[str], sites: list[list[StationEpoch]]) -> Finding:
    farthest_km = max(_apart_km(sites[0][0], site[0]) for site in sites)
    places = "; ".join(
        f"{name} at {_place(site[0])}" for name, site in zip(names, sites, strict=True)
    )
    moved = any("@" in name.removeprefix(code) for name in names)
    return Finding(
        "station moved" if moved else "one code, several sites",
        code,
        f"{places} ({farthest_km:,.1f} km apart)",
        "kept apart; each pick goes to a site by its network, date and travel time",
    )


def _merge_codes(
    epochs: pd.DataFrame, rules: GroomingRules, findings: list[Finding]
) -> pd.DataFrame:
    """Give one name to codes that the registry calls aliases, or that the user wants merged."""
    first = epochs.drop_duplicates("station").set_index("station")
    aliases = first[first.alias_of.isin(first.index)]
    primary = first.loc[aliases.alias_of]
    same = (apart_km(aliases, primary) <= rules.same_site_km) & (primary.alias_of == "").to_numpy()
    names = aliases.alias_of[same].to_dict()
    if rules.merge_codes_km:
        rest = first.drop(index=list(names)).sort_values(["registry", "source", "code"])
        for one, other in close_pairs(rest, rules.merge_codes_km):
            kept, merged = rest.index[one], rest.index[other]
            if kept not in names and merged not in names:
                names[merged] = kept
                found = f"{merged} is within {rules.merge_codes_km:g} km of {kept}"
                findings.append(
                    Finding("two codes, one site", merged, found, f"merged into {kept}")
                )
        names = {code: names.get(name, name) for code, name in names.items()}
    merged_away = epochs.station.isin(names)
    epochs = epochs.assign(station=renamed(epochs.station, names))
    return pd.concat([epochs[~merged_away], epochs[merged_away]], ignore_index=True)


def _table(epochs: pd.DataFrame) -> pd.DataFrame:
    """A site has the position of its best row, and the period of them all."""
    sites = epochs.assign(
        network=epochs.network.where(epochs.network != ""),
        start_s=epochs.start_s.fillna(-np.inf),
        end_s=epochs.end_s.fillna(np.inf),
    ).groupby("station")
    table = sites[["latitude", "longitude", "elevation_m", "network", "code"]].first()
    table["start_s"] = sites.start_s.min().replace(-np.inf, np.nan)
    table["end_s"] = sites.end_s.max().replace(np.inf, np.nan)
    return table.fillna({"elevation_m": 0.0, "network": ""}).reset_index()[COLUMNS]
