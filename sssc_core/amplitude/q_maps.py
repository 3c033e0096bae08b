"""Maps of Q: their grids, and estimates that keep Q positive."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse, special

from sssc_core import sphere
from sssc_core.amplitude.intervals import interval
from sssc_core.amplitude.model import usual_q
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import Block, Inversion, MapGrid, invert

OUTLIER_SIGMAS = 4.0
Q_SPREAD = 0.7  # how far ln Q is taken to stray from its average where no path passes
_SPACINGS_DEG = (0.05, 0.1, 0.2, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0)
_NODES = (150, 1200)  # the range of the most nodes by default: one for each path
_USUAL_LOG_Q_SIGMA, _CLEAR_SIGMAS = 0.6, 20.0
_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 6, 1.0, 0.03


def grid_around(
    paths: GreatCircles, spacing_deg: float | None = None, most_nodes: int | None = None
) -> MapGrid:
    """A grid that holds the paths; by default, with about as many nodes as there are paths."""
    distinct = np.unique(np.column_stack(paths).round(2), axis=0)

    def spaced(step_deg: float) -> MapGrid:
        return MapGrid.covering_paths(*GreatCircles(*distinct.T), step_deg, step_deg / 2)

    if spacing_deg:
        return spaced(spacing_deg)
    grid = spaced(_SPACINGS_DEG[-1])
    for finer in map(spaced, _SPACINGS_DEG[-2::-1]):
        if finer.size > np.clip(most_nodes or len(distinct), *_NODES):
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


def positive_q(inverse_q: float, sigma: float, frequency_hz: float) -> Floats:
    """The log of Q and the ends of its 90% interval, from a measured 1/Q that may be negative.

    They are quantiles of the posterior N(measured; 1/Q, σ²) · N(log Q; log `usual_q`, 0.6²). A
    clear measurement comes back as it is. One near zero or below it gives a high Q, with a wide
    interval.
    """
    if inverse_q > _CLEAR_SIGMAS * sigma:
        return -np.log10(interval(inverse_q, -sigma))
    prior = np.linspace(-5, 5, 2001)
    log_q = np.log10(usual_q(frequency_hz)) + _USUAL_LOG_Q_SIGMA * prior
    posterior = special.softmax(-(prior**2 + ((10**-log_q - inverse_q) / sigma) ** 2) / 2)
    return np.interp([0.5, 0.05, 0.95], np.cumsum(posterior) - posterior / 2, log_q)


def node_table(grid: MapGrid) -> pd.DataFrame:
    """The latitude and longitude of each node."""
    latitude, longitude = grid.nodes()
    return pd.DataFrame({"latitude": latitude, "longitude": sphere.wrap_longitude(longitude)})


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
