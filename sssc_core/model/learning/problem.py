"""How the picks' travel times change with the unknowns of a model, and the picks' errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from scipy import sparse

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.groups import members
from sssc_core.model import Earth
from sssc_core.model.learning.picks import ModelPicks
from sssc_core.model.learning.steps import RaySteps
from sssc_core.phases import PHASES, is_crustal, is_shear
from sssc_core.tomography import Block

OUTLIER_SIGMAS = 4.0
_RAYLEIGH_95 = np.sqrt(-2 * np.log(0.05))  # the 95% radius of a circular normal, in sigmas


@dataclass(frozen=True)
class RayTimes:
    """A row for each pick: its time, and derivatives by the unknowns and by east, north, depth."""

    time_s: Floats
    kernel: sparse.csr_array
    slowness_s_km: Floats

    @classmethod
    def gathered(cls, parts: Sequence["RayTimes"], rows: Sequence[Ints]) -> Self:
        """One for all the picks, from those for some of them."""
        return cls(
            np.concatenate([part.time_s for part in parts]),
            sparse.vstack([part.kernel for part in parts], "csr"),
            np.vstack([part.slowness_s_km for part in parts]),
        )[np.argsort(np.concatenate(rows))]

    def __getitem__(self, rows: Ints) -> Self:
        return type(self)(self.time_s[rows], self.kernel[rows], self.slowness_s_km[rows])


@dataclass(frozen=True)
class LinearProblem:
    """Travel times as linear in the unknowns m, about the `values` m₀ that were traced.

        t_observed = t(m₀) + G (m − m₀) + H h + noise

    G is the rays' kernel, and h holds each event's errors in place and origin time.
    """

    picks: ModelPicks
    traced: RayTimes
    values: Floats

    def times_s(self, values: Floats) -> Floats:
        """The picks' times in the model that has other values."""
        return np.asarray(self.traced.time_s + self.traced.kernel @ (values - self.values))

    def misfit(self) -> float:
        """The mean of ln(1 + r²/4σ²), for the traced residuals r less each event's median."""
        residual_s = self.picks.travel_time_s - self.traced.time_s
        for _, rows in members(self.picks.event_number):
            residual_s[rows] -= np.median(residual_s[rows]) * (len(rows) > 2)
        return float(np.mean(np.log1p((residual_s / self.sigma_s) ** 2 / 4)))

    @cached_property
    def data_s(self) -> Floats:
        """What G m has to explain."""
        return self.picks.travel_time_s - self.times_s(np.zeros_like(self.values))

    @cached_property
    def sigma_s(self) -> Floats:
        """Each pick's noise: σ² = stated² + k² (0.3² + (g · distance / 1000 km)²), in s².

        g is 0.3 s in the mantle and 2 s in the crust, and k is 1 for P and 1.8 for S.
        """
        picks = self.picks
        growth_s = np.array([2.0 if is_crustal(phase) else 0.3 for phase in PHASES])[picks.phase]
        scale = np.array([1.8 if is_shear(phase) else 1.0 for phase in PHASES])[picks.phase]
        return np.hypot(picks.sigma_s, scale * np.hypot(0.3, growth_s * picks.distance_km / 1000))

    @cached_property
    def events(self) -> Block:
        """H, for errors of one sigma. They are solved for, and are no part of the model.

        An epicentre lies within `gt_km` at 95%, and the depth's sigma is half of that. The origin
        time's is 0.4 s × √(¼ + ¾ (gt_km / 5)²).
        """
        gt_km = self.picks.gt_km[:, None]
        place_s = self.traced.slowness_s_km * gt_km / [_RAYLEIGH_95, _RAYLEIGH_95, 2]
        effects_s = np.hstack([place_s, 0.4 * np.sqrt(0.25 + 0.75 * (gt_km / 5) ** 2)])
        term = Block.terms(self.picks.event_number).kernel
        kernel = sparse.hstack([term * effect[:, None] for effect in effects_s.T], "csr")
        return Block(kernel, damping=1.0)


@dataclass(frozen=True)
class ModelSolution:
    """The unknowns, the picks that are no outliers, and the weight of the regularisation."""

    values: Floats
    kept: Bools
    weight: float


class Parameterisation(Protocol):
    """What may change in a model, as one vector that is zero for the starting model."""

    @property
    def size(self) -> int:
        """The length of the vector."""

    def kernel(self, steps: RaySteps, earth: Earth, station: str) -> sparse.csr_array:
        """The derivatives of the times of one station's rays, traced through `earth`."""

    def solve(self, problem: LinearProblem, weight: float | None = None) -> ModelSolution:
        """The best values, with outliers set aside. A weight of None is cross-validated."""

    def refit(self, problem: LinearProblem, weight: float, use: Bools) -> Floats:
        """The best values for some of the picks."""
