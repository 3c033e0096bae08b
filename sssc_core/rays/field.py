"""The travel times between one station and every source around it.

By reciprocity, one solve outward from the station serves all source positions and depths. The
column under the station is solved on the same mesh and also exactly, and the difference is taken
off: that cancels most of the mesh's error, and puts the station at its true elevation.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # its ndimage loads on first use, which spares `sssc locate` a fifth of a second
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.model import Earth, Profile
from sssc_core.phases import is_crustal
from sssc_core.rays.layered import first_arrivals
from sssc_core.rays.march import UNREACHED_S, march
from sssc_core.rays.mesh import (
    AZIMUTHS,
    MOHO_LEVEL,
    Mesh,
    discretise,
    mantle_levels,
    ring_distances_km,
)
from sssc_core.rays.sample import ray_back, times_at
from sssc_core.sphere import KM_PER_DEG
from sssc_core.station import Site

_RINGS_AT_ONCE = 8  # keeps the sampling of the model within the processor's cache


@dataclass(frozen=True)
class Ray:
    """Points along a ray, 2 km apart, from the source to the surface at the station."""

    latitude: Floats
    longitude: Floats
    depth_km: Floats


@dataclass(frozen=True)
class _Solution:
    """Times at the nodes: `first` by any path that the mesh allows, `final` as the phase asks."""

    ring_km: Floats
    depth_km: Floats
    first: Floats
    final: Floats

    def at(self, x_km: Floats, azimuth_deg: Floats, depth_km: Floats) -> Floats:
        azimuth = np.radians(azimuth_deg)
        return times_at(self.ring_km, self.depth_km, self.final, x_km, azimuth, depth_km)


@dataclass(frozen=True)
class TimeField:
    """One phase's times and rays to one station. Made by `trace`."""

    site: Site
    phase: str
    _earth: _Solution
    _column: _Solution
    _profile: Profile

    def times_s(self, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> Floats:
        """Times from sources at geographic positions; NaN beyond the traced radius."""
        return self.polar_times_s(*self.site.distance_azimuth(latitude, longitude), depth_km)

    def polar_times_s(
        self, distance_deg: ArrayLike, azimuth_deg: ArrayLike, depth_km: ArrayLike
    ) -> Floats:
        """Times from sources placed relative to the station; NaN beyond the traced radius.

        For Pg and Lg, a source under the Moho gets the time from the Moho above it.
        """
        shaped = np.broadcast_arrays(distance_deg, azimuth_deg, depth_km)
        distance, azimuth, depth = (np.array(part, dtype=float).ravel() for part in shaped)
        (depths, row), (distances, column) = (
            np.unique(np.asarray(part, float), return_inverse=True)
            for part in (depth_km, distance_deg)
        )
        exact = first_arrivals(self._profile, self.phase, depths, distances, self.site.depth_km)
        down_km, away_km = (
            part.ravel() for part in np.meshgrid(depths, distances * KM_PER_DEG, indexing="ij")
        )
        exact -= self._column.at(away_km, 0 * away_km, down_km).reshape(exact.shape)
        x_km = distance * KM_PER_DEG
        times = self._earth.at(x_km, azimuth, depth)
        times[x_km > self._earth.ring_km[-1]] = np.nan
        return np.asarray(times.reshape(shaped[0].shape) + exact[row, column])

    def moho_km(self, distance_deg: Floats, azimuth_deg: Floats) -> Floats:
        """The depth of the Moho that was traced through, under flat arrays of sources."""
        solved = self._earth
        moho_km = np.pad(solved.depth_km[:, MOHO_LEVEL], ((0, 0), (0, 1)), mode="wrap")
        ring = np.interp(distance_deg * KM_PER_DEG, solved.ring_km, np.arange(len(moho_km)))
        place = [ring, azimuth_deg % 360 / 360 * AZIMUTHS]
        return np.asarray(scipy.ndimage.map_coordinates(moho_km, place, order=1, mode="nearest"))

    def ray(self, latitude: float, longitude: float, depth_km: float) -> Ray:
        """The ray from a source within the traced radius."""
        distance_deg, azimuth_deg = self.site.distance_azimuth(latitude, longitude)
        source = (float(distance_deg * KM_PER_DEG), float(np.radians(azimuth_deg)), float(depth_km))
        solved = self._earth
        if source[0] > solved.ring_km[-1]:
            raise ValueError(f"A source at {distance_deg:.2f}° is beyond the traced radius.")
        x_km, azimuth, depth = ray_back(
            solved.ring_km, solved.depth_km, solved.first, solved.final, MOHO_LEVEL, source
        ).T
        return Ray(*self.site.destination(x_km / KM_PER_DEG, np.degrees(azimuth)), depth)


def trace(
    earth: Earth, site: Site, phase: str, radius_deg: float = 20, deepest_source_km: float = 100
) -> TimeField:
    """Solve for a phase's times from all sources within a radius and a depth of a station."""
    ring_km = ring_distances_km(radius_deg)
    levels = mantle_levels(phase, radius_deg, deepest_source_km)
    latitude, longitude = site.destination(
        ring_km[:, None] / KM_PER_DEG, np.arange(AZIMUTHS) * 360 / AZIMUTHS
    )
    arrays = [np.empty((len(ring_km), MOHO_LEVEL + 1 + levels, AZIMUTHS)) for _ in range(4)]
    for ring in range(0, len(ring_km), _RINGS_AT_ONCE):
        rings = slice(ring, ring + _RINGS_AT_ONCE)
        lat, lon = latitude[rings].ravel(), longitude[rings].ravel()
        sine = np.sin(np.radians(site.spherical(lat))) if site.ellipticity else None
        part = discretise(earth.columns(lat, lon), phase, levels, sine)
        for array, values in zip(arrays, part, strict=True):
            array[rings] = values.reshape(-1, AZIMUTHS, part.shape[-1]).mT

    under = earth.columns(latitude[0, :1], longitude[0, :1])
    column = discretise(under, phase, levels, None)[..., None].repeat(len(ring_km), axis=1)
    return TimeField(
        site,
        phase,
        _solve(Mesh(ring_km, *arrays), phase),
        _solve(Mesh(ring_km, *column), phase),
        under.profile(0).down_to(column[0].max()),
    )


def _solve(mesh: Mesh, phase: str) -> _Solution:
    medium = mesh.ring_km, mesh.flat_depth_km, mesh.top_s_km, mesh.bottom_s_km
    first = np.full(mesh.depth_km.shape, UNREACHED_S)
    first[0, 0] = 0
    march(*medium, first)
    final = first
    if not is_crustal(phase):
        # A path that touches the mantle reaches the crust from the Moho, not from the station.
        crust = np.full_like(first[:, : MOHO_LEVEL + 1], UNREACHED_S)
        crust[:, MOHO_LEVEL] = first[:, MOHO_LEVEL]
        march(*medium, crust)
        final = np.concatenate([crust, first[:, MOHO_LEVEL + 1 :]], axis=1)
    return _Solution(mesh.ring_km, mesh.depth_km, first, final)
