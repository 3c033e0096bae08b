"""From the nodes of a model file, gaps and all, to a `GriddedEarth`."""

from dataclasses import dataclass

import numpy as np
import scipy

from sssc_core.arrays import Bools, Floats
from sssc_core.model.columns import Earth
from sssc_core.model.gridded import GriddedEarth, Slab
from sssc_core.model.raster import Raster
from sssc_core.model.splice import resampled

# The fastest that crust is taken to be, and the slowest that mantle is.
_CRUST_KM_S, _MANTLE_KM_S = {"vp": 7.1, "vs": 4.0}, {"vp": 7.5, "vs": 4.2}
_DEEPEST_MOHO_KM = 85.0
_NEAR_SURFACE_KM = 5.0  # speeds that begin this close under the solid surface reach up to it
_CRUSTLESS_SHARE = 0.25  # of the columns: more than any real Earth has mantle at its surface


@dataclass(frozen=True)
class Nodes:
    """A grid's values on ascending axes, NaN where there are none.

    `speeds_km_s` has "vp", "vs", both or neither, on (latitude, longitude, depth).
    """

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    speeds_km_s: dict[str, Floats]
    moho_km: Floats | None

    def earth(self, background: Earth) -> GriddedEarth:
        """The grid, set into a background. To spare memory, gaps are filled in place."""
        if not self.speeds_km_s:
            assert self.moho_km is not None
            flat = np.zeros_like(self.moho_km)
            extent = self._extent(np.isfinite(self.moho_km), flat, flat, flat, self.moho_km.copy())
            return GriddedEarth(extent, (), background, moves_moho=True)

        surface, usual_moho = self._complete_from(background)
        known = np.isfinite(next(iter(self.speeds_km_s.values())))
        covered = np.asarray(known.any(axis=2))
        top = self.depth_km[known.argmax(axis=2)]
        bottom = self.depth_km[::-1][known[..., ::-1].argmax(axis=2)]
        exposed = top <= np.maximum(surface, 0) + _NEAR_SURFACE_KM
        # A grid may hold values in the air, and may begin just under the surface.
        top = np.where(exposed, np.clip(top, np.minimum(surface, 0), np.maximum(surface, 0)), top)
        for speed in self.speeds_km_s.values():
            _bridge_gaps(speed, self.depth_km)
            _spread(speed, covered)

        moho = self._moho_by_speed(covered, exposed, top, usual_moho)
        if self.moho_km is None:
            slabs: tuple[Slab, ...] = (self._slab(self.depth_km, self.speeds_km_s),)
        else:
            moho = np.where(np.isfinite(self.moho_km), self.moho_km, moho)
            _spread(moho, covered)
            slabs = self._each_side_of(moho)
            # Where there is a Moho and no speed, the grid's part of the column has no thickness.
            bare = np.isfinite(self.moho_km) & ~covered
            top[bare], bottom[bare], exposed[bare] = surface[bare], surface[bare], False
            moho[bare], covered = self.moho_km[bare], covered | bare
        extent = self._extent(covered, exposed.astype(float), top, np.maximum(bottom, top), moho)
        return GriddedEarth(extent, slabs, background, moves_moho=self.moho_km is not None)

    def _complete_from(self, background: Earth) -> Floats:
        """Give each wave a speed wherever the other has one. Returns the surface and the Moho."""
        levels = np.empty((2, len(self.latitude), len(self.longitude)))
        for row, latitude in enumerate(self.latitude):
            columns = background.columns(np.full(len(self.longitude), latitude), self.longitude)
            levels[:, row] = columns.depth_km[:, 0], columns.moho_km
            if len(self.speeds_km_s) == 2:
                vp, vs = self.speeds_km_s["vp"][row], self.speeds_km_s["vs"][row]
                if (lone := np.isnan(vp) != np.isnan(vs)).any():
                    usual = resampled(columns, self.depth_km)
                    np.copyto(vp, usual.vp_km_s, where=lone & np.isnan(vp))
                    np.copyto(vs, usual.vs_km_s, where=lone & np.isnan(vs))
        return levels

    def _moho_by_speed(self, covered: Bools, exposed: Bools, top: Floats, usual: Floats) -> Floats:
        """The last node of crustal speed above the first of mantle speed.

        Any deeper, and Pg would run along the ramp between the two at nearly the speed of Pn.
        """
        wave = "vp" if "vp" in self.speeds_km_s else "vs"
        depth = self.depth_km[: max(int(np.searchsorted(self.depth_km, _DEEPEST_MOHO_KM)), 1)]
        speed = self.speeds_km_s[wave][..., : len(depth)]
        mantle = np.logical_or.accumulate(speed >= _MANTLE_KM_S[wave], axis=2)
        if (mantle[..., 0] & exposed)[covered].mean() >= _CRUSTLESS_SHARE:
            return np.where(exposed, top, np.minimum(top, usual))
        crust = ~mantle & (speed <= _CRUST_KM_S[wave])
        found = np.where(
            crust.any(axis=2),
            depth[::-1][crust[..., ::-1].argmax(axis=2)],
            np.where(exposed, top, np.minimum(top, usual)),
        )
        moho = np.where(mantle[..., -1], found, usual)
        _spread(moho, covered)
        # Between two nodes the speeds are a mixture, which is crust only where both of them are.
        return np.asarray(scipy.ndimage.minimum_filter(moho, size=3, mode="nearest"))

    def _each_side_of(self, moho_km: Floats) -> tuple[Slab, Slab]:
        """The crust, carried on down under each node's Moho, and the mantle, carried on up."""
        last = len(self.depth_km) - 1
        first_mantle = np.searchsorted(self.depth_km, moho_km - 1e-4)[..., None]
        upper = slice(0, min(int(first_mantle.max()) + 1, last) + 1)
        lower = slice(max(min(int(first_mantle.min()), last) - 1, 0), None)
        level, crust, mantle = np.arange(last + 1), {}, {}
        for wave, speed in self.speeds_km_s.items():
            above = np.take_along_axis(speed, np.maximum(first_mantle - 1, 0), axis=2)
            below = np.take_along_axis(speed, np.minimum(first_mantle, last), axis=2)
            crust[wave] = np.where(level[upper] < first_mantle, speed[..., upper], above)
            mantle[wave] = np.where(level[lower] < first_mantle, below, speed[..., lower])
        return self._slab(self.depth_km[upper], crust), self._slab(self.depth_km[lower], mantle)

    def _slab(self, depth_km: Floats, speeds: dict[str, Floats]) -> Slab:
        rasters = {wave: Raster(self.latitude, self.longitude, v) for wave, v in speeds.items()}
        return Slab(depth_km, rasters.get("vp"), rasters.get("vs"))

    def _extent(self, covered: Bools, *maps: Floats) -> Raster:
        values = np.stack(maps, axis=2).astype(float)
        _spread(values, covered)
        return Raster(self.latitude, self.longitude, np.dstack([covered, values]))


def _bridge_gaps(speed: Floats, depth_km: Floats) -> None:
    """Fill each column that has gaps: linearly between its values, and level beyond them."""
    missing = np.isnan(speed)
    for row, column in np.argwhere(missing.any(axis=2) & ~missing.all(axis=2)):
        gap, values = missing[row, column], speed[row, column]
        values[gap] = np.interp(depth_km[gap], depth_km[~gap], values[~gap])


def _spread(values: Floats, covered: Bools) -> None:
    """Give each node outside the cover the nearest values inside, to interpolate up to its edge."""
    if not covered.all():
        row, column = scipy.ndimage.distance_transform_edt(
            ~covered, return_distances=False, return_indices=True
        )
        values[~covered] = values[row[~covered], column[~covered]]
