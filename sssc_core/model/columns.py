"""Wave speeds down through the Earth, under one point or many."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.phases import is_shear


@dataclass(frozen=True)
class Profile:
    """Speeds that are linear in depth between knots; as an `Earth`, the same everywhere.

    Depths are below sea level and never decrease. The first is the solid surface, and one that is
    repeated is a discontinuity.
    """

    depth_km: Floats
    vp_km_s: Floats
    vs_km_s: Floats
    moho_km: float

    def speed_km_s(self, phase: str) -> Floats:
        """The speed at the knots for a phase's type of wave."""
        return self.vs_km_s if is_shear(phase) else self.vp_km_s

    def down_to(self, depth_km: float) -> "Profile":
        """The profile without the knots that no depth above `depth_km` depends on."""
        kept = slice(int(np.searchsorted(self.depth_km, depth_km)) + 1)
        return Profile(self.depth_km[kept], self.vp_km_s[kept], self.vs_km_s[kept], self.moho_km)

    def columns(self, latitude: Floats, longitude: Floats) -> "Columns":
        """This profile under every point."""
        shape = (len(latitude), len(self.depth_km))
        depth, vp, vs = (
            np.broadcast_to(knots, shape) for knots in (self.depth_km, self.vp_km_s, self.vs_km_s)
        )
        return Columns(depth, vp, vs, np.full(shape[0], float(self.moho_km)))


@dataclass(frozen=True)
class Columns:
    """A `Profile` under each of many points: arrays of (point, knot), and a Moho per point."""

    depth_km: Floats
    vp_km_s: Floats
    vs_km_s: Floats
    moho_km: Floats

    def speed_km_s(self, phase: str) -> Floats:
        """The speed at the knots for a phase's type of wave."""
        return self.vs_km_s if is_shear(phase) else self.vp_km_s

    def profile(self, point: int) -> Profile:
        """The column under one of the points."""
        depth, vp, vs = (
            np.array(knots[point], dtype=float)
            for knots in (self.depth_km, self.vp_km_s, self.vs_km_s)
        )
        return Profile(depth, vp, vs, float(self.moho_km[point]))

    def typical(self) -> Profile:
        """The column whose P slowness in the top 200 km is nearest to the median of them all."""
        depths = np.concatenate([np.arange(0.25, 60, 0.5), np.arange(62, 200, 4.0)])
        pairs = zip(self.depth_km, self.vp_km_s, strict=True)
        slowness = np.array([1 / np.interp(depths, depth, vp) for depth, vp in pairs])
        misfit = np.abs(slowness - np.median(slowness, axis=0)).sum(axis=1)
        return self.profile(int(np.argmin(misfit)))


class Earth(Protocol):
    """A model of the whole globe, down to at least 800 km."""

    def columns(self, latitude: Floats, longitude: Floats) -> Columns:
        """The columns under points given as flat arrays of geographic degrees."""
