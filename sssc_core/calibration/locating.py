"""Locating with a run's surfaces, and with the reference model where they do not reach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.calibration.stations import Station, StationRules
from sssc_core.calibration.times import BACKGROUND, REGIONAL_DEG, TELESEISMIC_DEG, Kind, TravelTimes
from sssc_core.groups import members
from sssc_core.location import (
    Arrivals,
    ErrorModel,
    Locations,
    Terms,
    guess,
    locate,
    reference_terms,
)
from sssc_core.location.problem import FIRST, TELESEISMIC
from sssc_core.phases import PHASES, is_crustal
from sssc_core.station import map_latitude

_ROUNDS = 2  # each makes the corrections linear about the last location
_UNCALIBRATED = len(PHASES)  # where the families of errors of the reference model begin
_WIDEST_GUESS_DEG = 10.0


@dataclass(frozen=True)
class CalibratedLocator:
    """Locates with one kind of travel time."""

    times: TravelTimes
    kind: Kind

    def locate(
        self, arrivals: Arrivals, stations: Sequence[Station], index: Ints, fixed_depth_km: Floats
    ) -> Locations:
        """Locate events whose picks were made at `stations[index]`. A free depth is NaN."""
        errors = [self.times.error_model(phase, "none") for phase in PHASES]
        terms = reference_terms(arrivals, self.times.reference, _guess_deg(arrivals), errors)
        for row, picks in members(index):
            off = np.isin(PHASES, stations[row].rules.phases_off)
            terms.table[picks] = np.where(off[terms.table[picks]], -1, terms.table[picks])
        near, rough, event = (arrivals, terms), None, arrivals.event
        for _ in range(_ROUNDS):
            rough = guess(*near, fixed_depth_km, rough)
            near = self.terms(
                arrivals, stations, index, rough.position[event], rough.depth_km[event]
            )
        return locate(*near, fixed_depth_km, rough)

    def terms(
        self,
        arrivals: Arrivals,
        stations: Sequence[Station],
        index: Ints,
        source: Floats,
        depth_km: Floats,
    ) -> tuple[Arrivals, Terms]:
        """The problem for sources near the given unit vectors and depths, which are by pick."""
        count = len(index)
        terms = reference_terms(arrivals, self.times.reference, 0.0)._replace(
            tables=self.times.both_tables,
            depths_km=self.times.depths_km,
            anchor=np.nan_to_num(source),
            table=np.full((count, 2), -1),
            anomaly_s=np.zeros((count, 2, len(self.times.depths_km))),
        )
        named, placed = arrivals.named.copy(), np.flatnonzero(np.isfinite(depth_km))
        for key, some in members(index[placed] * len(PHASES) + arrivals.phase[placed]):
            station, wave, picks = stations[key // len(PHASES)], key % len(PHASES), placed[some]
            latitude, longitude = sphere.coordinates(source[picks])
            where = map_latitude(latitude, station.site.ellipticity), longitude, depth_km[picks]
            for branch in range(2):
                self._fill(terms, picks, branch, station, PHASES[wave + branch], where)
            if self._is_decided(station, wave):
                first = self.times.predict(station, PHASES[wave][0], self.kind, *where).phase
                named[picks] = np.where(named[picks] == FIRST, first - wave, named[picks])
            # A pick of a branch that the station's rules forbid must not pass for the other.
            distance_deg = station.site.distance_azimuth(*where[:2])[0]
            for branch in range(2):
                barred = ~_is_allowed(station, PHASES[wave + branch], distance_deg)
                terms.table[picks[barred & (named[picks] == branch)]] = -1
        return arrivals._replace(named=named), terms

    def _is_decided(self, station: Station, wave: int) -> bool:
        """Whether more than the earlier time decides which branch a plain P or S is."""
        mantle, crust = (self.times.covers(station, p, self.kind) for p in PHASES[wave : wave + 2])
        return mantle != crust or station.rules != StationRules()

    def _fill(
        self,
        terms: Terms,
        picks: Ints,
        branch: int,
        station: Station,
        phase: str,
        where: tuple[Floats, Floats, Floats],
    ) -> None:
        """Set the terms of one branch, for picks at one station."""
        times, number = self.times, PHASES.index(phase)
        distance_deg, azimuth_deg = station.site.distance_azimuth(*where[:2])
        allowed = _is_allowed(station, phase, distance_deg)
        corrected = allowed & times.covers(station, phase, self.kind)
        corrected &= distance_deg <= times.radius_deg
        regional = allowed & ~corrected & (distance_deg <= REGIONAL_DEG)
        distant = allowed & (distance_deg > REGIONAL_DEG) & (distance_deg <= TELESEISMIC_DEG)
        distant &= phase == "Pn"

        for part, errors, family in (
            (regional, times.error_model(phase, "none"), _UNCALIBRATED + number),
            (distant, ErrorModel.teleseismic(), TELESEISMIC),
        ):
            if part.any():
                at, path = (picks[part], branch), (distance_deg[part], azimuth_deg[part])
                terms.table[at], terms.family[at] = number, family
                if self.kind != "none":
                    term_s = times.figure.term_s(station.site, phase, *path, where[2][part])
                    terms.anomaly_s[at] = term_s[:, None]
                terms.set_errors(at, errors, distance_deg[part])
        if corrected.any():
            at, (latitude, longitude, depth_km) = (
                (picks[corrected], branch),
                np.array(where)[:, corrected],
            )
            surface = times.surface_of(station, phase, self.kind)
            here = surface.sample(latitude, longitude, depth_km)
            terms.table[at], terms.family[at] = BACKGROUND + number, number
            terms.anomaly_s[at] = surface.on_planes(latitude, longitude)
            terms.set_gradient(at, here.by_east, here.by_north)
            errors = times.error_model(phase, self.kind)
            terms.set_errors(at, errors, here.distance_deg, here.sigma_s)
            if is_crustal(phase):
                terms.moho_km[at[0]] = here.moho_km


def _is_allowed(station: Station, phase: str, distance_deg: Floats) -> Bools:
    return station.rules.within_limits(phase, distance_deg) & (
        phase not in station.rules.phases_off
    )


def _guess_deg(arrivals: Arrivals) -> Floats:
    """Each pick's distance before there is a location: from the first station to hear its event."""
    event = arrivals.event
    earliest = np.lexsort([arrivals.time_s, event])[arrivals.starts[event]]
    chord = np.linalg.norm(arrivals.station - arrivals.station[earliest], axis=1)
    return np.minimum(np.degrees(chord) + 0.5, _WIDEST_GUESS_DEG)
