"""Travel times from a run's surfaces."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.calibration.stations import Station
from sssc_core.calibration.surface import Sample, Surface
from sssc_core.location.errors import ErrorModel
from sssc_core.phases import CANDIDATES, PHASES, is_crustal
from sssc_core.rays.figure import Figure
from sssc_core.rays.table import DEPTHS_KM, TimeTables
from sssc_core.sphere import KM_PER_DEG

Kind = Literal["none", "model", "kriged"]
KINDS: tuple[Kind, ...] = ("none", "model", "kriged")

REGIONAL_DEG, TELESEISMIC_DEG = 25.0, 98.0  # how far the reference model gives all phases, and P
BACKGROUND = len(PHASES)
CROSSOVER_DEG = 5.0  # beyond this, even under the thickest crust, the mantle wave is first
HELD_KM = 35.0  # how far beyond the depth planes their corrections are used


class Gap(IntEnum):
    """Why there is no travel time."""

    NONE = 0
    UNKNOWN_STATION = 1
    UNKNOWN_PHASE = 2
    NO_POSITION = 3
    STATION_NOT_CALIBRATED = 4
    PHASE_NOT_CALIBRATED = 5
    TOO_FAR = 6
    DEPTH = 7
    UNDER_MOHO = 8
    SWITCHED_OFF = 9
    OUTSIDE_LIMITS = 10


class Times(NamedTuple):
    """Predictions, which are of no use where `gap` is set. Derivatives are in s/km."""

    time_s: Floats
    reference_s: Floats
    sigma_s: Floats
    by_east: Floats
    by_north: Floats
    by_depth: Floats
    distance_deg: Floats
    phase: Ints  # the index in PHASES
    gap: Ints

    @classmethod
    def blank(cls, count: int, gap: Gap = Gap.NONE) -> Self:
        """No values, all for one reason."""
        numbers = np.full((7, count), np.nan)
        return cls._make([*numbers, np.zeros(count, np.int8), np.full(count, gap, np.int8)])

    def take(self, where: Ints) -> "Times":
        """Some of the predictions."""
        return Times._make(values[where] for values in self)

    def put(self, where: Ints | Bools, values: "Times") -> None:
        """Overwrite some of the predictions."""
        for mine, theirs in zip(self, values, strict=True):
            mine[where] = theirs


@dataclass(frozen=True)
class TravelTimes:
    """The three kinds of travel time. `surface` loads one by a station's row, a phase and a kind.

    Surfaces hold the difference from `background`, a 1-D model like the 3-D one. It bends where
    the true times do, so that what is left to interpolate is smooth.
    """

    reference: TimeTables
    background: TimeTables
    phases: tuple[str, ...]
    radius_deg: float
    depths_km: Floats
    surface: Callable[[int, str, Kind], Surface]
    errors: Mapping[tuple[str, Kind], ErrorModel]

    @cached_property
    def figure(self) -> Figure:
        """Ellipticity and elevation, for paths that only the reference model reaches."""
        return Figure(self.reference)

    @cached_property
    def both_tables(self) -> Floats:
        """The reference model's tables, and from `BACKGROUND` on, the background's."""
        return np.concatenate([self.reference.seconds, self.background.seconds])

    def error_model(self, phase: str, kind: Kind) -> ErrorModel:
        """The errors that validation found, or else typical ones."""
        return self.errors.get((phase, kind)) or ErrorModel.typical(phase, kind == "kriged")

    def covers(self, station: Station, phase: str, kind: Kind) -> bool:
        """Whether there is a surface."""
        return kind != "none" and station.row is not None and phase in self.phases

    def surface_of(self, station: Station, phase: str, kind: Kind) -> Surface:
        """A station's surface, or that of the reference model if it has none."""
        if station.row is not None and self.covers(station, phase, kind):
            return self.surface(station.row, phase, kind)
        return Surface.flat(station.site, self.reference.profile.moho_km)

    def predict(
        self,
        station: Station,
        name: str,
        kind: Kind,
        latitude: Floats,
        longitude: Floats,
        depth_km: Floats,
    ) -> Times:
        """The times of a pick's name, which may be plain P or S, from sources in flat arrays."""
        phase, *crustal = CANDIDATES[name]
        first = self._branch(station, phase, kind, latitude, longitude, depth_km)
        farthest_deg = max(station.rules.crossover_deg or 0, CROSSOVER_DEG)
        if crustal and (near := np.flatnonzero(first.distance_deg < farthest_deg)).size:
            where = latitude[near], longitude[near], depth_km[near]
            mantle, crust = first.take(near), self._branch(station, crustal[0], kind, *where)
            wins = np.flatnonzero(
                self._crust_is_first(station, name, kind, mantle, crust, where[2])
            )
            crust_s = np.where(
                where[2] <= self.reference.profile.moho_km, crust.reference_s, np.inf
            )
            first.put(near[wins], crust.take(wins))
            first.reference_s[near] = np.minimum(mantle.reference_s, crust_s)
        return first

    def _branch(
        self,
        station: Station,
        phase: str,
        kind: Kind,
        latitude: Floats,
        longitude: Floats,
        depth_km: Floats,
    ) -> Times:
        covered = self.covers(station, phase, kind)
        at = self.surface_of(station, phase, kind).sample(latitude, longitude, depth_km)
        tables = self.background if covered else self.reference
        base_s, by_degree, by_depth = tables.time_and_slopes(phase, at.distance_deg, depth_km)
        reference_s = self.reference.time_s(phase, at.distance_deg, depth_km) if covered else base_s
        has_sigma = covered and kind == "kriged"
        return Times(
            base_s + at.anomaly_s,
            reference_s,
            at.sigma_s if has_sigma else self.error_model(phase, kind).sigma_s(at.distance_deg),
            at.by_east + by_degree / KM_PER_DEG * at.away_east,
            at.by_north + by_degree / KM_PER_DEG * at.away_north,
            at.by_depth + by_depth,
            at.distance_deg,
            np.full(len(depth_km), PHASES.index(phase), np.int8),
            self._gaps(station, phase, kind, at, depth_km),
        )

    def _gaps(self, station: Station, phase: str, kind: Kind, at: Sample, depth_km: Floats) -> Ints:
        """Of several reasons, the last that is set here is given."""
        gap = np.zeros(len(depth_km), np.int8)
        top_km, bottom_km = DEPTHS_KM[0], DEPTHS_KM[-1]
        farthest_deg = TELESEISMIC_DEG if phase == "Pn" else REGIONAL_DEG
        if kind != "none":
            top_km = max(top_km, self.depths_km[0] - HELD_KM)
            bottom_km, farthest_deg = self.depths_km[-1] + HELD_KM, self.radius_deg
            gap[:] = Gap.NONE if phase in self.phases else Gap.PHASE_NOT_CALIBRATED
        gap[(depth_km < top_km) | (depth_km > bottom_km)] = Gap.DEPTH
        gap[at.distance_deg > farthest_deg + 1e-6] = Gap.TOO_FAR
        if kind != "none" and station.row is None:
            gap[:] = Gap.STATION_NOT_CALIBRATED
        if is_crustal(phase):
            gap[depth_km > at.moho_km + 1e-3] = Gap.UNDER_MOHO
        gap[~station.rules.within_limits(phase, at.distance_deg)] = Gap.OUTSIDE_LIMITS
        if phase in station.rules.phases_off:
            gap[:] = Gap.SWITCHED_OFF
        return gap

    def _crust_is_first(
        self, station: Station, name: str, kind: Kind, mantle: Times, crust: Times, depth_km: Floats
    ) -> Bools:
        has_mantle, has_crust = (self.covers(station, phase, kind) for phase in CANDIDATES[name])
        if station.rules.crossover_deg is not None:
            first = crust.distance_deg < station.rules.crossover_deg
        elif has_mantle == has_crust:
            first = crust.time_s < mantle.time_s
        else:  # the calibrated branch is taken wherever either 1-D model lets it be the first
            own, other = (crust, mantle) if has_crust else (mantle, crust)
            rival_s = self.background.time_s(
                CANDIDATES[name][has_mantle], own.distance_deg, depth_km
            )
            first = ((own.reference_s < other.reference_s) | (own.time_s < rival_s)) == has_crust
        return first & (crust.gap != Gap.UNDER_MOHO)
