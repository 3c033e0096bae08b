"""Blocks and data, laid out as one weighted least-squares system in the free unknowns."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from scipy import sparse

from sssc_core.arrays import Floats
from sssc_core.tomography.blocks import Block

Regulariser = tuple[str, Literal["smoothing", "damping"]]
"""A block, and one of its two penalties."""
Weights = dict[Regulariser, float]


class System:
    """`design @ m ≈ data`, in units of sigma, where m is the free unknowns less their priors."""

    def __init__(self, blocks: Mapping[str, Block], data: Floats, sigma: Floats) -> None:
        self.blocks = blocks
        kernels = [block.kernel[:, np.flatnonzero(block.free)] for block in blocks.values()]
        self.design = (sparse.diags_array(1 / sigma) @ sparse.hstack(kernels, "csr")).tocsr()
        self.data = (data - sum(block.kernel @ block.start for block in blocks.values())) / sigma
        ends = np.cumsum([0] + [kernel.shape[1] for kernel in kernels])
        self.columns = {name: slice(ends[i], ends[i + 1]) for i, name in enumerate(blocks)}
        self._unit_penalties: dict[Regulariser, sparse.csr_array] = {}
        identity = sparse.eye_array(ends[-1], format="csr")
        for name, block in blocks.items():
            own = identity[self.columns[name]]
            self._unit_penalties[name, "damping"] = own.T @ own
            if block.roughness is not None:
                rough = block.roughness[:, np.flatnonzero(block.free)] @ own
                self._unit_penalties[name, "smoothing"] = rough.T @ rough

    @property
    def open_regularisers(self) -> list[Regulariser]:
        """The weights that are left to cross-validation."""
        return [
            regulariser for regulariser in self._unit_penalties if self._given(regulariser) is None
        ]

    def first_weights(self) -> Weights:
        """The weights given and, for the others, ones that balance the data at a typical node."""
        design = self.design
        sensitivity = np.bincount(design.indices, design.data**2, design.shape[1])
        weights = {}
        for regulariser, penalty in self._unit_penalties.items():
            columns = self.columns[regulariser[0]]
            sampled = sensitivity[columns] > 0
            weight = self._given(regulariser)
            if weight is None and regulariser[1] == "smoothing":
                weight = self.blocks[regulariser[0]].typical_smoothing
            if weight is None and sampled.any():
                balance = np.median(
                    (sensitivity / penalty.diagonal().clip(1e-300))[columns][sampled]
                )
                weight = float(np.sqrt(balance)) / 4
            weights[regulariser] = 1.0 if weight is None else weight
        return weights

    def penalty(self, weights: Weights) -> sparse.csr_array:
        """The matrix P for which the regularisation costs mᵀPm."""
        total = sparse.csr_array((self.design.shape[1],) * 2)
        for regulariser, weight in weights.items():
            total = total + weight**2 * self._unit_penalties[regulariser]
        return total

    def values(self, model: Floats) -> dict[str, Floats]:
        """Every unknown of every block, with its prior put back."""
        values = {name: block.start for name, block in self.blocks.items()}
        for name, block in self.blocks.items():
            values[name][block.free] += model[self.columns[name]]
        return values

    def _given(self, regulariser: Regulariser) -> float | None:
        block = self.blocks[regulariser[0]]
        return block.smoothing if regulariser[1] == "smoothing" else block.damping
