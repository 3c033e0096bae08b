"""The forward model: stations, phases and sources in; times, derivatives and errors out."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.phases import CANDIDATES, PHASE_INDEX, PHASE_TABLE
from sssc_core.rays import TimeTables
from sssc_core.station import Station

CROSSOVER_DEG = 5.0  # beyond this, even under the thickest crust, the mantle wave is first
# By row: for plain P and S the crustal wave that may come first, and for the rest −1.
_CRUSTAL_RIVAL = np.array(
    [PHASE_INDEX[CANDIDATES[p.name][1]] if p.name == p.wave else -1 for p in PHASE_TABLE]
)


class TimeStatus(IntEnum):
    """What is amiss with a predicted time."""

    OK = 0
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
    NO_RAY = 11

    @property
    def note(self) -> str:
        """The reason in words."""
        return _NOTES[self]


_NOTES = {
    TimeStatus.OK: "",
    TimeStatus.UNKNOWN_STATION: "the station is unknown",
    TimeStatus.UNKNOWN_PHASE: "the phase is none of those that have travel times",
    TimeStatus.NO_POSITION: "the source's position is missing or impossible",
    TimeStatus.STATION_NOT_CALIBRATED: "the station is not calibrated",
    TimeStatus.PHASE_NOT_CALIBRATED: "the phase on this path is not calibrated",
    TimeStatus.TOO_FAR: "the source is beyond the distance that is covered",
    TimeStatus.DEPTH: "the source is outside the depths that are covered",
    TimeStatus.UNDER_MOHO: "the source is under the Moho, so there is no Pg or Lg",
    TimeStatus.SWITCHED_OFF: "the phase is switched off at this station",
    TimeStatus.OUTSIDE_LIMITS: "the source is outside the station's distance limits",
    TimeStatus.NO_RAY: "the phase has no ray for this distance and depth",
}


class RayPaths(NamedTuple):
    """Flat arrays, with an entry for each time that is asked for."""

    station: Ints  # the place in the model's `stations`
    phase: Ints  # the row of `PHASE_TABLE`
    latitude: Floats  # geographic
    longitude: Floats
    depth_km: Floats
    event: Ints  # for a model that treats each event in its own way

    @classmethod
    def of(
        cls,
        station: ArrayLike,
        phase: ArrayLike,
        latitude: ArrayLike,
        longitude: ArrayLike,
        depth_km: ArrayLike,
        event: ArrayLike = 0,
    ) -> Self:
        """From anything that broadcasts."""
        parts = np.broadcast_arrays(station, phase, latitude, longitude, depth_km, event)
        kinds = np.int64, np.int64, float, float, float, np.int64
        return cls._make(np.array(p, kind).ravel() for p, kind in zip(parts, kinds, strict=True))

    def take(self, where: Ints | Bools | slice) -> "RayPaths":
        """Some of the paths."""
        return RayPaths._make(values[where] for values in self)


class Times(NamedTuple):
    """What a model predicts for some paths. Derivatives are by the source's position, in s/km.

    Whatever the `status`, a model gives the nearest thing to a time that it has, so that a search
    can cross places where a phase does not exist.
    """

    time_s: Floats
    reference_s: Floats  # the 1-D model's, to sea level on a sphere
    sigma_s: Floats  # the correction's standard error, or 0 if it comes with none
    by_east: Floats
    by_north: Floats
    by_depth: Floats
    distance_deg: Floats
    moho_km: Floats  # the depth under which the phase does not leave; infinite for most
    phase: Ints  # what the phase is called on this path: far away, Pn is P
    status: Ints  # a `TimeStatus`
    corrected: Bools

    @classmethod
    def blank(cls, count: int, status: TimeStatus = TimeStatus.OK) -> Self:
        """No values, all for one reason."""
        codes: list[Any] = [np.zeros(count, np.int64), np.full(count, status, np.int8)]
        return cls._make([*np.full((8, count), np.nan), *codes, np.zeros(count, bool)])

    @property
    def has_time(self) -> Bools:
        """Where the phase exists and may be used, with a correction or without."""
        lacks_only_a_correction = (self.status >= TimeStatus.STATION_NOT_CALIBRATED) & (
            self.status <= TimeStatus.DEPTH
        )
        return np.asarray((self.status == TimeStatus.OK) | lacks_only_a_correction)

    def take(self, where: Ints | Bools | slice) -> "Times":
        """Some of the predictions."""
        return Times._make(values[where] for values in self)

    def put(self, where: Ints | Bools | slice, values: "Times") -> None:
        """Overwrite some of the predictions."""
        for mine, theirs in zip(self, values, strict=True):
            mine[where] = theirs


class ForwardModel(Protocol):
    """Travel times to some stations: a 1-D model's, a run's, or any other set of corrections'."""

    @property
    def stations(self) -> Sequence[Station]:
        """What `RayPaths.station` counts in."""

    @property
    def tables(self) -> TimeTables:
        """A 1-D model that is near enough to search with."""

    def predict(self, paths: RayPaths) -> Times:
        """The times of the paths, in new arrays."""


def predict_first(model: ForwardModel, paths: RayPaths, rival: TimeTables | None = None) -> Times:
    """`model.predict`, but plain P and S are the crustal wave where that comes first.

    A station's `crossover_deg` overrules the times. If only one of the two waves is corrected, it
    is taken wherever it can be the first: in the reference model, or against `rival`'s other wave.
    """
    first = model.predict(paths)
    rule_deg = np.array([station.rules.crossover_deg for station in model.stations], float)
    rule_deg, crustal = rule_deg[paths.station], _CRUSTAL_RIVAL[paths.phase]
    near = np.flatnonzero((crustal >= 0) & (first.distance_deg < np.fmax(rule_deg, CROSSOVER_DEG)))
    if not near.size:
        return first
    mantle, crust = first.take(near), model.predict(paths._replace(phase=crustal).take(near))
    depth_km, other = paths.depth_km[near], np.where(crust.corrected, mantle.phase, crust.phase)
    rival_s = (rival or model.tables).time_s(other, crust.distance_deg, depth_km)
    crust_is_first = np.select(
        [np.isfinite(rule_deg[near]), mantle.corrected == crust.corrected, crust.corrected],
        [
            crust.distance_deg < rule_deg[near],
            np.where(
                crust.corrected,
                crust.time_s < mantle.time_s,
                crust.reference_s < mantle.reference_s,
            ),
            (crust.reference_s < mantle.reference_s) | (crust.time_s < rival_s),
        ],
        (crust.reference_s <= mantle.reference_s) & (rival_s <= mantle.time_s),
    )
    wins = crust_is_first & (depth_km <= crust.moho_km + 1e-3)
    first.put(near[wins], crust.take(wins))
    in_crust = depth_km <= model.tables.profile.moho_km
    first.reference_s[near] = np.minimum(
        mantle.reference_s, np.where(in_crust, crust.reference_s, np.inf)
    )
    return first
