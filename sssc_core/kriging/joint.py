"""Kriging the residuals of one phase at many stations together."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.kriging.covariance import Pairs, PathCovariance
from sssc_core.kriging.likelihood import Block, fit_parameters
from sssc_core.kriging.neighbours import likelihood_blocks
from sssc_core.kriging.paths import Paths, Residuals
from sssc_core.kriging.posterior import Posterior

_BLOCK_SIZE, _MOST_BLOCKS = 800, 4
_TARGETS_AT_ONCE = 1024
_SUSPECT_SIGMAS = 3.0
_REWEIGHTINGS, _SETTLED_S2 = 3, 0.25


@dataclass(frozen=True)
class Doubt:
    """Variance added to each pick that does not fit, and a factor on its event's own errors."""

    pick_s2: Floats
    event: Floats


class JointKriging:
    """The correction on any path, given residuals on others, with bad picks and events muted."""

    def __init__(self, covariance: PathCovariance, residuals: Residuals) -> None:
        self.covariance, self.residuals = covariance, residuals
        signal = covariance.between(Pairs(residuals.paths, residuals.paths))
        self.doubt = Doubt(np.zeros(len(residuals)), np.ones(len(residuals)))
        for turn in range(_REWEIGHTINGS + 1):
            matrix = _with_errors(signal.copy(), covariance, residuals, self.doubt)
            self.posterior = Posterior(matrix, residuals.values_s)
            if turn == _REWEIGHTINGS or self._has_settled(doubt := self._doubts()):
                break
            self.doubt = doubt
            del self.posterior  # two at once would double the memory

    def given(self, values_s: Floats) -> "JointKriging":
        """The same kriging, with the same doubts, of other residuals on the same paths."""
        weights = self.posterior.precision @ values_s
        other = copy(self)
        other.residuals = replace(self.residuals, values_s=values_s)
        other.posterior = copy(self.posterior)
        other.posterior.weights = weights
        return other

    def correction(self, targets: Paths) -> Floats:
        """For paths to one station, the three rows that `PathCovariance.apply` gives."""
        pairs = Pairs(targets, self.residuals.paths, np.float32)
        return self.covariance.apply(pairs, self.posterior.weights)

    def sigma_s(self, targets: Paths) -> Floats:
        """The standard error of the correction."""
        prior = self.covariance.variance(targets)
        for part in np.array_split(np.arange(len(targets)), len(targets) // _TARGETS_AT_ONCE + 1):
            prior[part] = self.posterior.variance(
                self.cross(targets[part], np.float32), prior[part]
            )
        return np.sqrt(prior)

    def cross(self, targets: Paths, dtype: type = float) -> Floats:
        """The covariance of the targets' corrections with the residuals."""
        return self.covariance.between(Pairs(targets, self.residuals.paths, dtype))

    def _has_settled(self, doubt: Doubt) -> bool:
        """Whether no pick's or event's variance would change by as much as a factor of two."""
        noise = self.covariance.noise_variance(self.residuals) + _SETTLED_S2
        ratios = (
            (noise + doubt.pick_s2) / (noise + self.doubt.pick_s2),
            doubt.event / self.doubt.event,
        )
        return bool(np.abs(np.log2(ratios)).max() < 1)

    def _doubts(self) -> Doubt:
        """Judge each pick against all the others, and each event against the other events."""
        error, variance = self.posterior.leave_one_out()
        trusting = np.maximum(variance - self.doubt.pick_s2, 1e-6)
        excess = np.maximum(error**2 / (_SUSPECT_SIGMAS**2 * trusting) - 1, 0)
        effects = self.covariance.event_effects(self.residuals)
        factor = np.ones(len(error))
        for picks in self.residuals.by_event:
            own = effects[picks].T @ self.posterior.weights[picks] * self.doubt.event[picks[0]]
            factor[picks] = max(1.0, (own @ own / _SUSPECT_SIGMAS**2) ** 2)
        return Doubt(np.minimum(excess * error**2, 1e8), np.minimum(factor, 1e6))


def fit_covariance(residuals: Residuals, phase: str, shortest_km: float) -> PathCovariance:
    """The most probable covariance, starting from what is typical of the phase.

    `shortest_km` bounds the correlation between sources: what the grid cannot hold must not count.
    """
    typical = PathCovariance.typical(phase)
    least = replace(PathCovariance(*0 * typical.as_array()), source_km=shortest_km, noise_s=0.02)
    parts = [residuals[i] for i in likelihood_blocks(residuals.paths, _BLOCK_SIZE, _MOST_BLOCKS)]
    blocks = [likelihood_block(part, JointKriging(typical, part).doubt) for part in parts]
    fitted = fit_parameters(blocks, typical.as_array(), 0.7, least.as_array())
    return PathCovariance(*map(float, fitted))


def likelihood_block(residuals: Residuals, doubt: Doubt) -> Block:
    """Residuals, with their covariance as a function of `PathCovariance.as_array()`."""
    pairs = Pairs(residuals.paths, residuals.paths)

    def matrix(parameters: Floats) -> Floats:
        covariance = PathCovariance(*parameters)
        return _with_errors(covariance.between(pairs), covariance, residuals, doubt)

    def changes(parameters: Floats) -> Iterator[Floats]:
        return PathCovariance(*parameters).changes(pairs, doubt.event, residuals.gt_km)

    return Block(residuals.values_s, matrix, changes)


def _with_errors(
    matrix: Floats, covariance: PathCovariance, residuals: Residuals, doubt: Doubt
) -> Floats:
    """Add the events' and the picks' own errors to the correction's covariance, in place."""
    effects = covariance.event_effects(residuals) * np.sqrt(doubt.event)[:, None]
    _add_within_events(matrix, effects, residuals.paths.source)
    matrix[np.diag_indices(len(matrix))] += covariance.noise_variance(residuals) + doubt.pick_s2
    return matrix


@compiled
def _add_within_events(matrix: Floats, effects: Floats, event: Ints) -> None:
    for i in range(len(event)):
        for j in range(len(event)):
            if event[i] == event[j]:
                for k in range(effects.shape[1]):
                    matrix[i, j] += effects[i, k] * effects[j, k]


def trial_rms_s(covariance: PathCovariance, residuals: Residuals) -> tuple[float, float]:
    """The left-out rms of a sample, with its stations kriged together and one by one."""
    together, alone = [], []
    for block in likelihood_blocks(residuals.paths, _BLOCK_SIZE, _MOST_BLOCKS):
        part = residuals[block]
        kriging = JointKriging(covariance, part)
        trusted = (kriging.doubt.pick_s2 == 0) & (kriging.doubt.event == 1)
        joint = _with_errors(kriging.cross(part.paths), covariance, part, kriging.doubt)
        apart = joint * (part.paths.station[:, None] == part.paths.station)
        alone.append(Posterior(apart, part.values_s).leave_one_out()[0][trusted])
        together += [kriging.posterior.without(own).errors[trusted[own]] for own in part.by_event]
    errors = np.concatenate(together), np.concatenate(alone)
    joint_s, alone_s = (float(np.sqrt(e @ e / max(len(e), 1))) for e in errors)
    return joint_s, alone_s
