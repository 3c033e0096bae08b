"""The basis functions of the terms, on any paths.

Places are Earth-centred vectors, so neither a pole nor the antimeridian is a special case.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.compiled import compiled, inlined
from sssc_core.learning.lattice import Entries, EntriesBuilder, Points, lattice_map
from sssc_core.learning.terms import BIAS_FACTORS, Factor, Route, Scope, Term
from sssc_core.sphere import EARTH_RADIUS_KM

S_PER_P = 1.7  # an S wave is delayed this much more than the P wave on its path, plus its own part
TAPER_KM, LOCAL_KM = 100.0, (120.0, 240.0)
# The rows of a path's coordinates. A point along its ray has only those before the station's.
_CONSTANT, _DEPTH, _DISTANCE, _COORDINATES = 0, 13, 14, 15
_PLACE, _DOWN, _STATION, _DIRECTION = (slice(start, start + 3) for start in range(1, 13, 3))
_RAY_COORDINATES = _STATION.start
_STEPS_PER_NODE = 3  # along a ray
_MOHO_KM, _LID_KM, _DIVE = 35.0, 45.0, 0.8
_CRUST_KM_S, _MANTLE_KM_S = 6.0, 8.0
_RAY_RADIUS_KM = 2000.0  # a ray sags under its chord as an arc of about this radius does


class Rays(NamedTuple):
    """Paths as the basis functions see them. `station` and `source` are unit vectors.

    `bias_derivatives` is on (path, `BIAS_FACTORS`), and is zero but for an ordinary event's pick.
    """

    station_row: Ints
    station: Floats
    elevation_km: Floats
    source: Floats
    depth_km: Floats
    phase: Ints
    is_shear: Bools
    route: Ints
    model_correction_s: Floats
    bias_derivatives: Floats

    def take(self, rows: Ints | slice) -> "Rays":
        """Some of them."""
        return Rays._make(values[rows] for values in self)

    @property
    def distance_km(self) -> Floats:
        """Their lengths along the surface."""
        return (
            2 * EARTH_RADIUS_KM * np.arcsin(np.linalg.norm(self.station - self.source, axis=1) / 2)
        )


@dataclass(frozen=True)
class Basis:
    """The basis functions of some terms."""

    terms: Sequence[Term]

    def on(self, rays: Rays, only: Factor | None = None) -> Entries:
        """Evaluate them, or `only` those of the terms that have one factor."""
        distance_km = rays.distance_km
        length_km = np.hypot(distance_km, rays.depth_km)
        factors, ends = _factors(rays, length_km), _coordinates(rays, distance_km)
        scopes = {
            Scope.WAVE: np.zeros(len(length_km), np.int64),
            Scope.PHASE: np.array(rays.phase, np.int64),
            Scope.STATION: np.array(rays.station_row, np.int64),
        }
        routes = {routes: (rays.route & routes) > 0 for routes in {t.routes for t in self.terms}}
        is_shear, each_once = np.array(rays.is_shear), np.arange(len(length_km) + 1)

        room, wanted = np.zeros(len(length_km), np.int64), []
        for number, term in enumerate(self.terms):
            factor = factors[term.factor] * routes[term.routes]
            if only not in (None, term.factor) or not factor.any():
                continue
            points = Points(each_once, ends, factor)
            if term.factor == Factor.RAY:
                points = _along(rays, distance_km, factor, term.source_km / _STEPS_PER_NODE)
            corners = sum(len(matrix) + 1 for matrix in self._maps[number].values())
            room += corners * np.diff(points.starts)
            wanted.append((number, term, points))

        builder = EntriesBuilder(room)
        for number, term, points in wanted:
            has_twin = is_shear & (term.scope != Scope.PHASE and term.factor not in BIAS_FACTORS)
            for lattice, matrix in self._maps[number].items():
                share = term.lattices**-0.5
                builder.add(matrix, share, lattice, number, points, scopes[term.scope], has_twin)
        return builder.entries()

    @cached_property
    def _maps(self) -> list[dict[int, Floats]]:
        """For each term, the maps of its lattices, which are numbered through all the terms."""
        lasts = np.cumsum([term.lattices for term in self.terms]).tolist()
        return [
            {n: lattice_map(_axes(term), n) for n in range(last - term.lattices, last)}
            for term, last in zip(self.terms, lasts, strict=True)
        ]


def _factors(rays: Rays, length_km: Floats) -> dict[Factor, Floats]:
    """What a field is multiplied by on each path. For a ray it is the length, in km."""
    wave = np.where(rays.is_shear, S_PER_P, 1)
    taper = wave * length_km / np.hypot(length_km, TAPER_KM)
    factors = {
        Factor.ONE: wave,
        Factor.TAPER: taper,
        Factor.LOCAL: taper * np.interp(length_km, LOCAL_KM, [1, 0]),
        Factor.LENGTH: wave * length_km / 1000,
        Factor.MODEL: rays.model_correction_s,
        Factor.ELEVATION: wave * rays.elevation_km,
        Factor.RAY: wave * length_km,
        **dict(zip(BIAS_FACTORS, rays.bias_derivatives.T, strict=True)),
    }
    return {factor: values.astype(np.float32) for factor, values in factors.items()}


def _coordinates(rays: Rays, distance_km: Floats) -> Floats:
    """On (coordinate, path), in km but for the direction."""
    chord = 1e-9 + 2 * np.sin(distance_km / (2 * EARTH_RADIUS_KM))
    station, source, depth_km = rays.station.T, rays.source.T, rays.depth_km
    at = np.empty((_COORDINATES, len(depth_km)), np.float32)
    at[_CONSTANT], at[_DEPTH], at[_DISTANCE] = 1, depth_km, distance_km
    at[_STATION], at[_PLACE] = EARTH_RADIUS_KM * station, EARTH_RADIUS_KM * source
    at[_DOWN] = depth_km * source
    at[_DIRECTION] = (station - source) / np.hypot(chord, depth_km / EARTH_RADIUS_KM)
    return at


def _axes(term: Term) -> Floats:
    """The matrix that takes a path's coordinates to a term's own, in units of its spacings."""
    unit = np.eye(_COORDINATES)
    place = unit[_PLACE] / term.source_km + unit[_DOWN] / term.depth_km
    axes = np.vstack(
        [
            unit[_STATION] / term.station_km,
            place if np.isfinite(term.source_km) else unit[_DEPTH] / term.depth_km,
            unit[_DISTANCE] / term.distance_km,
            unit[_DIRECTION] / term.azimuth,
        ]
    )
    return np.asarray(axes[axes.any(axis=1)])


def _along(rays: Rays, distance_km: Floats, factor_km: Floats, step_km: float) -> Points:
    """Points along each ray, each with the time that the wave spends around it."""
    steps = (1 + np.hypot(distance_km, rays.depth_km) // step_km) * (factor_km != 0)
    starts = np.append(0, np.cumsum(steps, dtype=np.int64))
    at = np.empty((_RAY_COORDINATES, starts[-1]), np.float32)
    points = Points(starts, at, np.empty(starts[-1], np.float32))
    station, source, depth_km = (
        np.array(part, float) for part in (rays.station, rays.source, rays.depth_km)
    )
    _step_along(
        station, source, depth_km, distance_km, rays.route == Route.CRUST, factor_km, *points
    )
    return points


@inlined
def _ray_depth_km(share: float, distance_km: float, depth_km: float, is_crustal: bool) -> float:
    """Roughly how deep a ray is, at a share of the way from its source."""
    chord_km = depth_km * (1 - share)
    if is_crustal:
        return chord_km
    sag_km = share * (1 - share) * distance_km**2 / (2 * _RAY_RADIUS_KM)
    head_km = min(
        _LID_KM, depth_km + _DIVE * share * distance_km, _DIVE * (1 - share) * distance_km
    )
    return max(chord_km + sag_km, head_km)


@compiled
def _step_along(
    station: Floats,
    source: Floats,
    depth_km: Floats,
    distance_km: Floats,
    is_crustal: Bools,
    factor_km: Floats,
    starts: Ints,
    at: Floats,
    time_s: Floats,
) -> None:
    at[_CONSTANT] = 1
    for ray in range(len(depth_km)):
        steps = starts[ray + 1] - starts[ray]
        chord = 2 * np.sin(distance_km[ray] / (2 * EARTH_RADIUS_KM))
        for step in range(steps):
            share, point = (step + 0.5) / steps, np.uint64(starts[ray] + step)
            down_km = _ray_depth_km(share, distance_km[ray], depth_km[ray], is_crustal[ray])
            speed_km_s = _CRUST_KM_S if is_crustal[ray] or down_km < _MOHO_KM else _MANTLE_KM_S
            time_s[point] = factor_km[ray] / (steps * speed_km_s)
            stretch = 1 / np.sqrt(1 - share * (1 - share) * chord**2)
            for k in range(3):
                unit = stretch * (source[ray, k] + share * (station[ray, k] - source[ray, k]))
                at[1 + k, point], at[4 + k, point] = EARTH_RADIUS_KM * unit, down_km * unit
