"""Kriging one station's cube."""

from collections.abc import Callable

import numpy as np

from sssc_core.arrays import Bools, Floats
from sssc_core.calibration.grid import Grid
from sssc_core.kriging.correlation import chord_km
from sssc_core.kriging.covariance import PathCovariance
from sssc_core.kriging.joint import JointKriging
from sssc_core.kriging.paths import Paths
from sssc_core.sphere import KM_PER_DEG, coordinates, destination, unit_vectors

_MEAN_STEP_DEG = 1.0  # what builds up along a path varies on about this scale
_SIGMA_STEP_DEG, _MOST_SIGMAS = 2.0, 700  # a sigma costs ten times as much as a value
_USUAL_DEPTH_KM = 10.0


def kriging_grid(grid: Grid, covariance: PathCovariance) -> Grid:
    """The nodes that are kriged near the data. The others are interpolated."""
    return grid.coarser(min(covariance.source_km / 4 / KM_PER_DEG, _MEAN_STEP_DEG))


def paths_to(
    station: Floats, distance_deg: Floats, azimuth_deg: Floats, depth_km: Floats, model_s: Floats
) -> Paths:
    """The paths to a station, given as a unit vector, from sources placed relative to it."""
    sources = unit_vectors(*destination(*coordinates(station), distance_deg, azimuth_deg))
    count = len(sources)
    return Paths(station[None], sources, np.zeros(count, int), np.arange(count), depth_km, model_s)


def krige_cube(
    covariance: PathCovariance,
    kriging: JointKriging | None,
    station: Floats,
    grid: Grid,
    depths_km: Floats,
    model_s: Floats,
) -> tuple[Floats, Floats]:
    """The whole correction and its sigma, shaped like `model_s`. With no data, the model's.

    The sigma is that at the data's usual depth, on every plane.
    """
    sources = kriging.residuals.paths.sources if kriging else np.empty((0, 3))
    usual_km = np.median(kriging.residuals.paths.depth_km) if kriging else _USUAL_DEPTH_KM
    usual_s, fine = model_s[np.argmin(np.abs(depths_km - usual_km))], kriging_grid(grid, covariance)

    def paths(distance_deg: Floats, azimuth_deg: Floats) -> Paths:
        there_s = _next_to(grid, usual_s, distance_deg, azimuth_deg)
        return paths_to(
            station, distance_deg, azimuth_deg, np.full(len(there_s), usual_km), there_s
        )

    def lengths_from_data(nodes: Grid) -> Floats:
        away_km = chord_km(paths(*nodes.nodes()).sources, sources, np.float32)
        return np.asarray(away_km.min(axis=1, initial=np.inf) / covariance.source_km)

    def sigma_of(targets: Paths) -> Floats:
        return kriging.sigma_s(targets) if kriging else np.sqrt(covariance.variance(targets))

    def refined(
        find: Callable[[Paths], Floats], step_deg: float, nodes: Grid, near: Bools
    ) -> Floats:
        """Find values a step apart, and again on those of some finer nodes that are near data."""
        coarse = nodes.coarser(step_deg)
        values = coarse.onto(nodes, coarse.spread(find(paths(*coarse.nodes()))))[
            ..., nodes.in_reach
        ]
        if coarse.spacing_deg > nodes.spacing_deg and near.any():
            values[..., near] = find(paths(*(part[near] for part in nodes.nodes())))
        return nodes.onto(grid, nodes.spread(values))

    correction_s, lengths = model_s, lengths_from_data(fine)
    if kriging:
        base_s, by_model, by_depth = refined(kriging.correction, _MEAN_STEP_DEG, fine, lengths < 2)
        correction_s = base_s + (1 + by_model) * model_s + by_depth * depths_km[:, None, None]
    if (crowding := np.count_nonzero(lengths < 1) / _MOST_SIGMAS) > 1:
        fine = grid.coarser(fine.spacing_deg * np.ceil(np.sqrt(crowding)))
        lengths = lengths_from_data(fine)
    sigma_s = refined(sigma_of, min(_SIGMA_STEP_DEG, grid.radius_deg / 8), fine, lengths < 1)
    return correction_s, np.broadcast_to(sigma_s, model_s.shape)


def _next_to(grid: Grid, square: Floats, distance_deg: Floats, azimuth_deg: Floats) -> Floats:
    """A square's values at the nodes next to some points, or at its edge for those beyond."""
    (north, _), (east, _) = grid.cells(np.minimum(distance_deg, grid.radius_deg), azimuth_deg)
    return square[north, east]
