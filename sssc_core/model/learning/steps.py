"""Traced rays as short steps, along which a change to the Earth is summed (Fermat's principle)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.model import Columns, Earth
from sssc_core.model.splice import resampled
from sssc_core.phases import is_crustal
from sssc_core.rays import Ray

_ON_THE_MOHO_KM = 0.6  # a head wave's ray weaves this far about it
_LEG_POINTS, _MANTLE_STRIDE = 60, 6  # between its two legs a ray bends slowly, and is thinned


@dataclass(frozen=True)
class RaySteps:
    """The points of several rays, one ray after another, each from its source to the station."""

    phase: str
    ray: Ints
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    columns: Columns

    @classmethod
    def along(cls, rays: Sequence[Ray], earth: Earth, phase: str) -> Self:
        """Follow rays through the Earth that they were traced in."""
        points = [_thinned(ray) for ray in rays]
        number = np.repeat(np.arange(len(rays)), [part.shape[1] for part in points])
        latitude, longitude, depth_km = np.hstack(points)
        return cls(phase, number, latitude, longitude, depth_km, earth.columns(latitude, longitude))

    @cached_property
    def in_mantle(self) -> Bools:
        """Which points move at the mantle's speed."""
        under = self.depth_km >= self.columns.moho_km - _ON_THE_MOHO_KM
        return np.asarray(under & (not is_crustal(self.phase)))

    def slowness_in(self, columns: Columns) -> Floats:
        """The slowness at each point, in columns that have the same Moho as the ray's own."""
        side = np.where(self.in_mantle, 1, -1)
        beyond_km = np.maximum(side * (self.depth_km - columns.moho_km), 1e-3)
        depth_km = np.maximum(columns.moho_km + side * beyond_km, columns.depth_km[:, 0] + 1e-3)
        return 1 / resampled(columns, depth_km[:, None]).speed_km_s(self.phase)[:, 0]

    @cached_property
    def time_s(self) -> Floats:
        """The time spent at each point: half of that of the steps on either side."""
        length_km = self._lengths_km(self.depth_km)
        return (length_km + np.roll(length_km, 1)) / 2 * self.slowness_s_km

    def per_km_deeper(self) -> Floats:
        """The time added as each point sinks, with the rock about it. A ray's ends stay put."""
        slowness = (self.slowness_s_km + np.roll(self.slowness_s_km, -1)) / 2
        length_km, change_km = self._lengths_km(self.depth_km), 1e-4
        ahead = self._lengths_km(self.depth_km + change_km, self.depth_km) - length_km
        behind = self._lengths_km(self.depth_km, self.depth_km + change_km) - length_km
        inner = (np.roll(length_km, 1) > 0) & (length_km > 0)
        return np.asarray((slowness * ahead + np.roll(slowness * behind, 1)) * inner / change_km)

    def summed(self, values: Floats) -> sparse.csr_array:
        """The matrix that sums something given at the points along each ray, times `values`."""
        kept = np.flatnonzero(values)
        shape = (self.ray[-1] + 1, len(self.ray))
        return sparse.csr_array((values[kept], (self.ray[kept], kept)), shape)

    @cached_property
    def slowness_s_km(self) -> Floats:
        """The slowness at each point."""
        return self.slowness_in(self.columns)

    def _lengths_km(self, from_km: Floats, to_km: Floats | None = None) -> Floats:
        """From each point to the next, at given depths; zero at the end of a ray."""
        up = sphere.unit_vectors(self.latitude, self.longitude)
        start, end = (
            up * (sphere.EARTH_RADIUS_KM - depth_km[:, None])
            for depth_km in (from_km, from_km if to_km is None else to_km)
        )
        goes_on = np.append(np.diff(self.ray) == 0, False)
        return np.asarray(np.linalg.norm(np.roll(end, -1, axis=0) - start, axis=1) * goes_on)


def _thinned(ray: Ray) -> Floats:
    index = np.arange(len(ray.depth_km))
    kept = (np.minimum(index, index[::-1]) < _LEG_POINTS) | (index % _MANTLE_STRIDE == 0)
    return np.array([ray.latitude, ray.longitude, ray.depth_km])[:, kept]
