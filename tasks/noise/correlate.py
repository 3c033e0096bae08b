"""Correlating and stacking.

The unit of work is a month of a tile of pairs, so memory depends on neither the number of
stations nor of days. Each month's sums are kept under a hash of its station-days: new days cost
only their own month, and no day can be counted twice.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store import content_key
from data_catalog.store.noise.results import Results
from data_catalog.store.noise.stacks import Stacks
from sssc_core.arrays import Ints
from sssc_core.errors import InputError, SsscError
from sssc_core.geodesic import geodesic_km
from sssc_core.noise.correlation import PairSums, seasonal
from sssc_core.noise.days import Spectrum
from sssc_core.noise.network import Pair, site_numbers, tiles
from tasks.noise.days import usable_days

log = logging.getLogger("sssc.noise")


@dataclass(frozen=True, eq=False)
class TileMonth:
    """Pairs to correlate over a month. `roster` is the cache entry that lists its station-days."""

    tile: int
    pairs: list[Pair]
    month: str
    roster: str

    def __str__(self) -> str:
        return f"{self.month} tile {self.tile}"


class MonthSum(NamedTuple):
    """Where a `TileMonth`'s sums are kept, and the days in each pair's."""

    key: str
    days: Ints


@dataclass(frozen=True, eq=False)
class TileBand:
    """A tile to stack in one band: its pairs' numbers (-1 for none), and its months' keys."""

    tile: int
    band: int
    numbers: list[int]
    months: dict[str, str]

    def __str__(self) -> str:
        return f"tile {self.tile} band {self.band + 1}"


@dataclass(frozen=True, eq=False)
class Network:
    """The position of every site, and the work of correlating them."""

    sites: pd.DataFrame
    work: list[TileMonth]


def plan_months(results: Results) -> Network:
    """Divide the ledger's days into tiles and months."""
    days = _with_sites(usable_days(results))
    if not days.duplicated("day").any():
        raise InputError(
            f"No two stations have a usable day in common, of {len(days)} station-days. "
            f"See {results.table_path('days')}."
        )
    sites = days.groupby("site", sort=False)[["latitude", "longitude"]].first()
    tiled = list(tiles(list(sites.index), results.settings.days.recipe.day_size))
    work = []
    for month, rows in days.groupby(days["day"].str[:7]):
        roster = {name: rows[name].tolist() for name in ("day", "site", "key")}
        results.months.write(key := content_key(roster), roster)
        work += [TileMonth(number, pairs, month, key) for number, pairs in enumerate(tiled)]
    return Network(sites, work)


@job("correlate")
def correlate_month(results: Results, work: TileMonth) -> MonthSum:
    """Sum a month's daily correlations for a tile of pairs, unless that has been done."""
    recipe, roster = results.settings.days.recipe, pd.DataFrame(results.months.read(work.roster))
    roster = roster[roster["site"].isin({site for pair in work.pairs for site in pair})]
    listed: dict[str, dict[str, str]] = {}
    for day, site, key in roster.sort_values("day").itertuples(index=False):
        listed.setdefault(day, {})[site] = key
    by_day = [
        keys for keys in listed.values() if any(a in keys and b in keys for a, b in work.pairs)
    ]
    days = np.array([sum(a in keys and b in keys for keys in by_day) for a, b in work.pairs])
    key = content_key(work.pairs, by_day)
    names = [f"{key}-{band}" for band in range(len(recipe.bands))]
    if by_day and not all(map(results.months.has, names)):
        pairs = [pair for pair, count in zip(work.pairs, days, strict=True) if count]
        sums = [PairSums(pairs, band, recipe) for band in recipe.bands]
        ends = np.cumsum([running.bin_count for running in sums])
        for keys in by_day:
            spectra = {site: np.split(_spectra(results, site, keys[site]), ends) for site in keys}
            for band, running in enumerate(sums):
                running.add_day({site: spectra[site][band] for site in keys})
        for name, running in zip(names, sums, strict=True):
            results.months.write(
                name, {"rows": np.flatnonzero(days), "sums": running.correlations()}
            )
    return MonthSum(key, days)


def plan_stacks(results: Results, network: Network, sums: list[MonthSum]) -> list[TileBand]:
    """List the pairs that have days, make their store, and divide the work of filling it."""
    recipe = results.settings.days.recipe
    tiled = {work.tile: work.pairs for work in network.work}
    counts = {tile: np.zeros((12, len(pairs)), dtype=int) for tile, pairs in tiled.items()}
    months: dict[int, dict[str, str]] = {}
    for work, done in zip(network.work, sums, strict=True):
        if done.days.any():
            counts[work.tile][_calendar(work.month)] += done.days
            months.setdefault(work.tile, {})[work.month] = done.key
    by_pair = {p: n for t in tiled for p, n in zip(tiled[t], counts[t].T, strict=True) if n.any()}
    pairs = sorted(by_pair)
    by_month = np.array([by_pair[pair] for pair in pairs]).T
    results.remove(["dispersion"])  # or the maps could be made from those of older stacks
    Stacks.create(results, pairs, seasonal(by_month).T, recipe, content_key(months))
    results.write("pairs", _pair_table(pairs, by_month.sum(axis=0), network.sites))
    bands = range(len(recipe.bands))
    keep = {f"{done.key}-{band}" for done in sums for band in bands}
    results.months.prune(keep | {work.roster for work in network.work})
    log.info("%d pairs have %d pair-days in all.", len(pairs), by_month.sum())
    number = {pair: row for row, pair in enumerate(pairs)}
    return [
        TileBand(tile, band, [number.get(pair, -1) for pair in tiled[tile]], keys)
        for tile, keys in months.items()
        for band in bands
    ]


@job("stack")
def stack_tile(results: Results, work: TileBand) -> None:
    """Add a tile's months into the twelve three-month stacks and the full stack."""
    stacks, rows = Stacks(results), [row for row, pair in enumerate(work.numbers) if pair >= 0]
    if all(stacks.has(work.numbers[row], work.band) for row in rows):
        return
    size = results.settings.days.recipe.lags_s.size
    by_month = np.zeros((12, len(work.numbers), size), np.float32)
    for month, key in work.months.items():
        entry = results.months.read(f"{key}-{work.band}")
        if entry is None:
            raise SsscError(f"The sums of {month} are lost. Run the same command again.")
        by_month[_calendar(month), entry["rows"]] += entry["sums"]
    for row in rows:
        own = by_month[:, row]
        stacks.write(work.numbers[row], work.band, own.sum(axis=0), seasonal(own))


def _with_sites(days: pd.DataFrame) -> pd.DataFrame:
    """Name each day's site. A station that moved is NET.STA-2 at its second place."""

    def names() -> Iterator[pd.Series]:
        for station, rows in days.sort_values("day").groupby("station"):
            number = site_numbers(rows["latitude"].to_numpy(), rows["longitude"].to_numpy())
            if number.any():
                log.warning("%s moved. From its second site on, it is %s-2, ...", station, station)
            yield pd.Series([f"{station}-{n + 1}" if n else station for n in number], rows.index)

    return days.assign(site=pd.concat(names()) if len(days) else "")


def _spectra(results: Results, site: str, key: str) -> Spectrum:
    """A station-day's bands, end to end."""
    if entry := results.spectra.read(key):
        return entry["spectra"]
    raise SsscError(f'The spectra of a day of {site} are lost. Run "sssc noise days" again.')


def _pair_table(pairs: list[Pair], days: Ints, sites: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(pairs, columns=["station1", "station2"]).assign(days=days)
    for end in "12":
        table[[f"lat{end}", f"lon{end}"]] = sites.loc[table[f"station{end}"]].to_numpy()
    length_km = geodesic_km(*table[["lat1", "lon1", "lat2", "lon2"]].to_numpy().T)
    return table.assign(distance_km=length_km.round(3))


def _calendar(month: str) -> int:
    return int(month[5:]) - 1
