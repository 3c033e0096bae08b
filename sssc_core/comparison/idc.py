"""The IDC's SSSC grids as a forward model, applied as its libloc applies them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import NdBSpline, RegularGridInterpolator, make_interp_spline

from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.forward import RayPaths, Times, TimeStatus, predict_first
from sssc_core.groups import members
from sssc_core.location import ErrorModel
from sssc_core.phases import CANDIDATES, PHASE_INDEX, PHASE_TABLE, PHASES
from sssc_core.rays import TimeTables
from sssc_core.reference import ReferenceModel
from sssc_core.station import Site, Station

_STEP_KM = 0.1  # of the differences that give derivatives
# By row: the regional phase whose grids serve a direct wave, or −1.
_GRIDDED = np.array(
    [PHASE_INDEX[CANDIDATES[p.wave][p.crustal]] if p.layer else -1 for p in PHASE_TABLE]
)
Curves = Callable[[Floats, Floats], Floats]  # 1-D times, of distances in degrees and depths in km


@dataclass(frozen=True)
class SsscGrid:
    """One file. Its latitudes and longitudes ascend, and run past 180° at the antimeridian."""

    station: str
    phase: str
    model: str
    bulk_s: float
    sediment_km_s: float
    axes: tuple[Floats, Floats]
    correction_s: Floats
    error_s: Floats

    def sample(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Corrections by natural bicubic spline, and bilinear errors; NaN off the grid."""
        west = self.axes[1][0]
        points = np.stack([latitude, west + (longitude - west) % 360], axis=-1)
        error_s = RegularGridInterpolator(self.axes, self.error_s, bounds_error=False)(points)
        return np.where(np.isnan(error_s), np.nan, self._spline(points)), error_s

    @cached_property
    def _spline(self) -> NdBSpline:
        across = make_interp_spline(self.axes[1], self.correction_s.T, bc_type="natural")
        down = make_interp_spline(self.axes[0], across.c.T, bc_type="natural")
        return NdBSpline((down.t, across.t), down.c, 3)


class IdcModel:
    """t = T(Δ, h) + SSSC(latitude, longitude) + bulk + e √(1/v² − p²), where a grid reaches.

    T is the grid's own 1-D table, e the station's elevation, v the grid's sediment speed and p the
    ray's slowness. libloc adds no ellipticity to regional phases. `grids` gives those of a
    station's row and a phase, each with its T. Elsewhere this is the `ReferenceModel`.
    """

    def __init__(
        self,
        tables: TimeTables,
        stations: Sequence[Station],
        grids: Callable[[int, str], list[tuple[SsscGrid, Curves]]],
    ) -> None:
        self.tables, self.stations, self._grids = tables, stations, grids
        self._reference = ReferenceModel(tables, stations)

    def predict(self, paths: RayPaths) -> Times:
        """See `ForwardModel`. Of several grids that hold a source, the first is used."""
        times = self._reference.predict(paths)
        gridded = _GRIDDED[times.phase]
        for key, rows in members(np.where(gridded < 0, -1, paths.station * len(PHASES) + gridded)):
            station, phase = divmod(key, len(PHASES))
            for grid, curves in self._grids(station, PHASES[phase]) if key >= 0 else ():
                rows = rows[~times.corrected[rows]]
                site = self.stations[station].site
                time_s, error_s = self._around(grid, curves, site, paths.take(rows))
                held = np.isfinite(time_s[0])
                own, (at_s, *moved_s) = rows[held], time_s[:, held]
                for slope, later_s in zip(times[3:6], moved_s, strict=True):
                    slope[own] = np.where(
                        np.isnan(later_s), slope[own], (later_s - at_s) / _STEP_KM
                    )
                typical_s = ErrorModel.typical(grid.phase).sigma_s(times.distance_deg[own])
                times.sigma_s[own] = error_s[held] if grid.error_s.any() else typical_s
                times.time_s[own], times.phase[own], times.corrected[own] = at_s, phase, True
                times.status[own] = TimeStatus.OK
        return times

    def predict_picks(self, paths: RayPaths) -> Times:
        """`predict_first`, but NaN where no grid reaches."""
        times = predict_first(self, paths)
        times.time_s[~times.corrected], times.status[:] = np.nan, TimeStatus.OK
        return times

    def _around(
        self, grid: SsscGrid, curves: Curves, site: Site, paths: RayPaths
    ) -> tuple[Floats, Floats]:
        """The times at the sources and a step east, north and down, and the sources' errors."""
        step_deg = np.array([[0], [1], [1], [0]]) * _STEP_KM / sphere.KM_PER_DEG
        moved = sphere.destination(paths.latitude, paths.longitude, step_deg, [[0], [90], [0], [0]])
        depth_km = paths.depth_km + np.array([[0], [0], [0], [_STEP_KM]])
        distance_deg = site.distance_azimuth(*moved)[0]
        correction_s, error_s = grid.sample(*moved)
        slope_s_deg = self.tables.time_and_slopes(grid.phase, distance_deg[0], depth_km[0])[1]
        squared = grid.sediment_km_s**-2 - (slope_s_deg / sphere.KM_PER_DEG) ** 2
        correction_s += grid.bulk_s - site.depth_km * np.sqrt(np.maximum(squared, 0))
        return curves(distance_deg, depth_km) + correction_s, error_s[0]
