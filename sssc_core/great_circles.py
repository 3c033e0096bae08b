"""Paths over the surface, between stations or from events to stations."""

from typing import NamedTuple

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints


class GreatCircles(NamedTuple):
    """The two ends of each path, in degrees."""

    lat1: Floats
    lon1: Floats
    lat2: Floats
    lon2: Floats

    @property
    def distance_km(self) -> Floats:
        """Their lengths on the sphere."""
        return sphere.distance_km(*self)

    def take(self, rows: Ints | Bools) -> "GreatCircles":
        """Some of them."""
        return GreatCircles(*(values[rows] for values in self))

    def midpoints(self) -> tuple[Floats, Floats]:
        """The latitude and longitude of their middles."""
        return sphere.coordinates(sphere.unit_vectors(*self[:2]) + sphere.unit_vectors(*self[2:]))
