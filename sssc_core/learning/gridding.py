"""From learned fields to one station's cubes.

The fields are smooth where there are no data. So they are evaluated on a coarse grid, and then on
ever finer ones only around the events and the station.
"""

from dataclasses import dataclass

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats
from sssc_core.calibration.grid import Grid, interpolation_matrix
from sssc_core.calibration.layout import CubeAxes
from sssc_core.learning.basis import Rays
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.forward import Sites
from sssc_core.learning.posterior import LearnedFields
from sssc_core.station import spherical_latitude

_PLANES_APART_KM = {0.5: 0.0, 1.0: 10.0, 2.0: 25.0, 4.0: 40.0}  # by a level's step in degrees
_LOCAL_STEP_DEG, _REGIONAL_STEP_DEG, _WEIGHT_STEP_DEG = 0.4, 1.6, 6.0
_FEW_NODES = 4000
_SAME_SOURCE = (0.05, 0.05, 4.0)  # degrees, degrees and km
_LOCAL_DEG, _SHALLOW_KM = 3.0, 50.0


def distinct_sources(bulletin: NumberedBulletin, ellipticity: bool) -> Floats:
    """The rows of `sources` that `StationCube.learned` takes, with near neighbours as one."""
    events = bulletin.events.loc[np.unique(bulletin.event)]
    places = [spherical_latitude(events.latitude, ellipticity), events.longitude, events.depth_km]
    cells = np.round(np.transpose(places) / _SAME_SOURCE)
    return np.transpose(places)[np.unique(cells, axis=0, return_index=True)[1]].T


@dataclass(frozen=True)
class StationCube:
    """One station's cube of one phase, whose 3-D model's correction is `model_s`."""

    sites: Sites
    row: int
    phase: int
    axes: CubeAxes
    model_s: Floats

    def learned(self, fields: LearnedFields, sources: Floats, reach_deg: float) -> Floats:
        """Stacked: the whole correction and its sigma, on (depth, north, east).

        `sources` has the events' latitudes on the sphere, longitudes and depths, as rows. Those
        beyond `reach_deg`, which is as far as this phase is picked, leave no fine detail.
        """
        station = sphere.coordinates(self.sites.vectors[self.row])
        polar = np.array([*sphere.distance_azimuth(*station, *sources[:2]), sources[2]])
        polar = polar[:, polar[0] <= self.axes.grid.radius_deg]
        coarsest, *finer = self._levels()

        # The model's weight multiplies all of its detail, so that part is never interpolated.
        widest = coarsest.grid.coarser(_WEIGHT_STEP_DEG * max(1, self.axes.grid.spacing_deg))
        top = np.ones((1, *widest.in_reach.shape), bool)
        rays = self._rays(CubeAxes(widest, self.axes.depths_km[:1]), top, np.zeros(top.shape))
        weight = fields.model_weight(rays).reshape(top.shape).astype(np.float32)

        level, wanted = coarsest, _everywhere(coarsest)
        found, is_exact = np.zeros((2, *wanted.shape), np.float32), np.zeros_like(wanted)
        while True:
            model_s = self._model_on(level)
            weighed_s = widest.onto(level.grid, weight) * model_s
            new = wanted & ~is_exact
            found[:, new] = fields.mean_and_sigma_s(self._rays(level, new, model_s))
            found[0][new] -= weighed_s[new]
            if not finer:
                break
            coarser, level = level, finer.pop(0)
            found, is_exact = _refined(coarser, level, found, is_exact | wanted)
            wanted = _near(level, *polar[:, polar[0] <= _seen_within_deg(level.grid, reach_deg)])
        found[0] += weighed_s + self.model_s
        return np.where(self.axes.grid.in_reach, found, np.float32(np.nan))

    def _levels(self) -> list[CubeAxes]:
        """From the coarsest axes to the cube's own. Wide cells are tall ones too."""
        levels, spacing_deg = [self.axes], self.axes.grid.spacing_deg
        if _everywhere(self.axes).sum() > _FEW_NODES:
            stretch = max(1, spacing_deg / min(_PLANES_APART_KM))
            for step_deg, apart_km in _PLANES_APART_KM.items():
                if step_deg * stretch >= 1.5 * spacing_deg:
                    grid, planes_km = levels[0]
                    coarser = grid.coarser(step_deg * stretch), _thinned(planes_km, apart_km)
                    levels.insert(0, CubeAxes(*coarser))
        return levels

    def _model_on(self, level: CubeAxes) -> Floats:
        own = self.axes.grid.axis_deg
        lines = np.searchsorted(own, level.grid.axis_deg - 1e-9).clip(0, len(own) - 1)
        planes = np.searchsorted(self.axes.depths_km, level.depths_km)
        model_s = self.model_s[planes].take(lines, axis=1).take(lines, axis=2)
        return np.where(np.isnan(model_s), np.float32(0), model_s)

    def _rays(self, level: CubeAxes, wanted: Bools, model_s: Floats) -> Rays:
        plane, north, east = np.nonzero(wanted)
        place = level.grid.axis_deg[north], level.grid.axis_deg[east], level.depths_km[plane]
        return self.sites.rays(self.sites.paths_to(self.row, self.phase, *place), model_s[wanted])


def _everywhere(level: CubeAxes) -> Bools:
    return np.tile(level.grid.in_reach, (len(level.depths_km), 1, 1))


def _thinned(planes_km: Floats, apart_km: float) -> Floats:
    """The first plane, the last, and those between that are far enough under the one before."""
    kept = [planes_km[0]]
    for plane_km in planes_km[1:]:
        if plane_km - kept[-1] >= apart_km or plane_km == planes_km[-1]:
            kept.append(plane_km)
    return np.array(kept)


def _refined(
    coarse: CubeAxes, fine: CubeAxes, values: Floats, is_exact: Bools
) -> tuple[Floats, Bools]:
    """Values interpolated to a finer level, and those of its nodes that were evaluated before."""
    down = interpolation_matrix(coarse.depths_km, fine.depths_km).astype(np.float32)
    across = interpolation_matrix(coarse.grid.axis_deg, fine.grid.axis_deg)
    planes, lines = down.argmax(axis=1), across.argmax(axis=1)
    is_plane, is_line = (weights.max(axis=1) > 1 - 1e-6 for weights in (down, across))
    is_exact = is_exact[planes].take(lines, axis=1).take(lines, axis=2)
    is_exact &= is_plane[:, None, None] & (is_line[:, None] & is_line)
    return coarse.grid.onto(fine.grid, np.einsum("fc,vcne->vfne", down, values)), is_exact


def _seen_within_deg(grid: Grid, reach_deg: float) -> float:
    """How far from the station events leave detail of a grid's size in its surface."""
    if grid.spacing_deg < _LOCAL_STEP_DEG:
        return min(_LOCAL_DEG, reach_deg)
    return reach_deg if grid.spacing_deg < _REGIONAL_STEP_DEG else np.inf


def _near(level: CubeAxes, distance_deg: Floats, azimuth_deg: Floats, depth_km: Floats) -> Bools:
    """The corners of the cells that hold an event, and the nodes around the station."""
    grid, planes_km = level
    (north, _), (east, _) = grid.cells(distance_deg, azimuth_deg)
    wanted = np.zeros((len(planes_km), *grid.in_reach.shape), bool)
    wanted[(np.searchsorted(planes_km, depth_km) - 1).clip(0), north, east] = True
    for axis in range(3):
        along = np.moveaxis(wanted, axis, 0)
        along[1:] |= along[:-1].copy()
    wanted[planes_km <= _SHALLOW_KM] |= grid.distance_deg <= 2.5 * grid.spacing_deg
    return wanted & grid.in_reach
