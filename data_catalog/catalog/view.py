"""The groomed view of the catalog, which is what every other command works from."""

import hashlib
import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.catalog.database import read_rows, transaction
from data_catalog.catalog.rules import read_rules
from data_catalog.files import write_text
from sssc_core.arrays import Floats
from sssc_core.bulletin import Bulletin
from sssc_core.grooming.groom import Groomed, groom
from sssc_core.grooming.overrides import UNMATCHED, corrected_times
from sssc_core.grooming.rules import GroomingRules
from sssc_core.grooming.sites import COLUMNS, NamedSites, find_sites, free_name
from sssc_core.grooming.siting import site_picks
from sssc_core.phases import CANDIDATES
from sssc_core.records import OPTIONAL_PICK_COLUMNS, Origin, Pick, Records, StationEpoch
from sssc_core.sphere import distance_km

log = logging.getLogger("sssc.bulletins")

_PATHS = "SELECT id, path FROM sources"
_KEPT: ContextVar[dict[tuple[Path, str], Bulletin] | None] = ContextVar("catalogs", default=None)


def read_catalog(project_folder: str | Path) -> Bulletin:
    """Every site, the events that have an origin, and their picks at those sites."""
    folder, kept = Path(project_folder), _KEPT.get()
    if kept is None:
        return groom_catalog(folder).usable()
    if (key := (folder, _state(folder))) not in kept:
        kept[key] = groom_catalog(folder).usable()
    return kept[key]


@contextmanager
def groomed_once() -> Iterator[None]:
    """Within this, `read_catalog` gives the same tables again until the catalog or rules change."""
    token = _KEPT.set({})
    try:
        yield
    finally:
        _KEPT.reset(token)


def groom_catalog(project_folder: Path, without_authors: Collection[str] = ()) -> Groomed:
    """Groom the catalog by the project's rules, as if some authors had given no origins."""
    with transaction(project_folder) as database:
        sites, origins, picks = (read_rows(database, kind) for kind in (StationEpoch, Origin, Pick))
        paths = dict(database.execute(_PATHS))
        placed = database.execute("SELECT origin, pick FROM placements").fetchall()
    origins = origins[~origins.author.isin(without_authors)]
    placements = pd.DataFrame(placed, columns=["origin", "pick"])
    records, rules = Records(sites, origins, picks), read_rules(project_folder)
    groomed = groom(records, rules, paths, placements, _iasp91_times_s)
    for finding in groomed.findings:
        if finding.kind == UNMATCHED:
            log.warning("%s", finding.found)
    return groomed


def catalog_fingerprint(project_folder: str | Path) -> str:
    """A hash of what `read_catalog` returns. It is remembered until the catalog or rules change."""
    folder = Path(project_folder)
    state, memo = _state(folder), folder / ".sssc" / "catalog.fingerprint"
    with suppress(OSError, ValueError):
        remembered_state, fingerprint = memo.read_text(encoding="ascii").split()
        if remembered_state == state:
            return fingerprint
    bulletin, digest = read_catalog(folder), hashlib.sha256()
    unknown = [name for name in OPTIONAL_PICK_COLUMNS if bulletin.picks[name].isna().all()]
    picks = bulletin.picks.drop(columns=["pick", *unknown])  # so that an upgrade changes no hash
    for table in (bulletin.stations, bulletin.events, picks):
        rows = pd.util.hash_pandas_object(table, index=False).sort_values()
        digest.update(rows.to_numpy().tobytes() + b"end of table")
    with suppress(OSError):  # a project that is read-only is only slower
        write_text(memo, f"{state} {digest.hexdigest()}\n")
    return digest.hexdigest()


def _state(folder: Path) -> str:
    """A hash that changes whenever the groomed catalog may."""
    with transaction(folder) as database:
        revision = database.execute("SELECT revision FROM sources ORDER BY id DESC").fetchone()
    state = version("sssc"), revision, read_rules(folder)
    return hashlib.sha256(repr(state).encode()).hexdigest()


def catalog_sites(project_folder: str | Path) -> pd.DataFrame:
    """The catalog's sites, without the cost of grooming its picks.

    A code that has several sites, none of them under its bare name, also stands for the latest.
    """
    table = _sites(Path(project_folder), read_rules(Path(project_folder))).table
    latest = table.sort_values("start_s", na_position="first").drop_duplicates("code", keep="last")
    latest = latest[~latest.code.isin(table.station)]
    return pd.concat([table, latest.assign(station=latest.code)], ignore_index=True)


def _sites(folder: Path, rules: GroomingRules) -> NamedSites:
    with transaction(folder) as database:
        return find_sites(read_rows(database, StationEpoch), rules, dict(database.execute(_PATHS)))


def with_catalog_stations(bulletin: Bulletin, project_folder: str | Path) -> Bulletin:
    """A bulletin whose picks name the catalog's sites, and whose stations include them all.

    A station that the bulletin brings is the catalog's if it has that code and position. If not,
    it keeps its own position, under a name that the catalog does not use. Declared aliases and
    clock errors apply. A pick at a surrogate stays there, since that is where it was timed.
    """
    folder = Path(project_folder)
    rules = read_rules(folder)
    sites = _sites(folder, rules)
    brought, picks = (_with_codes(table) for table in (bulletin.stations, bulletin.picks))
    names = _catalog_names(brought, sites, rules)
    from_catalog = site_picks(picks, bulletin.events, sites, rules)
    aliased = picks.code.isin([alias.code for alias in rules.alias])
    own = (
        picks.station.map(names)
        .astype(object)
        .mask(aliased & from_catalog.isin(sites.table.station))
    )
    picks["station"] = own.fillna(from_catalog).astype(str)
    picks["time_s"] = corrected_times(picks, rules)
    brought["station"] = brought.station.map(names).astype(str)
    added = brought[~brought.station.isin(sites.table.station)].reindex(columns=COLUMNS)
    return Bulletin(pd.concat([sites.table, added], ignore_index=True), bulletin.events, picks)


def _iasp91_times_s(name: str, distance_deg: Floats, depth_km: Floats) -> Floats:
    """The first arrival that a pick of this name may be."""
    from data_catalog.readers.model import reference_times  # compiled, and seldom needed

    tables, first_s = reference_times("iasp91"), np.full(len(distance_deg), np.nan)
    for phase in CANDIDATES.get(name, ()):
        first_s = np.fmin(first_s, tables.time_s(phase, distance_deg, depth_km))
    return first_s


def _with_codes(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of stations or picks that has a code and a network, even if it was made by hand."""
    return table.assign(code=table.get("code", table.station), network=table.get("network", ""))


def _catalog_names(
    brought: pd.DataFrame, sites: NamedSites, rules: GroomingRules
) -> dict[str, str]:
    """The name that each station of a bulletin has, or is to have, among the catalog's."""
    columns = ["station", "code", "latitude", "longitude"]
    pairs = brought[columns].merge(sites.epochs[columns], on="code", suffixes=("", "_2"))
    pairs["apart_km"] = distance_km(
        pairs.latitude, pairs.longitude, pairs.latitude_2, pairs.longitude_2
    )
    nearest = pairs.sort_values("apart_km").drop_duplicates("station")
    same = nearest[nearest.apart_km <= rules.same_site_km]
    names = dict(zip(same.station, same.station_2, strict=True))
    in_catalog = set(sites.table.station)
    taken = in_catalog | set(brought.station)
    for name in brought.station:
        if name not in names and name in in_catalog:
            names[name] = free_name(name, taken)
            taken.add(names[name])
            log.warning(
                "%s is not where the catalog has it, so it is taken for another site, %s.",
                *(name, names[name]),
            )
        names.setdefault(name, name)
    return names
