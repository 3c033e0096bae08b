"""Regularised least squares over blocks of unknowns, with outliers set aside."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sssc_core.arrays import Bools, Floats
from sssc_core.errors import InputError
from sssc_core.folds import assign_folds
from sssc_core.tomography.blocks import Block
from sssc_core.tomography.normal import NormalEquations, Solver
from sssc_core.tomography.outliers import STRICT_SIGMAS, OutlierRule
from sssc_core.tomography.selection import CrossValidation
from sssc_core.tomography.system import System, Weights

_REJECTION_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Inversion:
    """A solved tomography. Residuals are data less prediction, for every row, kept or not."""

    values: dict[str, Floats]
    """Each block's unknowns, priors included."""
    blocks: dict[str, Block]
    """The blocks with the smoothing and damping that were used."""
    residual: Floats
    kept: Bools
    """False for outliers, and for rows that the caller left out."""
    left_out_residual: Floats | None
    """Residuals under cross-validation, if a weight had to be chosen."""
    _system: System = field(repr=False)
    _normal: NormalEquations = field(repr=False)
    _solve: Solver = field(repr=False)

    def variance(self, name: str) -> float:
        """The exact posterior variance of a block's first free unknown: an entry of (GᵀG + P)⁻¹."""
        column = self._system.columns[name].start
        return float(self._solve(np.eye(1, self._system.design.shape[1], column)[0])[column])

    def recover(self, name: str, patterns: Floats) -> Floats:
        """What this inversion would make of true patterns in one block, given as columns.

        This is the resolution matrix times the patterns: give it a spike or a checkerboard.
        """
        free, columns = self.blocks[name].free, self._system.columns[name]
        model = np.zeros((self._system.design.shape[1], *patterns.shape[1:]))
        model[columns] = patterns[free]
        recovered = np.zeros(patterns.shape)
        recovered[free] = self._solve(self._normal.times(model))[columns]
        return recovered

    def posterior_sigma(self, name: str, samples: int = 64) -> Floats:
        """The standard deviation of each unknown of a block, if the data's sigmas are right.

        This is the root of the diagonal of H⁻¹, where H = GᵀG + P. Solving H x = b for random b of
        covariance H draws samples x of the posterior (Papandreou and Yuille, 2010), and the
        variance is 1 / Hᵢᵢ + mean (xᵢ - bᵢ / Hᵢᵢ)² (Sidén and others, 2018). The default is good
        to 9% or better.
        """
        rng, priors = np.random.default_rng(0), []
        for block in self.blocks.values():
            rows = [sparse.eye_array(block.size, format="csr") * block.damping]
            rows += [] if block.roughness is None else [block.roughness * block.smoothing]
            priors.append(sparse.vstack(rows, "csr")[:, np.flatnonzero(block.free)])
        data = self._system.design[np.flatnonzero(self.kept)]
        root = sparse.vstack([data, sparse.block_diag(priors)], "csr")
        diagonal = np.bincount(root.indices, root.data**2, root.shape[1])[:, None]
        right = np.column_stack([rng.normal(size=root.shape[0]) @ root for _ in range(samples)])
        variance = np.mean(1 / diagonal + (self._solve(right) - right / diagonal) ** 2, axis=1)
        sigma = np.zeros(self.blocks[name].size)
        sigma[self.blocks[name].free] = np.sqrt(variance[self._system.columns[name]])
        return sigma


def invert(
    blocks: Mapping[str, Block],
    data: ArrayLike,
    sigma: ArrayLike = 1.0,
    *,
    groups: ArrayLike | None = None,
    folds: int = 5,
    outlier_sigmas: float | None = None,
    least_spread: float = 0.0,
    neighbourhood: sparse.csr_array | None = None,
    use: Bools | None = None,
) -> Inversion:
    """Minimise Σ (residual / sigma)² plus each block's regularisation.

    Weights left as None are chosen by cross-validation, in which rows with the same label in
    `groups` are left out together. Rows where `use` is False are predicted but not fitted.
    `OutlierRule` explains `outlier_sigmas`, `least_spread` and `neighbourhood`.
    """
    observed = np.asarray(data, dtype=float)
    error = np.broadcast_to(np.asarray(sigma, dtype=float), observed.shape)
    usable = np.ones(observed.size, dtype=bool) if use is None else use
    if not usable.any():
        raise InputError("The tomography has no data.")
    if not (np.isfinite(observed).all() and (error > 0).all()):
        raise InputError("The tomography needs finite data and uncertainties above zero.")
    system = System(blocks, observed, error)
    rule = OutlierRule(outlier_sigmas, least_spread, neighbourhood) if outlier_sigmas else None
    weights, left_out, kept = system.first_weights(), None, usable
    if rule:
        # Blunders bend a first fit towards themselves. So be strict at first, and then readmit.
        strict = replace(rule, sigmas=min(rule.sigmas, STRICT_SIGMAS))
        kept = _fit(system, weights, usable, kept, strict)[1]
    if system.open_regularisers:
        kept = _fit(system, weights, usable, kept, rule)[1] if rule else kept
        fold = assign_folds(np.arange(observed.size) if groups is None else groups, folds)
        weights, left_out = CrossValidation(system, fold, kept).search(weights)
    model, kept, normal, solve = _fit(system, weights, usable, kept, rule)
    chosen = {
        name: replace(
            block, smoothing=weights.get((name, "smoothing"), 0.0), damping=weights[name, "damping"]
        )
        for name, block in blocks.items()
    }
    residual = (system.data - system.design @ model) * error
    left_out = None if left_out is None else left_out * error
    return Inversion(system.values(model), chosen, residual, kept, left_out, system, normal, solve)


def _fit(
    system: System, weights: Weights, usable: Bools, kept: Bools, rule: OutlierRule | None
) -> tuple[Floats, Bools, NormalEquations, Solver]:
    """Solve, judge every row afresh, and solve again until the outliers stay the same."""
    penalty = system.penalty(weights)
    for remaining in reversed(range(_REJECTION_ROUNDS)):
        design = system.design[np.flatnonzero(kept)]
        normal = NormalEquations(design)
        solve = normal.solver(penalty)
        model = solve(design.T @ system.data[kept])
        if rule is None or not remaining:
            break
        fitting = rule.keeps(system.data - system.design @ model, system.data, usable)
        if np.array_equal(fitting, kept):
            break
        kept = fitting
    return model, kept, normal, solve
