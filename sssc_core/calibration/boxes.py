"""Boxes of latitude and longitude, which other programs want corrections on."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.sphere import wrap_longitude
from sssc_core.station import Site

_NEARLY = 1e-9


class Box(NamedTuple):
    """Geographic degrees. Across the antimeridian, `east` is over 180."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def between(cls, west: float, east: float, south: float, north: float) -> Self:
        """The box that runs eastward from one meridian to another, however they are numbered."""
        start = float(wrap_longitude(west))
        return cls(start, start + ((east - west) % 360 or 360), south, north)

    @classmethod
    def around(cls, site: Site, radius_deg: float) -> Self:
        """The box that holds a circle. If the circle holds a pole, it has every longitude."""
        latitude, longitude = site.destination(radius_deg, np.arange(360.0))
        south, north = float(latitude.min()), float(latitude.max())
        if radius_deg >= 90 + abs(site.spherical(site.latitude)):  # it holds both
            return cls(-180, 180, -90, 90)
        if abs(site.spherical(site.latitude)) + radius_deg >= 90:
            return cls(-180, 180, *((south, 90) if site.latitude > 0 else (-90, north)))
        longitude = wrap_longitude(longitude, site.longitude)
        return cls.between(float(longitude.min()), float(longitude.max()), south, north)

    def axes(self, spacing_deg: float) -> tuple[Floats, Floats]:
        """Ascending latitudes and longitudes, on multiples of a spacing, that cover the box."""
        latitude = multiples(self.south, self.north, spacing_deg)
        return latitude[np.abs(latitude) <= 90], multiples(self.west, self.east, spacing_deg)

    def mesh(self, count: int) -> tuple[Floats, Floats]:
        """Flat latitudes and longitudes of the middles of count × count cells of equal area."""
        share = (np.arange(count) + 0.5) / count
        low, high = np.sin(np.radians([self.south, self.north]))
        latitude = np.degrees(np.arcsin(low + share * (high - low)))
        rows, columns = nodes(latitude, self.west + share * (self.east - self.west))
        return rows, columns

    def overlap(self, other: "Box") -> "Box | None":
        """A part of this box that holds all that it shares with another."""
        south, north = max(self.south, other.south), min(self.north, other.north)
        spans = [
            (max(self.west, other.west + turn), min(self.east, other.east + turn))
            for turn in (-360, 0, 360)
        ]
        spans = [(west, east) for west, east in spans if west < east]
        return Box(spans[0][0], spans[-1][1], south, north) if spans and south < north else None


def multiples(low: float, high: float, step: float) -> Floats:
    """The fewest multiples of a step that reach from one number to another."""
    first, last = np.floor(low / step + _NEARLY), np.ceil(high / step - _NEARLY)
    return np.round(np.arange(first, last + 1) * step, 9) + 0


def nodes(*axes: ArrayLike) -> tuple[Floats, ...]:
    """Each axis's value at every node of a grid, as flat arrays in C order."""
    return tuple(part.ravel().astype(float) for part in np.meshgrid(*axes, indexing="ij"))
