"""Fitting the few numbers that sum up each region, within bounds."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import splu

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.model import Earth
from sssc_core.model.learning.problem import OUTLIER_SIGMAS, LinearProblem, ModelSolution
from sssc_core.model.learning.steps import RaySteps
from sssc_core.model.regions import Regions
from sssc_core.phases import is_shear
from sssc_core.tomography import Block, invert, path_density

# How far a starting value is thought to be out, as a standard deviation.
PRIOR_SD = {
    "moho_km": 5.0,
    "crust_vp_km_s": 0.2,
    "crust_vs_km_s": 0.12,
    "pn_km_s": 0.15,
    "sn_km_s": 0.1,
    "gradient_per_s": 0.0007,
}
PARAMETERS = tuple(PRIOR_SD)
FEWEST_RAYS = 5  # a parameter that bears on fewer is left as it is
_SD = np.array(list(PRIOR_SD.values()))
_SPEEDS = {
    False: ("crust_vp_km_s", "pn_km_s", "gradient_per_s"),
    True: ("crust_vs_km_s", "sn_km_s", "gradient_per_s"),
}
_REACH_SD, _STATION_SD, _NUDGE_SD = 3.0, 0.3, 0.01
_THINNEST_CRUST_KM = 3.0


def parameters_of(regions: Regions) -> Floats:
    """The `PARAMETERS` of each region, on (region, parameter)."""
    found = [layering.parameters() for layering in regions.layerings]
    return np.array([[own[name] for name in PARAMETERS] for own in found])


@dataclass(frozen=True)
class RegionFit:
    """The unknowns are changes from `start`, on (set, region, parameter).

    The first set is the network's. Each of the `stations` has a set of its own, fitted
    to its own picks with the network's as its prior.
    """

    start: Floats
    lower: Floats
    upper: Floats
    stations: tuple[str, ...] = ()

    @classmethod
    def within(
        cls, regions: Regions, bounds: Floats, free: Bools, stations: tuple[str, ...] = ()
    ) -> Self:
        """`bounds` is on (region, parameter, end), NaN for the default. `free` is by parameter."""
        start = parameters_of(regions)
        usual = start[..., None] + _REACH_SD * _SD[:, None] * [-1, 1]
        ends = np.where(free[:, None], np.where(np.isnan(bounds), usual, bounds), start[..., None])
        surface_km = np.array([layering.surface_km for layering in regions.layerings])
        least_km = np.minimum(np.maximum(surface_km, 0) + _THINNEST_CRUST_KM, start[:, 0])
        ends[:, 0] = np.maximum(ends[:, 0], least_km[:, None])
        return cls(start, ends[..., 0], ends[..., 1], stations)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return (1 + len(self.stations)) * self.start.size

    def parameters(self, values: Floats) -> Floats:
        """The parameters themselves, on (set, region, parameter)."""
        return self.start + values.reshape(-1, *self.start.shape)

    def kernel(self, steps: RaySteps, earth: Earth, station: str) -> sparse.csr_array:
        """Each parameter's effect at each point of a ray, shared among the regions there."""
        assert isinstance(earth, Regions)
        shares = earth.shares(steps.latitude, steps.longitude)
        inside, columns = shares.any(axis=1), steps.columns
        effects = np.zeros((len(PARAMETERS), len(shares)))
        if inside.any():
            # The crust stretches with the Moho, and the mantle's layers hang from it.
            surface_km = columns.depth_km[:, 0]
            thickness_km = np.maximum(columns.moho_km - surface_km, 1e-3)
            sinks = np.clip((steps.depth_km - surface_km) / thickness_km, 0, 1)
            effects[0] = steps.per_km_deeper() * np.where(steps.in_mantle, 1, sinks)
            now = parameters_of(earth)
            for name in _SPEEDS[is_shear(steps.phase)]:
                number, nudge = PARAMETERS.index(name), _NUDGE_SD * PRIOR_SD[name]
                nudged = zip(earth.names, now[:, number] + nudge, strict=True)
                other = earth.adjusted({region: {name: value} for region, value in nudged})
                slower = steps.slowness_in(other.columns(steps.latitude, steps.longitude))
                change = np.log(slower / steps.slowness_s_km)
                effects[number] = steps.time_s * change * (np.abs(change) > 1e-9) / nudge
        own = np.stack([steps.summed(effect) @ shares for effect in effects], axis=2)
        place = (self.stations.index(station) + 1 if self.stations else 0) * self.start.size
        spread = sparse.eye_array(self.start.size, self.size, k=place, format="csr")
        return sparse.csr_array(own.reshape(len(own), -1)) @ spread

    def solve(self, problem: LinearProblem, weight: float | None = None) -> ModelSolution:
        """The best parameters. Outliers are those that not even an unbounded fit explains."""
        blocks = {"regions": Block(self._shared(problem), damping=1.0), "events": problem.events}
        fit = invert(
            blocks,
            problem.data_s,
            problem.sigma_s,
            outlier_sigmas=OUTLIER_SIGMAS,
            least_spread=1.0,
        )
        return ModelSolution(self.refit(problem, 1.0, fit.kept), fit.kept, 1.0)

    def refit(self, problem: LinearProblem, weight: float, use: Bools) -> Floats:
        """The best parameters for some of the picks.

        With m in prior sigmas and h the events' errors, this minimises, within the bounds,
        ‖(d − G m − H h) / σ‖² + ‖m‖² + ‖h‖².
        """
        scale = sparse.diags_array(use / problem.sigma_s)
        design, events = scale @ self._shared(problem), scale @ problem.events.kernel
        data = scale @ problem.data_s
        lower, upper = (np.ravel((end - self.start) / _SD) for end in (self.lower, self.upper))
        free = (self.rays(problem, use).ravel() >= FEWEST_RAYS) & (lower < upper)
        design, bounds = design[:, np.flatnonzero(free)], np.array([lower[free], upper[free]])
        sets = np.zeros((1 + len(self.stations), free.size))
        if free.any():
            # The events' terms are eliminated, which leaves a small dense system.
            eliminate = splu((events.T @ events + sparse.eye_array(events.shape[1])).tocsc()).solve
            coupling = (events.T @ design).toarray()
            normal = (design.T @ design).toarray() - coupling.T @ eliminate(coupling)
            right = design.T @ data - coupling.T @ eliminate(events.T @ data)
            network = sets[:, free] = _bounded(normal, right, 1.0, bounds)
            left = data - design @ network
            left -= events @ eliminate(events.T @ left)
            for number, station in enumerate(self.stations, 1):
                rows = np.flatnonzero(problem.picks.station == station)
                own = design[rows].toarray()
                sets[number, free] += _bounded(
                    own.T @ own, own.T @ left[rows], _STATION_SD, bounds - network
                )
        return np.ravel(sets.reshape(-1, *self.start.shape) * _SD)

    def rays(self, problem: LinearProblem, use: Bools) -> Ints:
        """How many of some picks' rays each parameter bears on, on (region, parameter)."""
        return path_density(self._shared(problem)[np.flatnonzero(use)]).reshape(self.start.shape)

    def _shared(self, problem: LinearProblem) -> sparse.csr_array:
        """The kernel if all the sets were one, by prior standard deviation."""
        one = sparse.diags_array(np.tile(_SD, len(self.start)))
        return problem.traced.kernel @ sparse.kron(np.ones((1 + len(self.stations), 1)), one, "csr")


def _bounded(normal: Floats, right: Floats, prior_sd: float, bounds: Floats) -> Floats:
    """The solution of damped normal equations within bounds (Stark and Parker, 1995)."""
    root = linalg.cholesky(normal + np.eye(len(right)) / prior_sd**2)
    target = linalg.solve_triangular(root, right, trans="T")
    return np.asarray(lsq_linear(root, target, tuple(bounds), "bvls").x)
