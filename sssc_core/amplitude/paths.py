"""Q₀ and γ of each path, and geometrical spreading, from source-corrected spectra.

On one path, the level of a spectrum trades off against γ, so all paths are fitted together. What
they share is fitted with the loss linear in each path's departure from the network (Sheiner and
Beal, 1980): the exact model's peak would lie at far too low a Q, where less scatter in log Q
explains the same spectra. Each path is then fitted exactly, with what it shares held.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sssc_core.amplitude.model import Wave
from sssc_core.amplitude.nested import NestedInverse
from sssc_core.amplitude.path_model import PathModel, PathSpectra, Scatter
from sssc_core.arrays import Bools, Floats, Ints

_LEAST_BANDS = 5

# The scatters that are assumed at first, and the weight of that in paths.
_PATH_SCATTER = np.array([0.12, 0.15, 0.06])
_SLANT = (-0.3, 0.4)
_BAND_SCATTER = 0.1
_SCATTER_WEIGHT = 3.0
_WIDEST = 4.0  # times the assumed scatter: spectra that ask for more do not follow the model

_OUTLIER_SIGMAS = 2.0
_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 60, 0.2, 1e-3
_TELLING_LOSS = 0.3  # a path that loses less in its top band says little of its Q
# Added to the sigmas of log Q₀ and γ for the errors that paths share and the model leaves out:
# those of the site terms, and phases that leak into each other's windows.
MODEL_ERROR = (0.045, 0.02)


@dataclass(frozen=True)
class PathFit:
    """The fit. Each estimate has its value and then its sigma along the first axis."""

    log_q0: Floats
    gamma: Floats
    resolved: Bools  # whether the path's own spectrum tells its Q₀
    misfit: Floats  # (path): the RMS residual
    band_hz: Floats  # (lowest and highest, path)
    network_log_q0: Floats
    network_gamma: Floats
    spreading: Floats
    kappa_s: Floats


def can_be_fitted(log_amplitude: Floats) -> Bools:
    """Which rows of (path, band) spectra have enough bands."""
    return np.isfinite(log_amplitude).sum(axis=1) >= _LEAST_BANDS


def fit_paths(spectra: PathSpectra, wave: Wave) -> PathFit:
    """Fit the network and then every path, by Gauss-Newton steps."""
    model = PathModel(spectra, wave)
    unknowns, scatter = _fit_network(model)
    # The linear model finds the mean of 1/Q. The middle of log Q lies above that.
    unknowns[model.log_q0] += np.log(10) * scatter.path[1] ** 2 / 2
    own = slice(model.path.size)
    for _ in range(_MOST_STEPS):
        predicted, slopes, loss = model.linearised(unknowns, exactly=True)
        inverse, gradient = model.normal_equations(unknowns, predicted, slopes, scatter)
        step = (inverse.innermost @ gradient[own]).reshape(-1, 3)
        longest = np.abs(step[:, 1:]).max(axis=1, keepdims=True)
        unknowns[model.path] += step / np.maximum(longest / _LONGEST_STEP, 1)
        if longest.max() < _CONVERGED:
            break

    sigmas = np.sqrt(inverse.variance(sparse.eye_array(unknowns.size, format="csr")))
    sigmas[model.path[:, 1:]] = np.hypot(sigmas[model.path[:, 1:]], MODEL_ERROR)
    estimates = np.stack([unknowns, sigmas])
    residual, lost, used_hz = by_path = np.full((3, *spectra.log_amplitude.shape), np.nan)
    by_path[:, model.row, model.band] = model.observed - predicted, loss, model.frequency_hz
    return PathFit(
        log_q0=estimates[:, model.path[:, 1]],
        gamma=estimates[:, model.path[:, 2]],
        resolved=np.nanmax(lost, axis=1) >= _TELLING_LOSS,
        misfit=np.sqrt(np.nanmean(residual**2, axis=1)),
        band_hz=np.stack([np.nanmin(used_hz, axis=1), np.nanmax(used_hz, axis=1)]),
        network_log_q0=estimates[:, model.log_q0],
        network_gamma=estimates[:, model.gamma],
        spreading=estimates[:, model.spreading],
        kappa_s=estimates[:, model.kappa],
    )


def _fit_network(model: PathModel) -> tuple[Floats, Scatter]:
    """The unknowns of the linear model, with the scatters fitted between the steps."""
    unknowns, curved = model.start(), [model.log_q0, model.gamma, *model.source[:, 1]]
    band_scatter = np.full(model.spectra.bands_hz.size, _BAND_SCATTER)
    scatter = Scatter(_PATH_SCATTER, _SLANT[0], band_scatter, np.ones(model.observed.size))
    for _ in range(_MOST_STEPS):
        predicted, slopes, _ = model.linearised(unknowns, exactly=False)
        inverse, gradient = model.normal_equations(unknowns, predicted, slopes, scatter)
        step = inverse.solve(gradient)
        if (longest := np.abs(step[curved]).max()) < _LONGEST_STEP:
            deviations = model.priors(scatter)[0][: model.path.size]
            misfit = model.observed - predicted - slopes @ step
            scatter = _with_paths(scatter, deviations, unknowns + step, inverse)
            scatter = _with_bands(scatter, misfit, model.band, inverse.variance(slopes))
        unknowns += step / max(longest / _LONGEST_STEP, 1)
        if np.abs(step[model.path]).max() < _CONVERGED:
            break
    return unknowns, scatter


def _with_paths(
    old: Scatter, deviations: sparse.csr_array, unknowns: Floats, inverse: NestedInverse
) -> Scatter:
    """The paths' scatter, as squared residuals over the freedom left to them (Schall, 1991)."""
    deviation = (deviations @ unknowns).reshape(-1, 3)
    variance = inverse.variance(deviations).reshape(-1, 3)
    freedom = 1 - variance / old.path**2
    path = _pooled(np.sum(deviation**2, axis=0), freedom.sum(axis=0), _PATH_SCATTER)
    path = np.minimum(path, _WIDEST * _PATH_SCATTER)

    _, in_q, in_gamma = deviation.T
    covariance = (
        inverse.variance(deviations[1::3] + deviations[2::3]) - variance[:, 1:].sum(1)
    ) / 2
    score = np.sum(in_q * in_gamma + covariance) / old.path[2] ** 2
    information = np.sum(in_q**2 * freedom[:, 2]) / old.path[2] ** 2 + _SLANT[1] ** -2
    slant = old.slant + (score - (old.slant - _SLANT[0]) / _SLANT[1] ** 2) / information / 2
    return replace(old, path=path, slant=slant)


def _with_bands(old: Scatter, misfit: Floats, band: Ints, variance: Floats) -> Scatter:
    """Each band's scatter likewise, given the `variance` of each modelled measurement."""
    leverage = old.trust * variance / old.band[band] ** 2
    squares = np.bincount(band, old.trust * misfit**2, old.band.size).astype(float)
    freedom = np.bincount(band, 1 - leverage, old.band.size).astype(float)
    by_band = _pooled(squares, freedom, _BAND_SCATTER)
    trust = 1 / np.maximum(np.abs(misfit) / (_OUTLIER_SIGMAS * by_band[band]), 1)
    return replace(old, band=by_band, trust=trust)


def _pooled(squares: Floats, freedom: Floats, usual: Floats | float) -> Floats:
    return np.sqrt((squares + _SCATTER_WEIGHT * usual**2) / (freedom + _SCATTER_WEIGHT))
