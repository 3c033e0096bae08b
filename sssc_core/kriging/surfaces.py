"""Kriging one station's cube."""

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.kriging.covariance import PathCovariance
from sssc_core.kriging.joint import JointKriging
from sssc_core.kriging.paths import Paths
from sssc_core.sphere import KM_PER_DEG, coordinates, destination, unit_vectors
from sssc_core.surfaces.grid import Grid

_WIDEST_STEP_DEG = 1.0  # what builds up along a path varies on about this scale
_USUAL_DEPTH_KM = 10.0


def kriging_grid(grid: Grid, covariance: PathCovariance, coarseness: float = 1.0) -> Grid:
    """The nodes that are kriged. The correction is smooth, so the rest are interpolated."""
    step_deg = min(covariance.source_km / 4 / KM_PER_DEG, _WIDEST_STEP_DEG)
    return grid.coarser(coarseness * step_deg)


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
    """The whole correction and its sigma, shaped like `model_s`. With no data, the model's."""
    correction_s = model_s
    if kriging:
        coarse = kriging_grid(grid, covariance)
        zeros = np.zeros(coarse.in_reach.sum())
        rows = kriging.correction(paths_to(station, *coarse.nodes(), zeros, zeros))
        base_s, by_model, by_depth = coarse.onto(grid, coarse.spread(rows))
        correction_s = base_s + (1 + by_model) * model_s + by_depth * depths_km[:, None, None]

    # A sigma costs far more than a value. It is found on fewer nodes, at the data's usual depth.
    coarse = kriging_grid(grid, covariance, coarseness=2.0)
    usual_km = np.median(kriging.residuals.paths.depth_km) if kriging else _USUAL_DEPTH_KM
    model_there = _at_nodes(grid, model_s[np.argmin(np.abs(depths_km - usual_km))], coarse)
    targets = paths_to(station, *coarse.nodes(), np.full(len(model_there), usual_km), model_there)
    sigma_s = kriging.sigma_s(targets) if kriging else np.sqrt(covariance.variance(targets))
    return correction_s, np.broadcast_to(coarse.onto(grid, coarse.spread(sigma_s)), model_s.shape)


def _at_nodes(grid: Grid, square: Floats, other: Grid) -> Floats:
    """A square's values next to another grid's nodes, or at its edge for those beyond."""
    distance_deg, azimuth_deg = other.nodes()
    distance_deg, angle = np.minimum(distance_deg, grid.radius_deg), np.radians(azimuth_deg)
    north, east = (grid.cell(distance_deg * share(angle))[0] for share in (np.cos, np.sin))
    return square[north, east]
