"""Correlating and stacking.

The unit of work is a month of a tile of pairs, so memory depends on neither the number of
stations nor of days. Each month's sums are kept under a hash of its station-days: new days cost
only their own month, and no day can be counted twice.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store import content_key
from data_catalog.store.noise.results import NoiseFolder
from data_catalog.store.noise.stacks import Stacks
from sssc_core.errors import SsscError
from sssc_core.noise.correlation import PairSums, seasonal
from sssc_core.noise.daily_shifts import DailyCorrelations
from sssc_core.noise.network import Pair


@dataclass(frozen=True, eq=False)
class TileMonth:
    """Pairs to correlate over a month. `roster` is the cache entry that lists its station-days."""

    tile: int
    pairs: list[Pair]
    month: str
    roster: str

    def __str__(self) -> str:
        return f"{self.month} tile {self.tile}"


@dataclass(frozen=True, eq=False)
class TileStack:
    """A tile's pairs by their rows in `pairs.csv` (-1 for none), and the keys of its months."""

    tile: int
    rows: list[int]
    months: dict[str, str]

    def __str__(self) -> str:
        return f"tile {self.tile}"


@dataclass(frozen=True, eq=False)
class PairDays:
    """The keys of two sites' spectra, as a table by day with a column for each."""

    keys: pd.DataFrame
    distance_km: float

    def __str__(self) -> str:
        return " ".join(self.keys)


@job("correlate")
def correlate_month(results: NoiseFolder, work: TileMonth) -> str:
    """Sum a month's correlations, unless that has been done. Returns their key, or "" if none."""
    recipe, roster = results.settings.days.recipe, pd.DataFrame(results.months.read(work.roster))
    roster = roster[roster["site"].isin({site for pair in work.pairs for site in pair})]
    listed: dict[str, dict[str, str]] = {}
    for day, site, key in roster.sort_values("day").itertuples(index=False):
        listed.setdefault(day, {})[site] = key
    by_day = [
        keys for keys in listed.values() if any(a in keys and b in keys for a, b in work.pairs)
    ]
    if not by_day:
        return ""
    key = content_key(work.pairs, by_day)
    if not all(map(results.months.has, results.band_keys(key))):
        rows = np.flatnonzero([any(a in k and b in k for k in by_day) for a, b in work.pairs])
        sums = [PairSums([work.pairs[row] for row in rows], band, recipe) for band in recipe.bands]
        for keys in by_day:
            spectra = {site: results.read_spectra(site, keys[site]) for site in keys}
            for band, running in enumerate(sums):
                running.add_day({site: spectra[site][band] for site in keys})
        for name, running in zip(results.band_keys(key), sums, strict=True):
            results.months.write(name, {"rows": rows, "sums": running.correlations()})
    return key


@job("stack")
def stack_tile(results: NoiseFolder, work: TileStack) -> None:
    """Add a tile's months into the twelve three-month stacks and the full stack, in each band."""
    stacks, size = Stacks(results), results.settings.days.recipe.lags_s.size
    rows = {at: row for at, row in enumerate(work.rows) if row >= 0}
    for band in range(len(stacks.bands)):
        if all(stacks.has(row, band) for row in rows.values()):
            continue
        by_month = np.zeros((12, len(work.rows), size), np.float32)
        for month, key in work.months.items():
            entry = results.months.read(results.band_keys(key)[band])
            if entry is None:
                raise SsscError(f"The sums of {month} are lost. Run the same command again.")
            by_month[int(month[5:]) - 1, entry["rows"]] += entry["sums"]
        for at, row in rows.items():
            stacks.write(row, band, by_month[:, at].sum(axis=0), seasonal(by_month[:, at]))


@job("daily correlations")
def correlate_daily(results: NoiseFolder, work: PairDays) -> DailyCorrelations:
    """Each day's correlation by itself, in the band of the shortest periods, which time best."""
    recipe, (first, second) = results.settings.days.recipe, work.keys
    band, step_s = (
        int(np.argmin([each.shortest_s for each in recipe.bands])),
        1 / recipe.sampling_hz,
    )
    reach_s = results.settings.clocks.max_offset_s
    spare = max(
        recipe.lag_count - DailyCorrelations.lag_count(work.distance_km, step_s, reach_s), 0
    )
    traces = []
    for keys in work.keys.to_dict("records"):
        day = PairSums([(first, second)], recipe.bands[band], recipe)
        day.add_day({site: results.read_spectra(site, key)[band] for site, key in keys.items()})
        traces.append(day.correlations()[0, spare : recipe.lags_s.size - spare])
    days = np.array(work.keys.index, "datetime64[D]").astype(int)
    return DailyCorrelations((first, second), work.distance_km, step_s, days, np.array(traces))
