"""The random fields whose sum is a learned correction.

Each term is a smooth random function of where a path runs, times a property of that path. Two
paths share a term's value if they are within about its lengths of each other, so far from all data,
in depth too, every term fades to nothing and leaves its whole prior sigma.
"""

from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag
from functools import partial
from math import inf


class Route(IntFlag):
    """The kinds of path."""

    MANTLE = 1
    CRUST = 2
    REGIONAL = MANTLE | CRUST
    TELESEISMIC = 4
    ANY = REGIONAL | TELESEISMIC


class Scope(IntEnum):
    """The paths that have one and the same field."""

    WAVE = 0
    PHASE = 1
    STATION = 2


class Factor(IntEnum):
    """What a field is multiplied by."""

    ONE = 0
    TAPER = 1  # 1, but less on a path so short that it cannot have gathered much delay
    LENGTH = 2  # in units of 1000 km
    MODEL = 3  # the 3-D model's own correction in s: the field says how far to trust it
    ELEVATION = 4  # the station's, in km
    LOCAL = 5  # as TAPER, but falling to nothing on paths longer than local ones
    RAY = 6  # the field is a relative change of slowness, and is integrated along the ray
    # The time's derivatives by an ordinary event's hypocentre. These fields are the errors that
    # nearby origins of a bulletin share. They are solved for, but are no part of a correction.
    EAST = 7
    NORTH = 8
    DOWN = 9
    LATER = 10


@dataclass(frozen=True)
class Term:
    """A field's prior standard deviation before it is fitted, and the spacing of its nodes.

    The field does not vary with a coordinate whose spacing is infinite. `azimuth` is the spacing,
    in radians, in the direction in which the path leaves its source. A field of both ends of a path
    has six dimensions, in which one lattice is rough, so it is the sum of several `lattices`.
    """

    name: str
    sigma: float
    scope: Scope = Scope.WAVE
    factor: Factor = Factor.TAPER
    routes: Route = Route.REGIONAL
    station_km: float = inf
    source_km: float = inf
    depth_km: float = inf
    distance_km: float = inf
    azimuth: float = inf
    lattices: int = 1


_own = partial(Term, scope=Scope.STATION)
_mantle = partial(Term, scope=Scope.PHASE, routes=Route.MANTLE, source_km=3000)
_crust = partial(Term, scope=Scope.PHASE, routes=Route.CRUST, source_km=3000)
_ends = partial(Term, lattices=2)
_bias = partial(Term, routes=Route.ANY, source_km=800, depth_km=200)
_distant = partial(Term, routes=Route.TELESEISMIC)

TERMS = (
    Term("model", 0.5, factor=Factor.MODEL, source_km=6000),
    Term("elevation", 0.1, factor=Factor.ELEVATION),
    _mantle("mantle level", 0.6, depth_km=120),
    _mantle("mantle slope", 1.0, factor=Factor.LENGTH, depth_km=120),
    _mantle("mantle distance", 0.25, depth_km=100, distance_km=350),
    _mantle("mantle distance, fine", 0.1, depth_km=40, distance_km=100),
    _crust("crust level", 0.4, depth_km=60),
    _crust("crust slope", 6.0, factor=Factor.LENGTH),
    _crust("crust distance", 0.15, depth_km=40, distance_km=100),
    _own("site", 0.12, factor=Factor.ONE, routes=Route.ANY),
    Term("station area", 0.2, station_km=300, depth_km=200),
    Term("source area", 0.25, source_km=400, depth_km=100),
    _own("station and source", 0.12, source_km=400, depth_km=100),
    _own("station and source, fine", 0.08, source_km=100, depth_km=40),
    _own("station and source, local", 0.08, factor=Factor.LOCAL, source_km=35, depth_km=15),
    _ends("both ends, wide", 0.3, station_km=900, source_km=900, depth_km=200),
    _ends("both ends", 0.2, station_km=300, source_km=400, depth_km=100),
    _ends("both ends, fine", 0.12, station_km=200, source_km=150, depth_km=50),
    _ends("both ends, near the source", 0.12, station_km=700, source_km=100, depth_km=40),
    _ends("both ends, near the station", 0.12, station_km=130, source_km=800, depth_km=100),
    Term("both ends, local", 0.12, factor=Factor.LOCAL, station_km=60, source_km=60, depth_km=20),
    Term("slowness, wide", 0.012, factor=Factor.RAY, source_km=400, depth_km=80),
    Term("slowness", 0.012, factor=Factor.RAY, source_km=120, depth_km=40),
    _distant("teleseismic distance", 0.3, scope=Scope.PHASE, distance_km=2500, depth_km=300),
    _distant("teleseismic site", 0.25, scope=Scope.STATION),
    _distant("teleseismic station area", 0.4, station_km=700),
    _distant("teleseismic source area", 0.4, source_km=900, depth_km=200),
    _distant("teleseismic station and source", 0.25, scope=Scope.STATION, source_km=3000),
    _distant("teleseismic both ends", 0.3, station_km=2000, source_km=2000, depth_km=400),
    _distant("teleseismic source and azimuth", 0.3, source_km=900, depth_km=200, azimuth=1.0),
    _bias("bulletin's bias, east", 4.0, factor=Factor.EAST),
    _bias("bulletin's bias, north", 4.0, factor=Factor.NORTH),
    _bias("bulletin's bias, depth", 3.0, factor=Factor.DOWN),
    _bias("bulletin's bias, time", 0.7, factor=Factor.LATER),
)
BIAS_FACTORS = (Factor.EAST, Factor.NORTH, Factor.DOWN, Factor.LATER)
_MOST_PICKS_FOR_ALL_LATTICES = 250_000


def terms_for(picks: int, is_anchored: bool, each_station_alone: bool) -> tuple[Term, ...]:
    """The terms for a bulletin.

    Its bias is sought only if it `is_anchored`: if it has both reference and ordinary events. A
    very large one has data enough for one lattice to a term.
    """
    terms = [term for term in TERMS if is_anchored or term.factor not in BIAS_FACTORS]
    if each_station_alone:
        terms = [
            term if term.factor in BIAS_FACTORS else replace(term, scope=Scope.STATION)
            for term in terms
            if term.factor in (Factor.MODEL, *BIAS_FACTORS) or term.scope != Scope.WAVE
        ]
    if picks > _MOST_PICKS_FOR_ALL_LATTICES:
        terms = [replace(term, lattices=1) for term in terms]
    return tuple(terms)
