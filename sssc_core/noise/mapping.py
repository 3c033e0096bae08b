"""A speed map from the average speeds along great circles."""

from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import (
    Block,
    MapGrid,
    great_circle_kernel,
    invert,
    path_density,
    resolution_km,
)

FEWEST_PATHS = 3
_RAY_THEORY_KM_S = 0.005  # no path is fitted better than this, however well it repeats


@dataclass(frozen=True, eq=False)
class MapFit:
    """One period's map, with arrays in the shape of its grid."""

    velocity_km_s: Floats
    path_density: Ints
    resolution_km: Floats
    reference_km_s: float
    """The speed of the paths' median slowness."""
    smoothing: float
    left_out_km_s: float
    """The RMS error in the speed of the kept paths, each predicted without it."""
    variance_explained: float
    """The share of the slowness variance of all paths, outliers too, that is so predicted."""
    predicted_km_s: Floats
    kept: Bools


def fit_map(
    grid: MapGrid,
    paths: GreatCircles,
    velocity_km_s: Floats,
    sigma_km_s: Floats | None = None,
    outlier_sigmas: float = 5.0,
) -> MapFit:
    """Invert path speeds for slowness, with the smoothing that best predicts left-out paths.

    The datum is each path's mean slowness. Repeats of a path are left out together, so that they
    cannot vouch for each other.
    """
    kernel = great_circle_kernel(grid, *paths)
    mean_along = (kernel / kernel.sum(axis=1)[:, None]).tocsr()
    slowness = 1 / velocity_km_s
    reference = float(np.median(slowness))
    sigma = 1.0 if sigma_km_s is None else np.hypot(sigma_km_s, _RAY_THEORY_KM_S) * reference**2
    fit = invert(
        {"slowness": Block.field(grid, mean_along, prior=reference)},
        slowness,
        sigma,
        groups=_path_numbers(paths),
        outlier_sigmas=outlier_sigmas,
        least_spread=0.0 if sigma_km_s is None else 1.0,
        neighbourhood=mean_along,
    )
    assert fit.left_out_residual is not None
    error = float(np.mean(fit.left_out_residual[fit.kept] ** 2))
    variance = float(np.var(slowness))
    unexplained = float(np.mean(fit.left_out_residual**2))
    # A node that paths only graze can overshoot, even past zero.
    nodes = np.clip(fit.values["slowness"], slowness.min() / 2, slowness.max() * 2)
    return MapFit(
        velocity_km_s=1 / nodes.reshape(grid.shape),
        path_density=path_density(kernel[np.flatnonzero(fit.kept)]).reshape(grid.shape),
        resolution_km=resolution_km(fit, "slowness", grid).reshape(grid.shape),
        reference_km_s=1 / reference,
        smoothing=float(fit.blocks["slowness"].smoothing or 0),
        left_out_km_s=float(np.sqrt(error)) / reference**2,
        variance_explained=1 - unexplained / variance if variance > 1e-20 else np.nan,
        predicted_km_s=1 / (mean_along @ nodes),
        kept=fit.kept,
    )


def _path_numbers(paths: GreatCircles) -> Ints:
    """One number for all the rows that join the same two places, in either direction."""
    ends = [paths.lat1 + 1j * (paths.lon1 % 360), paths.lat2 + 1j * (paths.lon2 % 360)]
    places, place = np.unique(np.round(ends, 3), return_inverse=True)
    return np.asarray(place.min(axis=0) * places.size + place.max(axis=0))
