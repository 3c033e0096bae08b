"""Telling blunders from data that are merely hard to fit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sssc_core.arrays import Bools, Floats

STRICT_SIGMAS = 3.0
_CLIPPING_ROUNDS = 5
_SD_PER_MEDIAN_DEVIATION = 1.4826
_SD_PER_MEAN_DEVIATION = np.sqrt(np.pi / 2)


@dataclass(frozen=True, eq=False)
class OutlierRule:
    """A row is an outlier if its residual / sigma is over `sigmas` times the spread of them all.

    The spread is a robust standard deviation. With `least_spread=1` it is never taken to be less
    than the stated sigma. With a path kernel as `neighbourhood` it is never less than that of the
    paths that cross the same ground, so a region that is hard to fit keeps its data.
    """

    sigmas: float
    least_spread: float = 0.0
    neighbourhood: sparse.csr_array | None = None

    def keeps(self, residual: Floats, data: Floats, usable: Bools) -> Bools:
        """Which of the usable rows are not outliers."""
        misfit = np.abs(residual)
        rounding = 1e-6 * np.median(np.abs(data[usable]))
        robust = _SD_PER_MEDIAN_DEVIATION * np.median(misfit[usable])
        spread = np.full(misfit.size, max(robust, self.least_spread, rounding))
        if (kernel := self.neighbourhood) is not None:
            least, weight = spread, np.maximum(kernel @ (kernel.T @ usable), 1e-300)
            for _ in range(_CLIPPING_ROUNDS):
                clipped = np.minimum(misfit, STRICT_SIGMAS * spread) * usable
                mean = kernel @ (kernel.T @ clipped) / weight
                spread = np.maximum(least, _SD_PER_MEAN_DEVIATION * mean)
        return np.asarray(usable & (misfit <= self.sigmas * spread))
