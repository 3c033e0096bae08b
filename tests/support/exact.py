"""Earths whose travel times are known exactly, and those times."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from sssc_core.model import Columns
from sssc_core.sphere import EARTH_RADIUS_KM, coordinates, unit_vectors

VP_VS = 1.75


def position_km(latitude, longitude, depth_km):
    return unit_vectors(latitude, longitude) * (EARTH_RADIUS_KM - np.asarray(depth_km))[..., None]


@dataclass
class GradientEarth:
    """Vp is linear in Cartesian position, and is 8 km/s at the surface point `centre`."""

    centre: tuple
    gradient: np.ndarray
    moho_km: float = 0.0

    def vp(self, position):
        return 8 + (position - position_km(*self.centre, 0)) @ self.gradient

    def columns(self, latitude, longitude):
        depth = np.tile([0.0, 900], (len(latitude), 1))
        vp = self.vp(position_km(latitude[:, None], longitude[:, None], depth))
        return Columns(depth, vp, vp / VP_VS, np.full(len(latitude), self.moho_km))

    def p_time(self, a, b):
        g, d = np.linalg.norm(self.gradient), np.linalg.norm(a - b, axis=-1)
        return np.arccosh(1 + g**2 * d**2 / (2 * self.vp(a) * self.vp(b))) / g


@dataclass
class TwoLayerEarth:
    """A uniform crust over a uniform mantle; `moho_km(latitude, longitude)` lies between."""

    moho_km: object
    crust: float = 6.2
    mantle: float = 8.1

    def columns(self, latitude, longitude):
        moho = self.moho_km(latitude, longitude)
        depth = np.stack([0 * moho, moho, moho, 0 * moho + 900], axis=1)
        vp = np.broadcast_to([self.crust, self.crust, self.mantle, self.mantle], depth.shape)
        return Columns(depth, vp, vp / VP_VS, moho)

    def pn_time(self, station, source):
        """Three straight legs, minimised over the points where they cross the Moho."""
        a, b = position_km(*station), position_km(*source)
        along = (b - a) / np.linalg.norm(b - a)
        plane = np.array([along, np.cross(along, a) / EARTH_RADIUS_KM])
        in_mantle = source[2] >= self.moho_km(*source[:2])

        def crossing(end, shift):
            latitude, longitude = coordinates(end + shift @ plane)
            return position_km(latitude, longitude, self.moho_km(latitude, longitude))

        def time(shifts):
            down, up = crossing(a, shifts[:2]), b if in_mantle else crossing(b, shifts[2:])
            in_crust = np.linalg.norm(down - a) + np.linalg.norm(b - up)
            return in_crust / self.crust + np.linalg.norm(up - down) / self.mantle

        return minimize(time, [30, 0, -20, 0], method="BFGS").fun
