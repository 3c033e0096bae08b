"""Where a station stands, and how sources are placed relative to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats


def spherical_latitude(latitude: ArrayLike, ellipticity: bool) -> Floats:
    """The latitude that distances are measured with: geocentric, or as it is on a sphere."""
    return (
        sphere.geocentric_latitude(latitude) if ellipticity else np.asarray(latitude, dtype=float)
    )


def map_latitude(latitude: ArrayLike, ellipticity: bool) -> Floats:
    """The inverse of `spherical_latitude`."""
    return (
        sphere.geographic_latitude(latitude) if ellipticity else np.asarray(latitude, dtype=float)
    )


@dataclass(frozen=True)
class Site:
    """A sensor's geographic position, on the ellipsoid or, without `ellipticity`, on a sphere."""

    latitude: float
    longitude: float
    elevation_m: float = 0.0
    ellipticity: bool = True

    @property
    def depth_km(self) -> float:
        """The sensor's depth below sea level."""
        return -self.elevation_m / 1000

    def spherical(self, latitude: ArrayLike) -> Floats:
        """The `spherical_latitude` on this site's Earth."""
        return spherical_latitude(latitude, self.ellipticity)

    def distance_azimuth(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """Distance and azimuth in degrees from the site to geographic positions."""
        return sphere.distance_azimuth(
            self.spherical(self.latitude), self.longitude, self.spherical(latitude), longitude
        )

    def destination(self, distance_deg: ArrayLike, azimuth_deg: ArrayLike) -> tuple[Floats, Floats]:
        """Geographic latitude and longitude at distances and azimuths from the site."""
        latitude, longitude = sphere.destination(
            self.spherical(self.latitude), self.longitude, distance_deg, azimuth_deg
        )
        return map_latitude(latitude, self.ellipticity), longitude


@dataclass(frozen=True)
class StationRules:
    """Where a station's phases are of use. The mappings are by phase."""

    crossover_deg: float | None = None
    """Plain P and S are crustal nearer than this, and mantle waves beyond."""
    phases_off: tuple[str, ...] = ()
    min_distance_deg: Mapping[str, float] = field(default_factory=dict)
    max_distance_deg: Mapping[str, float] = field(default_factory=dict)

    def within_limits(self, phase: str, distance_deg: Floats) -> Bools:
        """Whether the distances are allowed for a phase."""
        nearest = self.min_distance_deg.get(phase, 0.0)
        farthest = self.max_distance_deg.get(phase, np.inf)
        return (distance_deg >= nearest) & (distance_deg <= farthest)


@dataclass(frozen=True)
class Station:
    """`row` is the station's place in the cubes, or None if it has no corrections."""

    name: str
    site: Site
    row: int | None = None
    rules: StationRules = StationRules()
