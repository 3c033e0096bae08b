"""Maps of Q: their grids, and an inversion that keeps Q positive."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import (
    Block,
    Inversion,
    MapGrid,
    great_circle_kernel,
    invert,
    path_density,
)

OUTLIER_SIGMAS = 4.0
Q_SPREAD = 0.7  # how far ln Q is taken to stray from its average where no path passes
_SPACINGS_DEG = (0.05, 0.1, 0.2, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0)
_NODES = (150, 1200)  # the range of the most nodes by default: one for each path
_UPPER_HZ = 5.0  # path Q is mapped here and at 1 Hz, and the two maps give γ
_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 6, 1.0, 0.03


def grid_around(paths: GreatCircles, spacing_deg: float | None = None) -> MapGrid:
    """A grid that holds the paths; by default, with about as many nodes as there are paths."""
    distinct = np.unique(np.column_stack(paths).round(2), axis=0)

    def spaced(step_deg: float) -> MapGrid:
        return MapGrid.covering_paths(*GreatCircles(*distinct.T), step_deg, step_deg / 2)

    if spacing_deg:
        return spaced(spacing_deg)
    grid = spaced(_SPACINGS_DEG[-1])
    for finer in map(spaced, _SPACINGS_DEG[-2::-1]):
        if finer.size > np.clip(len(distinct), *_NODES):
            break
        grid = finer
    return grid


def route_numbers(paths: GreatCircles, grid: MapGrid) -> Ints:
    """A number that paths share if their ends are within about a cell of each other's."""
    cells = np.round(np.column_stack(paths) / grid.spacing_deg)
    return np.unique(cells, axis=0, return_inverse=True)[1]


def invert_inverse_q(
    grid: MapGrid,
    kernel: sparse.csr_array,
    data: Floats,
    sigma: Floats | float,
    average: float,
    *,
    terms: Mapping[str, Block],
    smoothing: float | None,
    groups: Ints,
    use: Bools | None = None,
) -> tuple[Floats, Inversion]:
    """The 1/Q at each node for which data ≈ kernel @ (1/Q) + terms, and the last linear fit.

    The unknown is ln(1/Q), so Q stays positive. The first step finds the outliers, and
    cross-validates a `smoothing` of None, with each of `groups` left out whole.
    """
    change = np.zeros(grid.size)
    for number in range(_MOST_STEPS):
        slopes = (kernel * (average * np.exp(change))).tocsr()
        field = Block.field(grid, slopes, smoothing=smoothing, damping=_damping(grid))
        fit = invert(
            {"q": field, **terms},
            data - slopes @ (1 - change),
            sigma,
            groups=groups,
            folds=3,
            outlier_sigmas=None if number else OUTLIER_SIGMAS,
            use=use,
        )
        smoothing, use, step = fit.blocks["q"].smoothing, fit.kept, fit.values["q"] - change
        change += step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        if np.sqrt(np.mean(step**2)) < _CONVERGED:
            break
    return average * np.exp(change), fit


class PathMap(NamedTuple):
    """Q₀ and γ at each node, NaN where no path passes, and how many do."""

    q0: Floats
    gamma: Floats
    paths: Ints


def map_path_q(
    grid: MapGrid, paths: GreatCircles, log_q0: Floats, sigma: Floats, gamma: Floats
) -> PathMap:
    """Invert the Q₀ and γ of paths to a grid."""
    crossings = path_density(great_circle_kernel(grid, *paths))
    q0, upper = (
        np.where(crossings > 0, _invert_path_q(grid, paths, log_q, sigma), np.nan)
        for log_q in (log_q0, log_q0 + gamma * np.log10(_UPPER_HZ))
    )
    return PathMap(q0, np.log(upper / q0) / np.log(_UPPER_HZ), crossings)


def _invert_path_q(grid: MapGrid, paths: GreatCircles, log_q: Floats, sigma: Floats) -> Floats:
    """Q at each node, from the log Q of paths, each the inverse of its mean 1/Q."""
    kernel = great_circle_kernel(grid, *paths) / paths.distance_km[:, None]
    average, routes = float(np.median(10**-log_q)), route_numbers(paths, grid)
    inverse_q, _ = invert_inverse_q(
        grid,
        kernel.tocsr(),
        10**-log_q,
        average * np.log(10) * sigma,
        average,
        terms={},
        smoothing=None if routes.max() >= 2 else 1.0,
        groups=routes,
    )
    return 1 / inverse_q


def fit_power_law(bands_hz: Floats, log_q: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Log Q₀ and γ of Q = Q₀ f^γ along the last axis; NaN where under two bands have weight."""
    weight = np.where(np.isfinite(log_q * weight), weight, 0)
    enough = np.count_nonzero(weight, axis=-1) >= 2
    weight = weight / np.where(enough, weight.sum(axis=-1), np.nan)[..., None]
    x, y = np.log10(bands_hz), np.nan_to_num(log_q)
    mean_x = weight @ x
    spread = x - mean_x[..., None]
    gamma = np.sum(weight * spread * y, axis=-1) / np.sum(weight * spread**2, axis=-1)
    return np.sum(weight * y, axis=-1) - gamma * mean_x, gamma


def _damping(grid: MapGrid) -> float:
    """Damping that holds a patch a fifth of the map across to `Q_SPREAD`, at any spacing."""
    return float(5 / np.sqrt(grid.size) / Q_SPREAD)
