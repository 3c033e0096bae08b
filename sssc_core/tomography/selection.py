"""Choosing smoothing and damping by cross-validation."""

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.tomography.normal import NormalEquations
from sssc_core.tomography.system import System, Weights

_OCTAVES = 10  # how far the search may go from its first guess
_WORTHWHILE = 1e-4  # the relative gain for which it takes another step


class CrossValidation:
    """Predicts the rows of each fold from the kept rows of the others.

    A term with fixed damping that only the left-out rows see, such as a left-out event's own,
    cannot be predicted. It is fitted to those rows, so that it does not drown the score.
    """

    def __init__(self, system: System, fold: Ints, kept: Bools) -> None:
        self._system, self._kept = system, kept
        self._folds = []
        for number in np.unique(fold):
            train = np.flatnonzero(kept & (fold != number))
            design = system.design[train]
            right = design.T @ system.data[train]
            self._folds.append((np.flatnonzero(fold == number), NormalEquations(design), right))

    def residuals(self, weights: Weights) -> Floats:
        """Each row's residual when it is left out, in units of sigma."""
        system, penalty = self._system, self._system.penalty(weights)
        residual = np.empty(system.data.size)
        for rows, normal, right in self._folds:
            design = system.design[rows]
            left = system.data[rows] - design @ normal.solver(penalty)(right)
            for name, block in system.blocks.items():
                if block.roughness is None and block.damping is not None:
                    columns = np.arange(design.shape[1])[system.columns[name]]
                    unseen = columns[normal.diagonal[columns] == 0]
                    own = (design[:, unseen] * self._kept[rows, None]).tocsr()
                    solve = NormalEquations(own).solver(penalty[unseen][:, unseen])
                    left -= design[:, unseen] @ solve(own.T @ left)
            residual[rows] = left
        return residual

    def search(self, first: Weights) -> tuple[Weights, Floats]:
        """The best weights and their residuals, by a compass search in steps of 4, then 2."""
        regularisers = self._system.open_regularisers
        best, residual = first, self.residuals(first)
        tried = [first]
        for factor in (4.0, 2.0):
            moves = [
                (regulariser, step) for regulariser in regularisers for step in (factor, 1 / factor)
            ]
            pending = list(moves)
            while pending:
                regulariser, step = pending.pop(0)
                trial = best | {regulariser: best[regulariser] * step}
                if (
                    trial in tried
                    or abs(np.log2(trial[regulariser] / first[regulariser])) > _OCTAVES
                ):
                    continue
                tried.append(trial)
                left_out = self.residuals(trial)
                if self._score(trial, left_out) < (1 - _WORTHWHILE) * self._score(best, residual):
                    best, residual, pending = trial, left_out, [(regulariser, step), *moves]
        return best, residual

    def _score(self, weights: Weights, residual: Floats) -> float:
        """The mean square of n residuals times exp(z² / n), where z = ln(smoothing / typical).

        Its minimum is the most probable smoothing, under a log-normal prior about the typical one.
        """
        surprise = sum(
            np.log(weights[name, "smoothing"] / block.typical_smoothing) ** 2
            for name, block in self._system.blocks.items()
            if block.typical_smoothing
        )
        return float(np.mean(residual[self._kept] ** 2) * np.exp(surprise / self._kept.sum()))
