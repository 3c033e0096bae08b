"""Estimates with 90% intervals, and the columns that hold them in a table."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats

Z_90 = 1.645  # the half-width of a 90% interval, in standard deviations

Bound = Literal["", "lower", "upper"]


class Estimate(NamedTuple):
    """The log of a quantity, with its 90% interval. A bound's interval is NaN on its open side."""

    value: float
    low: float
    high: float

    @property
    def bound(self) -> Bound:
        """Which kind of bound the value is, if it is one."""
        return "lower" if np.isnan(self.high) else "upper" if np.isnan(self.low) else ""

    def is_near(self, other: "Estimate", tolerance: float) -> bool:
        """Whether the values are within `tolerance` of each other, or the intervals overlap."""
        apart = self.low > other.high or other.low > self.high
        return not apart or abs(self.value - other.value) <= tolerance


def sigma_of(low: ArrayLike, high: ArrayLike) -> Floats:
    """The standard deviation that a 90% interval stands for."""
    return np.subtract(high, low) / 2 / Z_90


def interval(value: ArrayLike, sigma: ArrayLike) -> Floats:
    """Stacked: a value, and the ends of its 90% interval."""
    return np.asarray(value) + np.multiply.outer([0, -Z_90, Z_90], sigma)


def covering_sigma(misses: Floats, assumed: float) -> float:
    """The sigma whose 90% interval should hold nine in ten of further such misses.

    That takes the ⌈0.9 (n + 1)⌉-th smallest of n (Vovk and others, 2005). Under nine misses have
    no such rank, and may only widen the `assumed` sigma.
    """
    ordered, rank = np.sort(np.abs(misses)) / Z_90, int(np.ceil(0.9 * (misses.size + 1)))
    return float(ordered[rank - 1] if rank <= misses.size else ordered.max(initial=assumed))


def interval_columns(name: str, values: Floats, unit: str = "") -> dict[str, Floats]:
    """The columns for a value and the two ends of its interval."""
    return dict(zip(_column_names(name, unit), values, strict=True))


def bounded_columns(name: str, logs: Floats, unit: str) -> dict[str, object]:
    """The same for rows of `Estimate`s, with a column that says which are bounds."""
    bounds = [Estimate(*row).bound if np.isfinite(row[0]) else "" for row in logs.tolist()]
    return {**interval_columns(name, 10 ** logs.T.astype(float), unit), f"{name}_bound": bounds}


def log_estimate(table: pd.DataFrame, name: str, unit: str = "") -> tuple[Floats, Floats]:
    """The log of a column, and its sigma: NaN if the table has no interval for it."""
    value, low, high = np.log10(table.reindex(columns=_column_names(name, unit)).to_numpy(float).T)
    return value, sigma_of(low, high)


def _column_names(name: str, unit: str) -> list[str]:
    return [name + end + unit for end in ("", "_low", "_high")]
