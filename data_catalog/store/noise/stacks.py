"""`stacks.zarr`: every pair's full and three-month stacks, a chunk for each pair and band."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np

from data_catalog.store import Group, Variable
from data_catalog.store.noise.results import FORMAT, NoiseFolder
from sssc_core.arrays import Floats, Ints
from sssc_core.noise.correlation import SEASONS
from sssc_core.noise.network import Pair
from sssc_core.noise.recipe import PassBand, Recipe


class Stacks:
    """Sums of daily correlations. Pairs are numbered as the rows of `pairs.csv`."""

    def __init__(self, results: NoiseFolder) -> None:
        self._group = Group(_path(results), FORMAT)
        self.bands = [PassBand(*band) for band in self._group.attrs["bands_s"]]
        self.step_s: float = self._group.attrs["step_s"]

    @classmethod
    def create(
        cls,
        results: NoiseFolder,
        pairs: Sequence[Pair],
        season_days: Ints,
        recipe: Recipe,
        key: str,
    ) -> Self:
        """Make the store. If one was made from the same days, by `key`, its stacks are kept."""
        about = {"long_name": "sum of daily correlations; positive lag is from first to second"}
        Group.create(
            _path(results),
            coords={
                "pair": ["_".join(pair) for pair in pairs],
                "band": [str(band) for band in recipe.bands],
                "season": SEASONS,
                "lag": recipe.lags_s,
            },
            variables={
                "stack": Variable(("pair", "band", "lag"), 2, attrs=about),
                "seasonal": Variable(("pair", "band", "season", "lag"), 2, attrs=about),
                "season_days": Variable(("pair", "season"), dtype="int32", values=season_days),
            },
            attrs={
                "bands_s": [[band.shortest_s, band.longest_s] for band in recipe.bands],
                "step_s": 1 / recipe.sampling_hz,
                "synthetic": results.settings.synthetic,
                "key": key,
            },
            version=FORMAT,
        )
        return cls(results)

    def season_days(self) -> Ints:
        """The days in each three-month stack, as (pair, season)."""
        return self._group.read("season_days")

    def full(self, pair: int, band: int) -> Floats:
        """The stack of all days."""
        return self._group.read("stack", (pair, band)).astype(np.float64)

    def seasonal(self, pair: int, band: int) -> Floats:
        """The three-month stacks, as (season, lag)."""
        return self._group.read("seasonal", (pair, band)).astype(np.float64)

    def has(self, pair: int, band: int) -> bool:
        """Whether a pair's stacks have been written, and are sound."""
        return all(self._group.has(name, (pair, band)) for name in ("stack", "seasonal"))

    def write(self, pair: int, band: int, full: Floats, seasonal: Floats) -> None:
        """Store a pair's stacks."""
        self._group.write("seasonal", (pair, band), seasonal)
        self._group.write("stack", (pair, band), full)


def _path(results: NoiseFolder) -> Path:
    return results.folder / "stacks.zarr"
