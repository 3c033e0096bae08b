"""From learned fields to one station's cubes.

The fields are smooth where there are no data. So they are evaluated on a coarse grid, and then on
ever finer ones only around the events and the station.
"""

from dataclasses import dataclass

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats
from sssc_core.calibration.grid import Grid
from sssc_core.calibration.layout import CubeAxes
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.forward import Sites
from sssc_core.learning.posterior import LearnedFields
from sssc_core.station import spherical_latitude

_STEPS_DEG, _WEIGHT_STEP_DEG = (0.5, 1.0, 2.0), 6.0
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

        `sources` has the events' latitudes on the sphere, longitudes and depths, as rows. Only
        those within `reach_deg`, which is as far as this phase is picked, count.
        """
        station = sphere.coordinates(self.sites.vectors[self.row])
        polar = np.array([*sphere.distance_azimuth(*station, *sources[:2]), sources[2]])
        polar = polar[:, polar[0] <= min(reach_deg, self.axes.grid.radius_deg)]

        # The model's weight multiplies all of its detail, so that part is never interpolated.
        grids = self._levels()
        widest = grids[0].coarser(_WEIGHT_STEP_DEG * max(1, grids[-1].spacing_deg))
        top = self._everywhere(widest)[:1]
        with_model, without = (self._evaluate(fields, widest, top, top * s)[0] for s in (1.0, 0.0))
        weight = widest.spread(with_model - without)

        found: Floats = np.empty(0)
        for coarser, grid in zip([None, *grids], grids, strict=False):
            wanted = self._everywhere(grid) if coarser is None else self._near(grid, *polar)
            found = np.zeros((2, *wanted.shape)) if coarser is None else coarser.onto(grid, found)
            model_s = self._model_on(grid)
            weighed_s = widest.onto(grid, weight) * model_s
            found[:, wanted] = self._evaluate(fields, grid, wanted, model_s)
            found[0][wanted] -= weighed_s[wanted]
        found[0] += weighed_s + self.model_s
        return np.where(self.axes.grid.in_reach, found, np.nan).astype(np.float32)

    def _levels(self) -> list[Grid]:
        """From the coarsest grid to the cube's own."""
        grids, spacing_deg = [self.axes.grid], self.axes.grid.spacing_deg
        if self._everywhere(grids[0]).sum() > _FEW_NODES:
            for step_deg in np.multiply(_STEPS_DEG, max(1, spacing_deg / _STEPS_DEG[0])):
                if step_deg >= 1.5 * spacing_deg:
                    grids.insert(0, grids[0].coarser(step_deg))
        return grids

    def _everywhere(self, grid: Grid) -> Bools:
        return np.tile(grid.in_reach, (len(self.axes.depths_km), 1, 1))

    def _near(
        self, grid: Grid, distance_deg: Floats, azimuth_deg: Floats, depth_km: Floats
    ) -> Bools:
        """The corners of the cells that hold an event, and the nodes around the station."""
        planes_km = self.axes.depths_km
        if grid.spacing_deg < 0.8 * _STEPS_DEG[0]:  # only short paths see such detail
            local = distance_deg <= _LOCAL_DEG
            distance_deg, azimuth_deg, depth_km = (
                p[local] for p in (distance_deg, azimuth_deg, depth_km)
            )
        (north, _), (east, _) = grid.cells(distance_deg, azimuth_deg)
        wanted = np.zeros((len(planes_km), *grid.in_reach.shape), bool)
        wanted[(np.searchsorted(planes_km, depth_km) - 1).clip(0), north, east] = True
        for axis in range(3):
            along = np.moveaxis(wanted, axis, 0)
            along[1:] |= along[:-1].copy()
        wanted[planes_km <= _SHALLOW_KM] |= grid.distance_deg <= 2.5 * grid.spacing_deg
        return wanted & grid.in_reach

    def _model_on(self, grid: Grid) -> Floats:
        own = self.axes.grid.axis_deg
        lines = np.searchsorted(own, grid.axis_deg - 1e-9).clip(0, len(own) - 1)
        return np.nan_to_num(self.model_s[:, lines][:, :, lines])

    def _evaluate(
        self, fields: LearnedFields, grid: Grid, wanted: Bools, model_s: Floats
    ) -> Floats:
        plane, north, east = np.nonzero(wanted)
        place = grid.axis_deg[north], grid.axis_deg[east], self.axes.depths_km[plane]
        paths = self.sites.paths_to(self.row, self.phase, *place)
        return np.array(fields.mean_and_sigma_s(self.sites.rays(paths, model_s[wanted])))
