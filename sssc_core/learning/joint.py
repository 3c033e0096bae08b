"""Solving for the corrections, the hypocentres, the priors and the picks' weights together.

Each round solves the linear problem, and then revises the priors and the weights of the picks,

    weight = (ν + 1) / (ν + E[residual²] / noise²),

which makes their errors Student's t (Lange, Little and Taylor, 1989). Reference events are at
first as free as ordinary ones, so that a wrong one shows as a shift and not as many bad picks.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.groups import Mapper
from sssc_core.learning import faults
from sssc_core.learning.basis import Basis, Rays
from sssc_core.learning.design import Design
from sssc_core.learning.linear import STUDENT_NU, TOLERANCE, JointProblem, Sampled
from sssc_core.learning.posterior import LearnedFields
from sssc_core.learning.priors import ORDINARY_SIGMA, Priors
from sssc_core.learning.terms import BIAS_FACTORS

_ROUNDS, _FREE_ROUNDS = 8, 3
_RELINEARISED, _SEEKS_BAD_PERIODS = (1, 2, 4, 6), 2
_ROUND_TOLERANCE = 0.04
_FIRST_SCATTER_S = 1.0
_MOST_TESTS, _MOST_WRONG = 6, 1 / 3  # if more disagree with the rest, it is the rest that is off
_BAD_PERIOD_WEIGHT = 0.01


class Training(NamedTuple):
    """Picks in order of event, and their events. An ordinary event's `gt_km` is NaN."""

    event: Ints
    travel_time_s: Floats  # from the catalog's origin time
    pick_sigma_s: Floats
    gt_km: Floats
    origin_s: Floats


class Linearisation(NamedTuple):
    """The picks' paths and the model's times, NaN where it has none, at some hypocentres."""

    rays: Rays
    time_s: Floats
    derivatives: Floats  # on (pick, east north depth), in s/km
    shifts: Floats  # on (event, 4): those hypocentres less the catalog's, in km and s


Linearise = Callable[[Floats, LearnedFields | None], Linearisation]


class JointFit(NamedTuple):
    """The last round's problem and paths, and what came of them."""

    problem: JointProblem
    rays: Rays
    mean_and_samples: Floats  # on (node, lane)
    shifts: Floats
    is_wrong: Bools  # by event: a reference event that was learned from as an ordinary one
    bad_periods: list[faults.BadPeriod]


def learn(
    training: Training, linearise: Linearise, priors: Priors, mapper: Mapper = map
) -> JointFit:
    """Learn from a bulletin. `linearise` is given the shifts so far, and the corrections so far."""
    state = _State(training, linearise, priors, mapper)
    for number in range(_ROUNDS):
        if number in _RELINEARISED:
            state.relinearise()
        if number == _FREE_ROUNDS:
            state.hold_references()
        else:
            state.solve(TOLERANCE if number == _ROUNDS - 1 else _ROUND_TOLERANCE)
        if number == _SEEKS_BAD_PERIODS:
            state.seek_bad_periods()
        if number < _ROUNDS - 1:
            state.revise(priors_too=number > 0)
    is_freed = np.isfinite(training.gt_km) & ~state.is_held
    is_wrong = is_freed & np.any(faults.is_misplaced(state.shifts, training.gt_km), axis=0)
    return JointFit(
        state.problem,
        state.rays,
        state.last.mean_and_samples,
        state.shifts,
        is_wrong,
        state.bad_periods,
    )


class _State:
    """All that one round leaves for the next."""

    nodes: Ints
    problem: JointProblem
    fields: LearnedFields
    last: Sampled

    def __init__(
        self, training: Training, linearise: Linearise, priors: Priors, mapper: Mapper
    ) -> None:
        self.training, self.linearise, self.priors = training, linearise, priors
        self.mapper = mapper
        self.basis, self.nodes = Basis(priors.terms), np.zeros(0, np.int64)
        self.is_held = np.zeros(len(training.gt_km), bool)
        self.shifts, self.looseness = np.zeros((len(self.is_held), 4)), np.ones(len(self.is_held))
        self.start: Floats | None = None
        self.trust = np.ones(len(training.event))
        self.bad_periods: list[faults.BadPeriod] = []
        self._use(linearise(self.shifts, None))
        usual_s = pd.Series(self.data_s).groupby(training.event).transform("median").to_numpy()
        self.squares_s2, self.extra_noise_s = (self.data_s - usual_s) ** 2, _FIRST_SCATTER_S

    def relinearise(self) -> None:
        at = self.linearise(self.shifts, self.fields)
        del self.problem, self.design, self.last, self.fields  # they are most of the memory
        self._use(at)

    def _use(self, at: Linearisation) -> None:
        event = self.training.event
        self.derivatives = np.column_stack([np.nan_to_num(at.derivatives), np.ones(len(event))])
        moved_s = (self.derivatives[:, :3] * at.shifts[event, :3]).sum(axis=1)
        self.data_s = self.training.travel_time_s - at.time_s + moved_s
        is_ordinary = np.isnan(self.training.gt_km[event, None])
        self.rays = at.rays._replace(bias_derivatives=self.derivatives * is_ordinary)
        self.design = Design.of(
            self.basis, self.rays, event, self.nodes, add_nodes=True, mapper=self.mapper
        )
        self.nodes = self.design.nodes
        if self.start is not None:
            self.start = np.pad(self.start, [(0, len(self.nodes) - len(self.start)), (0, 0)])

    def solve(self, tolerance: float) -> None:
        noise_s2 = self.priors.noise_s(self.rays) ** 2 + self.training.pick_sigma_s**2
        noise_s2 += self.extra_noise_s**2
        precision = self.trust * (STUDENT_NU + 1) / (STUDENT_NU * noise_s2 + self.squares_s2)
        sigma = np.where(
            self.is_held[:, None],
            self.priors.hypocentre_sigma(self.training.gt_km),
            np.outer(self.looseness, ORDINARY_SIGMA),
        )
        self.problem = JointProblem(
            self.priors,
            self.design,
            self.training.event,
            self.derivatives,
            np.nan_to_num(self.data_s),
            np.nan_to_num(precision) * np.isfinite(self.data_s),
            sigma,
        )
        self.last = self.problem.sampled(tolerance=tolerance, start=self.start)
        self.start, block = self.last.solution.weights, self.last.mean_and_samples
        self.fields = LearnedFields(self.priors, self.nodes, [block], [block])
        self.shifts = self.last.solution.shifts[..., 0] + self._bulletin_bias()

    def _bulletin_bias(self) -> Floats:
        """The part of each ordinary event's shift that it shares with those around it."""
        if not any(term.factor in BIAS_FACTORS for term in self.priors.terms):
            return np.zeros(4)
        first = np.searchsorted(self.training.event, np.arange(len(self.shifts)))
        rays = self.rays.take(first.clip(0, len(self.trust) - 1))
        is_ordinary = np.isnan(self.training.gt_km)
        units = (rays._replace(bias_derivatives=np.outer(is_ordinary, u)) for u in np.eye(5, 4))
        *with_bias, without = (self.fields.mean_and_sigma_s(unit)[0] for unit in units)
        return np.transpose(with_bias - without)

    def hold_references(self) -> None:
        """Give the reference events their own priors, but for those that the rest contradict."""
        gt_km, free_shifts = self.training.gt_km, self.shifts
        self.is_held = np.isfinite(gt_km)
        fewest = self.is_held.sum() * (1 - _MOST_WRONG)
        self.solve(_ROUND_TOLERANCE)
        for _ in range(_MOST_TESTS):
            held = np.flatnonzero(self.is_held)
            shifts = self.last.solution.shifts[held]
            worst = faults.worst_references(shifts, free_shifts[held], gt_km[held])
            if not worst.any() or (~worst).sum() < fewest - 1e-9:
                return
            self.is_held[held[worst]] = False
            self.solve(_ROUND_TOLERANCE)

    def seek_bad_periods(self) -> None:
        event, origin_s = self.training.event, self.training.origin_s
        # The fit takes up part of an offset. This is each residual had its pick been left out.
        unfitted_s = self.last.solution.residual_s[:, 0] / np.maximum(self._freedom(), 0.25)
        residual_s = np.where(self.problem.precision, unfitted_s, np.nan)
        self.bad_periods = list(faults.bad_periods(self.rays, event, origin_s, residual_s))
        for row, start_s, end_s, _ in self.bad_periods:
            during = (origin_s >= start_s) & (origin_s <= end_s)
            self.trust[during[event] & (self.rays.station_row == row)] = _BAD_PERIOD_WEIGHT

    def _fit_s2(self) -> Floats:
        """The posterior variance of each pick's fitted time."""
        error_s = self.last.solution.residual_s - self.last.noise_s
        return np.asarray(np.square(error_s)[:, 1:].mean(axis=1))

    def _freedom(self) -> Floats:
        """One less each pick's leverage."""
        return np.maximum(1 - self.problem.information * self._fit_s2(), 0.02)

    def revise(self, priors_too: bool) -> None:
        found, problem, old = self.last.solution, self.problem, self.priors
        residual_s2 = found.residual_s[:, 0].astype(float) ** 2
        self.squares_s2, self.extra_noise_s = residual_s2 + self._fit_s2(), 0.0
        # An ordinary event's prior has heavy tails too, since a bulletin's origin may be far off.
        chi2 = np.square(found.shifts[..., 0] / ORDINARY_SIGMA).sum(axis=1)
        self.looseness = np.sqrt(np.maximum((STUDENT_NU + chi2) / (STUDENT_NU + 4), 1))
        if not priors_too:
            return
        freedom = self._freedom() * (problem.precision > 0)
        self.priors = (
            old.with_noise_fitted(self.rays, problem.precision * residual_s2, freedom * self.trust)
            .with_terms_fitted(self.nodes, found.weights)
            .with_origin_fitted(self.training.gt_km[self.is_held], found.shifts[self.is_held, 3])
        )
        growth = self.priors.weight_sigma(self.nodes) / old.weight_sigma(self.nodes)
        found.weights[:, 1:] *= growth[:, None]  # the next round starts from these
