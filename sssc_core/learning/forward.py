"""The forward model of corrections that are learned but not stored, such as a fold's.

It interpolates between the nodes that a cube would have, so it gives the times that a run made
from the same picks would publish.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.calibration.layout import CubeAxes, Layout
from sssc_core.forward import ForwardModel, RayPaths, Times
from sssc_core.groups import members
from sssc_core.learning.basis import Rays
from sssc_core.learning.posterior import LearnedFields
from sssc_core.learning.terms import Route
from sssc_core.phases import PHASE_INDEX, PHASE_NAMES, PHASE_TABLE, PHASES, phase_column
from sssc_core.reference import on_ellipsoid, station_vectors
from sssc_core.station import Station, map_latitude, spherical_latitude

CUBES = int(phase_column("calibrated").sum())  # the first rows of the table of phases
CUBE_OF = np.array([PHASE_INDEX.get(phase.cube, 0) for phase in PHASE_TABLE])
_IS_SHEAR = phase_column("wave") == "S"
_ROUTE = np.select(
    [len(PHASES) <= CUBE_OF, phase_column("crustal")],
    [Route.TELESEISMIC, Route.CRUST],
    Route.MANTLE,
)
_CORNERS = np.indices((2, 2, 2)).reshape(3, 1, 8)
_STEP_KM, _PATHS_AT_ONCE = 0.1, 6000


class Sites(NamedTuple):
    """A forward model's stations, as arrays."""

    vectors: Floats
    elevation_km: Floats
    ellipticity: bool

    @classmethod
    def of(cls, stations: Sequence[Station]) -> "Sites":
        """In the same order."""
        elevation_km = np.array([-station.site.depth_km for station in stations])
        return cls(station_vectors(stations), elevation_km, on_ellipsoid(stations))

    def sources(self, paths: RayPaths) -> tuple[Floats, Floats]:
        """The latitudes and longitudes of some paths' sources, on the sphere."""
        return spherical_latitude(paths.latitude, self.ellipticity), paths.longitude

    def rays(self, paths: RayPaths, model_correction_s: Floats) -> Rays:
        """Some paths as the basis functions see them."""
        cube = CUBE_OF[paths.phase]
        return Rays(
            paths.station,
            self.vectors[paths.station],
            self.elevation_km[paths.station],
            sphere.unit_vectors(*self.sources(paths)),
            paths.depth_km,
            cube,
            _IS_SHEAR[cube],
            _ROUTE[cube],
            np.where(_ROUTE[cube] == Route.TELESEISMIC, 0, np.nan_to_num(model_correction_s)),
            np.zeros((len(cube), 4)),
        )

    def paths_to(
        self, station: Ints | int, phase: int, north_deg: Floats, east_deg: Floats, depth_km: Floats
    ) -> RayPaths:
        """The paths from points on stations' azimuthal equidistant maps."""
        away = np.hypot(north_deg, east_deg), np.degrees(np.arctan2(east_deg, north_deg))
        latitude, longitude = sphere.destination(*sphere.coordinates(self.vectors[station]), *away)
        latitude = map_latitude(latitude, self.ellipticity)
        return RayPaths.of(station, phase, latitude, longitude, depth_km)


class LearnedCorrections:
    """A 3-D model's times plus learned fields. `fold` and `sample_block` are by event.

    Without them, every event has the first fold, and the sigma of all the samples.
    """

    def __init__(
        self,
        model: ForwardModel,
        layout: Layout,
        fields: LearnedFields,
        fold: Ints | None = None,
        sample_block: Ints | None = None,
    ) -> None:
        self.stations, self.tables = model.stations, model.tables
        self._model, self._layout, self._fields = model, layout, fields
        self._fold, self._sample_block, self._sites = fold, sample_block, Sites.of(model.stations)
        self._known: dict[int, tuple[pd.Index, Floats]] = {}  # by cube: nodes, and their values

    def predict(self, paths: RayPaths) -> Times:
        """See `ForwardModel`."""
        times = self._model.predict(paths)
        corrected = np.flatnonzero(times.corrected)
        corrected = corrected[np.argsort(paths.station[corrected], kind="stable")]
        parts = (
            (cube, corrected[own[first : first + _PATHS_AT_ONCE]])
            for cube, own in members(CUBE_OF[times.phase[corrected]])
            for first in range(0, len(own), _PATHS_AT_ONCE)
        )
        for cube, some in parts:
            added_s, times.sigma_s[some], *slopes = self._interpolate(cube, paths.take(some))
            times.time_s[some] += added_s
            for total, slope in zip(
                (times.by_east, times.by_north, times.by_depth), slopes, strict=True
            ):
                total[some] += slope
        return times

    def _interpolate(self, cube: int, paths: RayPaths) -> list[Floats]:
        """The correction, its sigma, and its derivatives by east, north and depth."""
        axes = self._layout[PHASE_NAMES[cube]]
        east, north, up = sphere.local_frame(*self._sites.sources(paths)).swapaxes(0, 1)
        step = _STEP_KM / sphere.EARTH_RADIUS_KM
        station = sphere.coordinates(self._sites.vectors[paths.station])
        here, eastward, northward = (
            _on_map(station, source) for source in (up, up + step * east, up + step * north)
        )
        lines = axes.depths_km, axes.grid.axis_deg, axes.grid.axis_deg
        depth_km = np.clip(paths.depth_km, *axes.depths_km[[0, -1]])
        before = [
            np.clip(np.searchsorted(line, position, "right") - 1, 0, max(len(line) - 2, 0))
            for line, position in zip(lines, (depth_km, *here), strict=True)
        ]
        corners = [
            np.minimum(first[:, None] + more, len(line) - 1)
            for first, more, line in zip(before, _CORNERS, lines, strict=True)
        ]
        mean_s, sigma_s = self._at_nodes(cube, axes, paths, corners)
        ends = [line[corner[:, [0, -1]]].T for line, corner in zip(lines, corners, strict=True)]

        def between(values: Floats, *position: Floats) -> Floats:
            for (low, high), place, more in zip(ends, position, _CORNERS, strict=True):
                share = ((place - low) / np.where(high > low, high - low, 1))[:, None]
                values = values * np.where(more, share, 1 - share)
            return np.asarray(values.sum(axis=1))

        value_s = between(mean_s, depth_km, *here)
        moved = (depth_km, *eastward), (depth_km, *northward), (depth_km + _STEP_KM, *here)
        slopes = [(between(mean_s, *position) - value_s) / _STEP_KM for position in moved]
        slopes[-1] *= depth_km == paths.depth_km
        return [value_s, between(sigma_s, depth_km, *here), *slopes]

    def _at_nodes(
        self, cube: int, axes: CubeAxes, paths: RayPaths, corners: list[Ints]
    ) -> tuple[Floats, Floats]:
        """The mean and sigma on (path, corner). Paths share most corners, so each is done once."""
        fold, block = (
            0 * paths.event if by_event is None else by_event[paths.event]
            for by_event in (self._fold, self._sample_block)
        )
        parts = np.broadcast_arrays(*(p[:, None] for p in (fold, block, paths.station)), *corners)
        sizes = len(self.stations), len(axes.depths_km), *axes.grid.in_reach.shape
        shape = [1 + np.max(0 if by is None else by) for by in (self._fold, self._sample_block)]
        inverse, nodes = pd.factorize(np.ravel_multi_index(parts, (*shape, *sizes)).ravel())
        known, values = self._known.get(cube, (pd.Index([], np.int64), np.empty((2, 0))))
        if (new := np.sort(nodes[known.get_indexer(nodes) < 0])).size:
            found = self._evaluate(cube, axes, *np.unravel_index(new, (*shape, *sizes)))
            known, values = known.append(pd.Index(new)), np.hstack([values, found])
            self._known[cube] = known, values
        mean_s, sigma_s = values[:, known.get_indexer(nodes)[inverse]].reshape(2, *parts[0].shape)
        return mean_s, sigma_s

    def _evaluate(self, cube: int, axes: CubeAxes, *node: Ints) -> tuple[Floats, Floats]:
        fold, block, station, plane, north, east = node
        place = axes.grid.axis_deg[north], axes.grid.axis_deg[east], axes.depths_km[plane]
        to_nodes = self._sites.paths_to(station, cube, *place)
        modelled = self._model.predict(to_nodes)
        rays = self._sites.rays(to_nodes, modelled.time_s - modelled.reference_s)
        return self._fields.mean_and_sigma_s(
            rays, fold, None if self._sample_block is None else block
        )


def _on_map(station: tuple[Floats, Floats], source: Floats) -> tuple[Floats, Floats]:
    """Degrees north and east, on each station's azimuthal equidistant map."""
    distance_deg, azimuth_deg = sphere.distance_azimuth(*station, *sphere.coordinates(source))
    angle = np.radians(azimuth_deg)
    return distance_deg * np.cos(angle), distance_deg * np.sin(angle)
