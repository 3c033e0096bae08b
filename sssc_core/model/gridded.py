"""Speeds, a Moho or both on a grid, set into another Earth."""

from dataclasses import dataclass, replace

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.model.columns import Columns, Earth
from sssc_core.model.raster import Raster
from sssc_core.model.splice import between, interleave, resampled, stack, with_moho


@dataclass(frozen=True)
class Slab:
    """Speeds at some depths: a raster of (latitude, longitude, depth), or None, for each wave."""

    depth_km: Floats
    vp_km_s: Raster | None
    vs_km_s: Raster | None

    def columns(self, latitude: Floats, longitude: Floats, background: Columns) -> Columns:
        """The slab under some points, where a wave that it lacks is the background's."""
        depth = np.broadcast_to(self.depth_km, (len(latitude), len(self.depth_km)))
        if self.vp_km_s is None or self.vs_km_s is None:
            background = resampled(background, depth)
        vp = self.vp_km_s.at(latitude, longitude) if self.vp_km_s else background.vp_km_s
        vs = self.vs_km_s.at(latitude, longitude) if self.vs_km_s else background.vs_km_s
        return Columns(depth, vp, vs, background.moho_km)


@dataclass(frozen=True)
class GriddedEarth:
    """An `Earth` that is a grid where that has values, and `background` everywhere else.

    `extent` holds, for each node: 1 if it has values and otherwise 0; 1 if they reach up to the
    surface; and the depths in km of their top, their bottom and the Moho. There are no `slabs`
    for a Moho alone, one that spans the Moho, or one for each side of a sharp one.
    """

    extent: Raster
    slabs: tuple[Slab, ...]
    background: Earth
    moves_moho: bool

    def columns(self, latitude: Floats, longitude: Floats) -> Columns:
        """The columns under points given as flat arrays of geographic degrees."""
        extent = self.extent.at(latitude, longitude)
        inside = extent[:, 0] >= 0.5
        if not inside.any():
            return self.background.columns(latitude, longitude)
        own = self._inside(latitude[inside], longitude[inside], extent[inside])
        if inside.all():
            return own
        outside = self.background.columns(latitude[~inside], longitude[~inside])
        return interleave(inside, own, outside)

    def for_wave(self, shear: bool) -> Earth:
        """The Earth that one kind of wave sees: no more of the grid than bears on it."""
        if not self.slabs or (self.slabs[0].vs_km_s if shear else self.slabs[0].vp_km_s):
            return self
        return replace(self, slabs=()) if self.moves_moho else self.background

    def _inside(self, latitude: Floats, longitude: Floats, extent: Floats) -> Columns:
        _, exposed, top, bottom, moho = extent.T
        around = self.background.columns(latitude, longitude)
        if self.moves_moho:
            around = with_moho(around, moho)
        if not self.slabs:
            return around
        surface = np.where(exposed >= 0.5, top, np.minimum(around.depth_km[:, 0], top))
        moho = np.maximum(moho, surface)
        faces = [top, bottom] if len(self.slabs) == 1 else [top, np.clip(moho, top, bottom), bottom]
        parts = [between(around, surface, top)] if (surface < top).any() else []
        for slab, upper, lower in zip(self.slabs, faces, faces[1:], strict=False):
            parts.append(between(slab.columns(latitude, longitude, around), upper, lower))
        if (bottom < around.depth_km[:, -1]).any():
            parts.append(between(around, bottom, around.depth_km[:, -1]))
        return stack(parts, moho)
