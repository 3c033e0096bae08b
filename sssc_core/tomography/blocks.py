"""A block of unknowns: a map, or a term for each event or station."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sssc_core.arrays import Bools, Floats
from sssc_core.tomography.grid import MapGrid


@dataclass(frozen=True, eq=False)
class Block:
    """Unknowns m that add `kernel @ m` to the data.

    With d = m - prior, they cost smoothing² |roughness @ d|² + damping² |d|² beside the misfit
    Σ (residual / sigma)². So `damping` is one over the prior standard deviation of an unknown.
    A weight of None is chosen by cross-validation. Unknowns marked in `held` stay at the prior.
    Few data cannot choose a smoothing; with `typical_smoothing`, the choice stays near that value
    until the data outweigh it.
    """

    kernel: sparse.csr_array
    roughness: sparse.csr_array | None = None
    smoothing: float | None = 0.0
    damping: float | None = 0.0
    prior: Floats | float = 0.0
    held: Bools | bool = False
    typical_smoothing: float | None = None

    @classmethod
    def field(
        cls,
        grid: MapGrid,
        kernel: sparse.csr_array,
        *,
        smoothing: float | None = None,
        damping: float | None = 0.0,
        prior: Floats | float = 0.0,
    ) -> Self:
        """A map, smoothed by its gradient."""
        return cls(kernel, grid.roughness(), smoothing, damping, prior)

    @classmethod
    def terms(
        cls,
        index: ArrayLike,
        count: int | None = None,
        *,
        damping: float | None = 0.0,
        prior: Floats | float = 0.0,
        held: Bools | bool = False,
    ) -> Self:
        """One of `count` constants added to each datum: the one that `index` numbers."""
        number = np.asarray(index, dtype=np.int32)
        shape = (number.size, int(number.max()) + 1 if count is None else count)
        starts = np.arange(number.size + 1, dtype=np.int32)
        kernel = sparse.csr_array((np.ones(number.size), number, starts), shape)
        return cls(kernel, None, 0.0, damping, prior, held)

    @property
    def size(self) -> int:
        """The number of unknowns, held or free."""
        return int(self.kernel.shape[1])

    @property
    def free(self) -> Bools:
        """Which unknowns are solved for."""
        return ~np.broadcast_to(self.held, self.size)

    @property
    def start(self) -> Floats:
        """The prior value of every unknown."""
        return np.broadcast_to(self.prior, self.size).astype(float)
