"""Ellipticity and elevation as terms to add to a 1-D time, where no ray is traced in 3-D."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.phases import is_crustal
from sssc_core.rays.flattening import figure
from sssc_core.rays.layered import thin_layers, turning_rays
from sssc_core.rays.table import TimeTables
from sssc_core.sphere import EARTH_RADIUS_KM, KM_PER_DEG
from sssc_core.station import Site


class Figure:
    """What the Earth's figure adds to the times of a 1-D model."""

    def __init__(self, tables: TimeTables) -> None:
        self._tables = tables
        self._ellipticity = cache(partial(Ellipticity.of, tables))

    def term_s(
        self, site: Site, phase: str, distance_deg: Floats, azimuth_deg: Floats, depth_km: Floats
    ) -> Floats:
        """A plane wave's delay above sea level, plus the ellipticity term if the site has one."""
        horizontal = self._tables.time_and_slopes(phase, distance_deg, depth_km)[1] / KM_PER_DEG
        slowness = 1 / self._tables.profile.speed_km_s(phase)[0]
        term_s = np.sqrt(np.maximum(slowness**2 - horizontal**2, 0)) * -site.depth_km
        if site.ellipticity:
            latitude = site.spherical(site.latitude)
            term_s += self._ellipticity(phase).term_s(latitude, distance_deg, azimuth_deg)
        return term_s


@dataclass(frozen=True)
class Ellipticity:
    """The first-order change in a shallow source's time when the sphere becomes the ellipsoid.

    A level surface's radius grows by the share δ = ε·(⅓ − sin²latitude), so a ray's time changes
    by ∫δ·dt − R·∫p_z·dδ. Along a great circle δ is a sum of three functions of distance, and their
    integrals are tabulated, as by Dziewonski and Gilbert (1976).
    """

    distance_deg: Floats
    integrals_s: Floats

    @classmethod
    def of(cls, tables: TimeTables, phase: str) -> Self:
        """Tabulate one phase of a 1-D model."""
        if is_crustal(phase):
            distance_deg = np.linspace(0, 30, 31)
            along = np.radians(distance_deg[:, None] * np.linspace(0, 1, 21))
            time_s = tables.time_s(phase, distance_deg, 0)
            return cls(distance_deg, _shapes(along).mean(axis=-1) * time_s * figure(0))

        layers = thin_layers(tables.profile, phase)
        z, slowness = layers.flat_depth_km, layers.slowness_s_km
        delay, reach = turning_rays(z, slowness)
        rows = [np.zeros(4)]
        for ray in np.flatnonzero(layers.depth_km > tables.profile.moho_km)[::3]:
            down = np.arange(ray + 1)
            nodes = np.append(down, down[-2::-1])
            x = np.append(reach[ray, down], 2 * reach[ray, ray] - reach[ray, down[-2::-1]])
            tau = np.abs(np.diff(delay[ray, nodes]))
            time = tau + slowness[ray] * np.diff(x)
            # A discontinuity has no thickness, and no change in δ across it.
            vertical = tau / np.where(np.diff(z[nodes]) == 0, np.inf, np.diff(z[nodes]))
            share = figure(layers.depth_km[nodes]) * _shapes(x / EARTH_RADIUS_KM)
            integrals = (share[:, 1:] + share[:, :-1]) / 2 @ time
            integrals -= EARTH_RADIUS_KM * np.diff(share) @ vertical
            arrives_s = tables.time_s(phase, x[-1] / KM_PER_DEG, 0)
            if abs(time.sum() - arrives_s) < 0.1 and x[-1] / KM_PER_DEG > rows[-1][0]:
                rows.append(np.append(x[-1] / KM_PER_DEG, integrals))
        table = np.transpose(rows)
        return cls(table[0], table[1:])

    def term_s(self, latitude: ArrayLike, distance_deg: Floats, azimuth_deg: Floats) -> Floats:
        """The term for a path that leaves a geocentric latitude in a direction."""
        cos2, mixed, sin2 = (
            np.interp(distance_deg, self.distance_deg, row) for row in self.integrals_s
        )
        a = np.sin(np.radians(latitude))
        b = np.cos(np.radians(latitude)) * np.cos(np.radians(azimuth_deg))
        return (1 / 3 - a * a) * cos2 - 2 * a * b * mixed + (1 / 3 - b * b) * sin2


def _shapes(angle: Floats) -> Floats:
    return np.array([np.cos(angle) ** 2, np.sin(angle) * np.cos(angle), np.sin(angle) ** 2])
