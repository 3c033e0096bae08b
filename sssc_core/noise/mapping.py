"""A speed map from the average speeds along great circles (Barmin and others, 2001)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sssc_core import sphere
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
_EXPECTED_SPREAD = 0.04  # of paths' slownesses, as a share, until the paths show otherwise
_PRIOR_PATHS = 2  # the weight of an expectation, in paths
_FEW_PATHS = 30  # cannot tell a blunder from a basin
_LEAST_MISFIT, _TYPICAL_MISFIT = 0.2, 0.4  # of the paths' spread: what no map by rays will fit


@dataclass(frozen=True, eq=False)
class MapFit:
    """One period's map, with arrays in the shape of its grid. `maps.nc` describes each."""

    velocity_km_s: Floats
    sigma_km_s: Floats
    path_density: Ints
    resolution_km: Floats
    reference_km_s: float
    prior_sigma_km_s: float
    path_sigma_ratio: float
    smoothing: float
    left_out_km_s: float
    variance_explained: float
    predicted_km_s: Floats
    kept: Bools


def fit_map(
    grid: MapGrid,
    paths: GreatCircles,
    velocity_km_s: Floats,
    sigma_km_s: Floats | None = None,
    outlier_sigmas: float = 5.0,
) -> MapFit:
    """Invert path speeds for the slowness s at the nodes, in s/km, by minimising

        Σ ((1 / U - mean of s along the path) / σ)² + λ² ∫ |∇s|² + (s - s₀)² / L² dA.

    s₀ is the paths' median slowness and L their median length, so away from the paths the map
    returns to s₀. Cross-validation chooses λ. Repeats of a path are left out together, so that
    they cannot vouch for each other. Unless the map predicts left-out paths better than s₀ does,
    by a standard error, the result is s₀ everywhere, with the prior's sigma.

    The second term is a Gaussian prior, scaled here so that it gives paths the spread that they
    have. A node's sigma is that of the posterior.
    """
    kernel = great_circle_kernel(grid, *paths)
    mean_along = (kernel / kernel.sum(axis=1)[:, None]).tocsr()
    slowness, groups = 1 / velocity_km_s, _path_numbers(paths)
    reference, count = float(np.median(slowness)), np.unique(groups).size
    anomaly = slowness - reference
    bounded = np.minimum(np.abs(anomaly), np.quantile(np.abs(anomaly), 0.97, method="higher"))
    spread = _spread(bounded, count, _EXPECTED_SPREAD * reference)
    roughness = _roughness(grid, float(np.median(paths.distance_km)))
    amplitude, prior_sigma = _prior(roughness, mean_along, spread)
    stated = np.zeros(slowness.size) if sigma_km_s is None else sigma_km_s * reference**2
    sigma = np.hypot(stated, _LEAST_MISFIT * spread)
    typical = max(_TYPICAL_MISFIT * spread / np.median(sigma), 1) / amplitude
    fit = invert(
        {"map": Block(mean_along, roughness, None, prior=reference, typical_smoothing=typical)},
        slowness,
        sigma,
        groups=groups,
        folds=5 if count > _FEW_PATHS else 15,
        outlier_sigmas=outlier_sigmas,
        least_spread=max(np.median(stated / sigma), min(_FEW_PATHS / count, 1)),
        neighbourhood=mean_along,
    )
    assert fit.left_out_residual is not None
    left_out, smoothing = fit.left_out_residual, float(fit.blocks["map"].smoothing or 0)
    gain = ((anomaly**2 - left_out**2) / sigma**2)[fit.kept]
    if gain.sum() > max(np.sqrt(gain.size) * gain.std(), 1e-9):
        # A node that paths only graze can overshoot. Few paths vouch for little beyond their range.
        reach = 1 + min(count / (5 * _FEW_PATHS), 1)
        nodes = np.clip(fit.values["map"], slowness.min() / reach, slowness.max() * reach)
        explained = gain.sum() / np.sum((anomaly / sigma)[fit.kept] ** 2)
        node_sigma = np.minimum(amplitude * smoothing * fit.posterior_sigma("map"), prior_sigma)
        resolution = resolution_km(fit, "map", grid)
    else:
        left_out, smoothing, explained = anomaly, np.inf, 0.0
        nodes, node_sigma, resolution = np.full((grid.size, 3), [reference, prior_sigma, np.nan]).T
    error = _spread(left_out[fit.kept], count, spread)
    return MapFit(
        velocity_km_s=1 / nodes.reshape(grid.shape),
        sigma_km_s=node_sigma.reshape(grid.shape) / reference**2,
        path_density=path_density(kernel[np.flatnonzero(fit.kept)]).reshape(grid.shape),
        resolution_km=resolution.reshape(grid.shape),
        reference_km_s=1 / reference,
        prior_sigma_km_s=prior_sigma / reference**2,
        path_sigma_ratio=error / float(np.sqrt(np.mean((mean_along @ node_sigma) ** 2))),
        smoothing=smoothing,
        left_out_km_s=float(np.sqrt(np.mean(left_out[fit.kept] ** 2))) / reference**2,
        variance_explained=float(explained),
        predicted_km_s=1 / (mean_along @ nodes),
        kept=fit.kept,
    )


def _spread(values: Floats, count: int, expected: float) -> float:
    """The standard deviation of values from `count` paths, drawn towards what is expected."""
    squares = count * np.mean(values**2) + _PRIOR_PATHS * expected**2
    return float(np.sqrt(squares / (count - 1 + _PRIOR_PATHS)))


def _roughness(grid: MapGrid, length_km: float) -> sparse.csr_array:
    """The matrix R for which |R m|² = ∫ |∇m|² + m² / L² dA."""
    area_km2 = (grid.spacing_deg * sphere.KM_PER_DEG) ** 2 * np.cos(np.radians(grid.nodes()[0]))
    damping = sparse.diags_array(np.sqrt(area_km2) / length_km)
    return sparse.vstack([grid.roughness(), damping], "csr")


def _prior(
    roughness: sparse.csr_array, mean_along: sparse.csr_array, spread: float
) -> tuple[float, float]:
    """The a for which the covariance a² (RᵀR)⁻¹ gives paths their spread, and a node's sigma."""
    some = mean_along[:: mean_along.shape[0] // 30 + 1].toarray()
    probes = np.vstack([some, np.arange(some.shape[1]) == some.sum(axis=0).argmax()])
    covariance = probes @ splu((roughness.T @ roughness).tocsc()).solve(probes.T)
    between_paths, variance = covariance[:-1, :-1], np.mean(np.diag(covariance)[:-1])
    amplitude = spread / np.sqrt(max(variance - between_paths.mean(), variance / 4))
    return float(amplitude), float(amplitude * np.sqrt(covariance[-1, -1]))


def _path_numbers(paths: GreatCircles) -> Ints:
    """One number for all the rows that join the same two places, in either direction."""
    ends = [paths.lat1 + 1j * (paths.lon1 % 360), paths.lat2 + 1j * (paths.lon2 % 360)]
    places, place = np.unique(np.round(ends, 3), return_inverse=True)
    return np.asarray(place.min(axis=0) * places.size + place.max(axis=0))
