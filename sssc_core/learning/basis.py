"""The basis functions of the terms, on any paths.

A term's field is linear between the nodes of a lattice of simplices in the path's coordinates. A
point touches only d + 1 nodes in d dimensions, where a grid of cubes needs 2ᵈ (Adams, Baek and
Davis, 2010). Places are Earth-centred vectors, so neither a pole nor the antimeridian is a special
case. A node is known by a 64-bit hash of its term, scope and position, so only those that some
pick touches take memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.compiled import compiled, inlined
from sssc_core.learning.terms import BIAS_FACTORS, Factor, Route, Scope, Term
from sssc_core.sphere import EARTH_RADIUS_KM

S_PER_P = 1.7  # an S wave is delayed this much more than the P wave on its path, plus its own part
TAPER_KM, LOCAL_KM = 100.0, (120.0, 240.0)
_STATION, _PLACE, _DOWN, _DIRECTION = (slice(start, start + 3) for start in range(0, 12, 3))
_DEPTH, _DISTANCE, _CONSTANT, _COORDINATES = 12, 13, 14, 15
_MOST_DIMENSIONS = 7
_CRUST = int(Route.CRUST)
_MOHO_KM, _LID_KM, _DIVE = 35.0, 45.0, 0.8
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


class Entries(NamedTuple):
    """The basis functions that are not zero on each path: those from `starts[i]` to the next.

    The `group` of a node is twice its term's number, plus one if it is an S wave's own.
    """

    starts: Ints
    keys: Ints
    values: Floats


GROUP_BITS = 7


@dataclass(frozen=True)
class Basis:
    """The basis functions of some terms."""

    terms: Sequence[Term]

    def on(self, rays: Rays) -> Entries:
        """Evaluate them."""
        distance_km = rays.distance_km
        length_km = np.hypot(distance_km, rays.depth_km)
        taper = length_km / np.hypot(length_km, TAPER_KM)
        factors = {
            Factor.ONE: np.ones(len(length_km)),
            Factor.TAPER: taper,
            Factor.LOCAL: taper * np.interp(length_km, LOCAL_KM, [1, 0]),
            Factor.LENGTH: length_km / 1000,
            Factor.MODEL: rays.model_correction_s / np.where(rays.is_shear, S_PER_P, 1),
            Factor.ELEVATION: rays.elevation_km,
            Factor.RAY: length_km,
            **dict(zip(BIAS_FACTORS, rays.bias_derivatives.T, strict=True)),
        }
        scopes = {
            Scope.WAVE: 0 * rays.phase,
            Scope.PHASE: rays.phase,
            Scope.STATION: rays.station_row,
        }
        lattices = self._lattices
        applies = (rays.route[:, None] & lattices.routes) > 0
        points = applies.sum(axis=0) + length_km @ applies / lattices.step_km
        room = 2 * int(points @ (lattices.dimensions + 1)) + 1
        found = Entries(
            np.zeros(len(length_km) + 1, np.int64),
            np.empty(room, np.int64),
            np.empty(room, np.float32),
        )
        _fill(
            *lattices,
            np.array(rays.station, float),
            np.array(rays.source, float),
            np.array(rays.depth_km, float),
            np.array(distance_km, float),
            np.array(rays.is_shear),
            np.array(rays.route, np.int64),
            np.column_stack([factors[factor] for factor in Factor]),
            np.column_stack([scopes[scope] for scope in Scope]).astype(np.int64),
            *found,
        )
        count = found.starts[-1]
        return Entries(found.starts, found.keys[:count], found.values[:count])

    @cached_property
    def _lattices(self) -> "_Lattices":
        numbers = np.repeat(np.arange(len(self.terms)), [term.lattices for term in self.terms])
        terms = [self.terms[number] for number in numbers.tolist()]
        maps = [_lattice_map(term, seed) for seed, term in enumerate(terms)]
        padded = [np.pad(one, [(0, _MOST_DIMENSIONS - len(one)), (0, 0)]) for one in maps]
        return _Lattices(
            np.array(padded).transpose(0, 2, 1).copy(),
            np.array([len(one) for one in maps]),
            numbers,
            np.array([term.lattices**-0.5 for term in terms]),
            np.array([term.factor for term in terms]),
            np.array([term.scope for term in terms]),
            np.array([term.routes for term in terms]),
            np.array([t.source_km / 3 if t.factor == Factor.RAY else np.inf for t in terms]),
        )


class _Lattices(NamedTuple):
    """For each lattice, what compiled code needs of its term."""

    maps: Floats
    dimensions: Ints
    term: Ints
    share: Floats
    factor: Ints
    scope: Ints
    routes: Ints
    step_km: Floats  # between the points at which a ray is sampled


def _lattice_map(term: Term, seed: int) -> Floats:
    """The matrix that takes a path's coordinates to those in which the nodes are whole numbers.

    Each lattice is turned and shifted at random, so that no two terms bend along the same lines.
    """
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
    axes = axes[axes.any(axis=1)]
    if not (count := len(axes)):
        return axes
    random = np.random.default_rng(seed)
    turned = np.linalg.qr(random.normal(size=(count, count)))[0] @ axes
    regular = np.eye(count) + (np.sqrt(count + 1) - 1) / count  # makes the simplices even-sided
    return np.asarray(regular @ turned + np.outer(random.random(count), unit[_CONSTANT]))


@inlined
def _mixed(key: int) -> int:
    """SplitMix64's finaliser (Steele, Lea and Flood, 2014)."""
    bits = np.uint64(key)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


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


_STRIDES = np.random.default_rng(0).integers(2**62, size=_MOST_DIMENSIONS + 2) | 1


@compiled
def _fill(
    maps: Floats,
    dimensions: Ints,
    term_of: Ints,
    share_of: Floats,
    factor_of: Ints,
    scope_of: Ints,
    routes_of: Ints,
    step_km: Floats,
    station: Floats,
    source: Floats,
    depth_km: Floats,
    distance_km: Floats,
    is_shear: Bools,
    route: Ints,
    factors: Floats,
    scopes: Ints,
    starts: Ints,
    keys: Ints,
    values: Floats,
) -> None:
    at, spot = np.ones(_COORDINATES), np.empty(_MOST_DIMENSIONS)
    rest, order = np.empty(_MOST_DIMENSIONS + 2), np.empty(_MOST_DIMENSIONS + 2, np.int64)
    count, group_mask = 0, (1 << GROUP_BITS) - 1
    for ray in range(len(depth_km)):
        chord = 1e-9 + 2 * np.sin(distance_km[ray] / (2 * EARTH_RADIUS_KM))
        for k in range(3):
            at[k] = EARTH_RADIUS_KM * station[ray, k]
            at[9 + k] = (station[ray, k] - source[ray, k]) / np.hypot(
                chord, depth_km[ray] / EARTH_RADIUS_KM
            )
        at[_DISTANCE], is_crustal = distance_km[ray], route[ray] == _CRUST
        for term in range(len(maps)):
            factor = factors[ray, factor_of[term]]
            if not factor or not route[ray] & routes_of[term]:
                continue
            first, size, is_ray = count, dimensions[term], factor_of[term] == Factor.RAY
            steps = 1 + int(factor / step_km[term]) if is_ray else 1
            for step in range(steps):
                share, down_km, amount, stretch = 0.0, depth_km[ray], factor, 1.0
                if is_ray:
                    share = (step + 0.5) / steps
                    down_km = _ray_depth_km(share, distance_km[ray], down_km, is_crustal)
                    amount /= steps * (6.0 if is_crustal or down_km < _MOHO_KM else 8.0)
                    stretch = 1 / np.sqrt(1 - share * (1 - share) * chord**2)
                for k in range(3):
                    unit = stretch * (source[ray, k] + share * (station[ray, k] - source[ray, k]))
                    at[3 + k], at[6 + k] = EARTH_RADIUS_KM * unit, down_km * unit
                at[_DEPTH] = down_km
                for axis in range(_MOST_DIMENSIONS):
                    spot[axis] = 0.0
                for k in range(_COORDINATES):
                    for axis in range(_MOST_DIMENSIONS):
                        spot[axis] += maps[term, k, axis] * at[k]

                # The simplex is walked from its cell's corner, along the axes by falling remainder.
                node = (term + 1) * _STRIDES[-1] + scopes[ray, scope_of[term]] * _STRIDES[-2]
                rest[0] = 1.0
                for axis in range(size):
                    whole = np.floor(spot[axis])
                    node += int(whole) * _STRIDES[axis]
                    place = axis + 1
                    while rest[place - 1] < spot[axis] - whole:
                        rest[place], order[place] = rest[place - 1], order[place - 1]
                        place -= 1
                    rest[place], order[place] = spot[axis] - whole, axis
                rest[size + 1], order[size + 1], norm = 0.0, 0, 0.0
                for corner in range(size + 1):
                    norm += (rest[corner] - rest[corner + 1]) ** 2
                amount *= share_of[term] / np.sqrt(
                    norm
                )  # so that the prior variance is the same everywhere
                for corner in range(size + 1):
                    value = amount * (rest[corner] - rest[corner + 1])
                    key, place = _mixed(node) & ~group_mask | 2 * term_of[term], count
                    for earlier in range(max(first, count - 8) if step else count, count):
                        place = earlier if keys[earlier] == key else place
                    values[place] = value + (values[place] if place < count else 0.0)
                    keys[place], count = key, max(count, place + 1)
                    node += _STRIDES[order[corner + 1]]
            if is_shear[ray] and factor_of[term] < Factor.EAST:
                shared = count - first
                for entry in range(first, first + shared):
                    values[entry] *= S_PER_P
                    if scope_of[term] != Scope.PHASE:
                        keys[count] = _mixed(keys[entry]) & ~group_mask | 2 * term_of[term] + 1
                        values[count] = values[entry]
                        count += 1
        starts[ray + 1] = count
