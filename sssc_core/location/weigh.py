"""Deciding, at rough sources, what each pick is and how much it counts."""

from dataclasses import dataclass, replace

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.location.batch import Batch, row_medians
from sssc_core.location.covariance import PickCovariance, PickPrecision
from sssc_core.location.descent import ORIGIN
from sssc_core.location.errors import ErrorParts
from sssc_core.location.problem import Problem
from sssc_core.location.residuals import (
    ARRAY_TAIL,
    CHOICE,
    DOWN,
    NORTH,
    NOT_FIRST,
    PENALTY,
    RESIDUAL,
    SIGMA,
    TIME,
    Candidates,
)
from sssc_core.location.results import Verdict
from sssc_core.phases import phase_column

GROSS_SIGMAS, _OUTLIER_SIGMAS, _DOUBTFUL_SIGMAS = 6.0, 4.0, 2.0
WORST_SCATTER = 4.0  # times the stated errors: picks that scatter more belong to no one event
_STRIDES = np.array([1e4, 1e4, 1e4, 30.0])  # how far time, east, north and depth may be off
_FEWEST_TO_JUDGE, _FEWEST_TO_SCALE = 5, 11
_SAME_ARRIVAL_S = 0.02
_IS_DIRECT, _WAVE = phase_column("layer").astype(bool), phase_column("wave")


@dataclass(frozen=True)
class Weighed:
    """Events whose picks are identified, with the weights of their data."""

    batch: Batch
    times: PickPrecision
    arrays: Floats  # one over the variance, on (event, backazimuth or slowness, pick)

    def __getitem__(self, rows: Ints) -> "Weighed":
        return Weighed(self.batch[rows], self.times.take(rows), self.arrays[rows])

    def normal(self, sources: Floats, step_km: Floats) -> tuple[Floats, Floats]:
        """The weighted products of residual, east, north and origin time after a step.

        They are on (event, trial, 4, 4). Also returns the sources that the step led to.
        """
        out, there = self.batch.evaluate(sources, step_km)
        rows = out[:, :, TIME, : DOWN + 1].copy()
        rows[:, :, RESIDUAL] -= there[..., ORIGIN, None]
        rows[:, :, DOWN] = 1
        weighted = self.times.times(rows.reshape(len(rows), -1, rows.shape[-1]))
        normal = weighted.reshape(rows.shape) @ rows.mT
        rows = out[:, :, 1:, : NORTH + 1]
        normal[..., :3, :3] += (rows * self.arrays[:, None, :, None] @ rows.mT).sum(axis=2)
        return normal, there


@dataclass(frozen=True)
class Verdicts:
    """On (event, pick): what each pick was taken for, and how much it was trusted."""

    verdict: Ints
    choice: Ints
    weight: Floats  # on (event, kind, pick), from 0 to 1


def weigh(
    problem: Problem, batch: Batch, fixed: Candidates, parts: ErrorParts, sources: Floats
) -> tuple[Weighed, Verdicts]:
    """Identify a batch's picks, set outliers and repeats aside, and weigh the rest.

    `fixed` is a copy of the candidates, in which each pick is left with the one that it is.
    """
    out, real = (
        batch.evaluate_once(sources, least_s=0.0),
        batch.real & (problem.picks.weight[batch.picks] > 0),
    )
    residual_s = out[:, TIME, RESIDUAL] - sources[:, ORIGIN, None]
    misfit, choice = np.abs(residual_s) / out[:, TIME, SIGMA], out[:, TIME, CHOICE].astype(int)
    usual = (1.5 * row_medians(misfit, real)).clip(1, WORST_SCATTER)
    fits = misfit <= GROSS_SIGMAS * usual
    is_off = problem.picks.switched_off[batch.picks]
    real |= batch.real & ~is_off & (misfit <= _DOUBTFUL_SIGMAS)  # the suspect ones that fit well
    choice = np.where(fits, choice, batch.evaluate_once(sources)[:, TIME, CHOICE].astype(int))
    is_late = out[:, TIME, PENALTY] > batch.candidates.penalty[batch.picks, choice] + NOT_FIRST / 2
    _fix(fixed, batch.picks[batch.real], choice[batch.real], is_late[batch.real])

    predicted_s = batch.candidates.observed[batch.picks, TIME] - out[:, TIME, RESIDUAL]
    is_repeat = _is_repeat(problem.site[batch.picks], predicted_s, fits & real)
    kept = fits & real & ~is_repeat
    array_trust = _array_trust(out[:, 1:, RESIDUAL] / out[:, 1:, SIGMA], out[:, 1:, SIGMA])
    arrays = array_trust / out[:, 1:, SIGMA] ** 2

    chosen = ErrorParts._make(part[batch.picks, choice] for part in parts)
    covariance = PickCovariance.of(batch.candidates.station[batch.picks], chosen, kept)
    design = out[:, :, : DOWN + 1].copy()
    design[:, :, RESIDUAL], design[:, TIME, RESIDUAL] = 0, 1
    design[:, :, DOWN] *= problem.free[batch.events, None, None]
    from_arrays = (design[:, 1:] * (arrays * kept[:, None])[:, :, None] @ design[:, 1:].mT).sum(
        axis=1
    )
    precision = covariance.inverse(np.where(kept, 0, np.inf))
    added, weight = _added_variance(precision, design[:, TIME], from_arrays, residual_s * kept)

    used = np.isfinite(added)
    verdict = np.select(
        [used, is_off, ~real, is_repeat],
        [Verdict.USED, Verdict.SWITCHED_OFF, Verdict.NO_WEIGHT, Verdict.REPEAT],
        Verdict.OUTLIER,
    )
    weights = np.hstack([weight[:, None], array_trust]) * used[:, None]
    weighed = Weighed(
        replace(batch, candidates=fixed), covariance.inverse(added), arrays * used[:, None]
    )
    return weighed, Verdicts(verdict, choice, weights)


def _fix(candidates: Candidates, picks: Ints, choice: Ints, is_late: Bools) -> None:
    """Keep each pick's choice. A direct wave also keeps its other branches, for other depths."""
    phase = candidates.phase[picks]
    chosen = np.take_along_axis(phase, choice[:, None], axis=1)
    is_branch = _IS_DIRECT[phase] & _IS_DIRECT[chosen] & (_WAVE[phase] == _WAVE[chosen])
    is_chosen = np.arange(phase.shape[1]) == choice[:, None]
    candidates.is_first[picks] &= ~is_late
    candidates.penalty[picks] = ~is_chosen * np.where(is_branch, 1.0, 100.0)
    candidates.limits[picks, :, 1] = np.where(is_branch | is_chosen, 180, -1)


def _is_repeat(site: Ints, predicted_s: Floats, fits: Bools) -> Bools:
    """Of the picks that fit one arrival at one site, all but the earliest."""
    arrival = np.where(fits, site * 1e4 + predicted_s, np.nan)
    order = np.argsort((arrival / _SAME_ARRIVAL_S).round(), axis=1, kind="stable")
    steps = np.diff(np.take_along_axis(arrival, order, axis=1), axis=1, prepend=np.nan)
    is_repeat = np.empty_like(fits)
    np.put_along_axis(is_repeat, order, steps < _SAME_ARRIVAL_S, axis=1)
    return is_repeat


def _array_trust(misfit: Floats, sigma: Floats) -> Floats:
    """Student's weights, (ν + 2) / (ν + z²) but no more than 1, for backazimuths and slownesses.

    A bad beam spoils both, so z² is the sum of their squares.
    """
    squares = (misfit**2).sum(axis=1, keepdims=True)
    is_sound = np.isfinite(sigma) & (squares < (3 * GROSS_SIGMAS) ** 2)
    return np.asarray(np.minimum(2 * ARRAY_TAIL / (2 + squares), 1) * is_sound)


def _added_variance(
    precision: PickPrecision, design: Floats, from_arrays: Floats, residual_s: Floats
) -> tuple[Floats, Floats]:
    """The variance to add to each time, infinite for an outlier, and the weight that leaves it.

    With Q = W − W G (Gᵀ W G)⁻¹ Gᵀ W, a pick that is predicted from the others, the source being
    refitted, is off by z = (Q r)ᵢ / √Qᵢᵢ sigmas. The worst goes if z ≥ 4, and the rest are judged
    again, while enough are left to tell which is wrong. Beyond z = 2 the weight is 2 / z (Huber).
    """
    spread = precision.times(design)
    normal = spread @ design.mT + from_arrays + np.diag(_STRIDES**-2)
    refitted = precision.less(np.linalg.solve(np.linalg.cholesky(normal), spread))
    pull, certainty = refitted.times(residual_s[:, None])[:, 0], refitted.diagonal()
    added, weight = np.where(precision.own > 0, 0.0, np.inf), np.zeros(pull.shape)
    events = np.arange(len(added))
    while events.size:
        left, certainty = np.isfinite(added[events]), np.maximum(certainty, 1e-9)
        count = left.sum(axis=1, keepdims=True)
        misfit = np.abs(pull) / np.sqrt(certainty) * (left & (count >= _FEWEST_TO_JUDGE))
        # Old or noisy bulletins scatter more than the errors say; few picks cannot show that.
        misfit /= (1.5 * row_medians(misfit, left) * (count >= _FEWEST_TO_SCALE)).clip(
            1, WORST_SCATTER
        )
        again = misfit.max(axis=1) >= _OUTLIER_SIGMAS
        excess = np.maximum(misfit / _DOUBTFUL_SIGMAS, 1)[~again]
        added[events[~again]] += (excess - 1) / certainty[~again]
        weight[events[~again]] = 1 / excess

        worst, events = misfit[again].argmax(axis=1), events[again]
        added[events, worst] = np.inf
        if not again.all():
            refitted, pull, certainty = refitted.take(again), pull[again], certainty[again]
        at = np.arange(len(events)), worst
        column = refitted.times((np.arange(pull.shape[1]) == worst[:, None])[:, None] * 1.0)[:, 0]
        root = np.sqrt(certainty[at])[:, None]
        pull, certainty = (
            pull - column * pull[at][:, None] / root**2,
            certainty - (column / root) ** 2,
        )
        refitted = refitted.less((column / root)[:, None])
    return added, weight
