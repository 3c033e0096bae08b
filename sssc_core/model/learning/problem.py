"""Picks, and how their travel times change with the unknowns of a model."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.groups import members
from sssc_core.kriging import PathCovariance, Paths, Residuals
from sssc_core.model import Earth
from sssc_core.model.learning.folds import cluster_numbers
from sssc_core.model.learning.steps import Steps
from sssc_core.phases import PHASES, is_crustal
from sssc_core.tomography import Block

OUTLIER_SIGMAS = 4.0
CRUSTAL_REACH_KM = 300.0
_CLUSTER_KM, _MOST_CLUSTERS, _FEWEST_CLUSTERS = 100.0, 200, 5


@dataclass(frozen=True)
class Picks:
    """Picks of reference events. Stations and events are numbered, and `phase` indexes `PHASES`.

    `sigma_s` is a pick's stated error or zero, and `gt_km` its event's accuracy at 95%. A pick that
    is `either` is of whichever comes first of its wave's two phases.
    """

    station: Ints
    event: Ints
    phase: Ints
    either: Bools
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    gt_km: Floats
    station_latitude: Floats
    station_longitude: Floats
    travel_time_s: Floats
    sigma_s: Floats

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, index: NDArray[Any]) -> "Picks":
        return Picks(*(getattr(self, field.name)[index] for field in fields(self)))

    def epicentres(self) -> Floats:
        """Each event's unit vector."""
        vectors = np.zeros((self.event.max() + 1, 3))
        vectors[self.event] = sphere.unit_vectors(self.latitude, self.longitude)
        return vectors

    def clusters(self) -> Ints:
        """For each pick, its cluster of events, or of stations if the events are in few places."""
        by_event = cluster_numbers(self.epicentres(), _MOST_CLUSTERS, _CLUSTER_KM)[self.event]
        if by_event.max() + 1 >= _FEWEST_CLUSTERS:
            return by_event
        stations = sphere.unit_vectors(self.station_latitude, self.station_longitude)
        return cluster_numbers(stations, _MOST_CLUSTERS, _CLUSTER_KM)

    @property
    def teaches(self) -> Bools:
        """Which picks a model is fitted to.

        Far from the source, what is picked as Pg or Lg is well behind the first crustal arrival,
        and would make the crust too slow.
        """
        crustal = np.array([is_crustal(phase) for phase in PHASES])[self.phase]
        return np.asarray(~crustal | (self.distance_km <= CRUSTAL_REACH_KM))

    @property
    def distance_km(self) -> Floats:
        """Each path's length."""
        station = self.station_latitude, self.station_longitude
        return sphere.distance_km(self.latitude, self.longitude, *station)


@dataclass(frozen=True)
class Traced:
    """A row for each pick: its time, and derivatives by the unknowns and by east, north, depth."""

    time_s: Floats
    kernel: sparse.csr_array
    slowness_s_km: Floats

    @classmethod
    def gathered(cls, parts: Sequence["Traced"], rows: Sequence[Ints]) -> Self:
        """One for all the picks, from those for some of them."""
        order = np.argsort(np.concatenate(rows))
        return cls(
            np.concatenate([part.time_s for part in parts])[order],
            sparse.vstack([part.kernel for part in parts], "csr")[order],
            np.vstack([part.slowness_s_km for part in parts])[order],
        )


@dataclass(frozen=True)
class Problem:
    """Travel times as linear in the unknowns, about the `values` that were traced."""

    picks: Picks
    traced: Traced
    values: Floats

    def times_s(self, values: Floats) -> Floats:
        """The picks' times in the model that has other values."""
        return np.asarray(self.traced.time_s + self.traced.kernel @ (values - self.values))

    def misfit(self) -> float:
        """A robust size of the traced residuals in sigmas, less each event's median."""
        residual_s = self.picks.travel_time_s - self.traced.time_s
        for _, rows in members(self.picks.event):
            residual_s[rows] -= np.median(residual_s[rows]) * (len(rows) > 2)
        return float(np.mean(np.log1p((residual_s / self.sigma_s) ** 2 / 4)))

    @cached_property
    def data_s(self) -> Floats:
        """What `kernel @ values` has to explain."""
        return self.picks.travel_time_s - self.times_s(np.zeros_like(self.values))

    @cached_property
    def sigma_s(self) -> Floats:
        """Each pick's own error: as stated, and as is typical of its phase and distance."""
        variances = [PathCovariance.typical(p).noise_variance(self._residuals) for p in PHASES]
        return np.sqrt(np.choose(self.picks.phase, variances))

    @cached_property
    def events(self) -> Block:
        """Each event's errors in place and time, in sigmas. They are solved for, and dropped."""
        term = Block.terms(self.picks.event).kernel
        effects = PathCovariance().event_effects(self._residuals)
        return Block(sparse.hstack([term * one[:, None] for one in effects.T], "csr"), damping=1.0)

    @cached_property
    def _residuals(self) -> Residuals:
        """The picks as kriging takes them, so that a model assumes the same errors as it does."""
        picks, rows = self.picks, np.arange(len(self.picks))
        stations = sphere.unit_vectors(picks.station_latitude, picks.station_longitude)
        paths = Paths(
            stations, picks.epicentres(), rows, picks.event, picks.depth_km, np.zeros(len(picks))
        )
        return Residuals(paths, self.data_s, picks.sigma_s, picks.gt_km, self.traced.slowness_s_km)


@dataclass(frozen=True)
class Solution:
    """The unknowns, the picks that are no outliers, and the weight of the regularisation."""

    values: Floats
    kept: Bools
    weight: float


class Unknowns(Protocol):
    """What may change in a model, as one vector that is zero for the starting model."""

    @property
    def size(self) -> int:
        """The length of the vector."""

    def kernel(self, steps: Steps, earth: Earth, station: int) -> sparse.csr_array:
        """The derivatives of the times of one station's rays, traced through `earth`."""

    def solve(self, problem: Problem, weight: float | None = None) -> Solution:
        """The best values, with outliers set aside. A weight of None is cross-validated."""

    def refit(self, problem: Problem, weight: float, use: Bools) -> Floats:
        """The best values for some of the picks."""
