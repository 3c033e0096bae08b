"""Q₀ and γ of each path, and geometrical spreading, from source-corrected spectra.

On one path, the level of a spectrum trades off against γ. So all paths are fitted together, as a
nonlinear mixed model:

    log A − log S − log P = level(path) + log G(r; η) − π f^(1−γ) r log e / (Q₀ v)
                            + constant + common(f) + source error(event, f)

A path's level, log Q₀ and γ scatter about the network's by amounts that are fitted too. The common
term is what all sites share, which the coda cannot see: a slope of −π κ f log e, and a little more.

What paths share is fitted with the loss linear in each path's departure from the network (Sheiner
and Beal, 1980). The exact model's peak would lie at far too low a Q, where less scatter in log Q
explains the same spectra. Each path is then fitted exactly, with what it shares held.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sssc_core.amplitudes.model import Wave, log_falloff, log_loss, log_spreading
from sssc_core.amplitudes.nested import NestedInverse
from sssc_core.arrays import Bools, Floats, Ints

LEAST_BANDS = 5

# What is assumed before the data speak: (mean, sigma), and scatter with its weight in paths.
_CONSTANT = (-18.0, 10.0)
_LOG_Q0, _GAMMA, _KAPPA_S = (2.5, 1.0), (0.5, 0.5), (0.02, 0.03)
_SPREADING_SIGMA, _COMMON_SIGMA = 0.15, 0.04
_PATH_SCATTER = np.array([0.12, 0.15, 0.06])
_PATCH_KM = 100.0  # over which Q is taken to be alike
_SLANT = (-0.3, 0.4)
_BAND_SCATTER = 0.1
_SCATTER_WEIGHT = 3.0
_WIDEST = 4.0  # times the assumed scatter: spectra that ask for more do not follow the model

_OUTLIER_SIGMAS = 2.0
_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 60, 0.2, 1e-3
_TELLING_LOSS = 0.3  # a path that loses less in its top band says little of its Q
# Added to the sigmas of log Q₀ and γ for the errors that paths share and the model leaves out:
# those of the site terms, and phases that leak into each other's windows.
_MODEL_ERROR = (0.045, 0.02)


@dataclass(frozen=True)
class CorrectedSpectra:
    """Spectra of one phase less source and site, with a row per path. NaN is not measured."""

    bands_hz: Floats
    log_amplitude: Floats  # (path, band)
    distance_km: Floats
    event: Ints
    log_corner: Floats  # (event)
    source_sigma: Floats  # (event, log moment and log corner)


@dataclass(frozen=True)
class PathFit:
    """The fit. Each estimate has its value and then its sigma along the first axis."""

    log_q0: Floats
    gamma: Floats
    resolved: Bools  # whether the path's own spectrum tells its Q₀
    fitted: Floats  # (path, band)
    network_log_q0: Floats
    network_gamma: Floats
    spreading: Floats
    kappa_s: Floats


@dataclass(frozen=True)
class _Scatter:
    """How paths differ from the network, and measurements from their path."""

    path: Floats  # of the level, of log Q₀, and of γ about its line
    slant: float  # of that line, γ against log Q₀: where Q₀ is low, γ tends to be high
    band: Floats
    trust: Floats  # Huber's weight on each measurement


def fit_paths(spectra: CorrectedSpectra, wave: Wave) -> PathFit:
    """Fit the network and then every path, by Gauss-Newton steps."""
    model = _Model(spectra, wave)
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
    sigmas[model.path[:, 1:]] = np.hypot(sigmas[model.path[:, 1:]], _MODEL_ERROR)
    estimates = np.stack([unknowns, sigmas])
    fitted, lost = np.full((2, *spectra.log_amplitude.shape), np.nan)
    fitted[model.row, model.band], lost[model.row, model.band] = predicted, loss
    return PathFit(
        log_q0=estimates[:, model.path[:, 1]],
        gamma=estimates[:, model.path[:, 2]],
        resolved=np.nanmax(lost, axis=1) >= _TELLING_LOSS,
        fitted=fitted,
        network_log_q0=estimates[:, model.log_q0],
        network_gamma=estimates[:, model.gamma],
        spreading=estimates[:, model.spreading],
        kappa_s=estimates[:, model.kappa],
    )


def _fit_network(model: "_Model") -> tuple[Floats, _Scatter]:
    """The unknowns of the linear model, with the scatters fitted between the steps."""
    unknowns, network = model.start(), [model.log_q0, model.gamma]
    band_scatter = np.full(model.spectra.bands_hz.size, _BAND_SCATTER)
    scatter = _Scatter(_PATH_SCATTER, _SLANT[0], band_scatter, np.ones(model.observed.size))
    for _ in range(_MOST_STEPS):
        predicted, slopes, _ = model.linearised(unknowns, exactly=False)
        inverse, gradient = model.normal_equations(unknowns, predicted, slopes, scatter)
        step = inverse.solve(gradient)
        if (longest := np.abs(step[network]).max()) < _LONGEST_STEP:
            deviations = model.priors(scatter)[0][: model.path.size]
            misfit = model.observed - predicted - slopes @ step
            scatter = _with_paths(scatter, deviations, unknowns + step, inverse)
            scatter = _with_bands(scatter, misfit, model.band, inverse.variance(slopes))
        unknowns += step / max(longest / _LONGEST_STEP, 1)
        if np.abs(step[model.path]).max() < _CONVERGED:
            break
    return unknowns, scatter


class _Model:
    """The model's equations. Attributes named for a term hold its place among the unknowns."""

    def __init__(self, spectra: CorrectedSpectra, wave: Wave) -> None:
        self.spectra, self.wave = spectra, wave
        self.row, self.band = np.nonzero(np.isfinite(spectra.log_amplitude))
        self.observed = spectra.log_amplitude[self.row, self.band]
        paths, events, bands = len(spectra.event), len(spectra.log_corner), spectra.bands_hz.size
        self.levels = [(paths, 3), (events, 2), (1, 5 + bands)]
        self.size = sum(count * size for count, size in self.levels)
        path, source, network = np.split(np.arange(self.size), np.cumsum([3 * paths, 2 * events]))
        self.path, self.source, self.common = (
            path.reshape(-1, 3),
            source.reshape(-1, 2),
            network[5:],
        )
        self.constant, self.spreading, self.kappa, self.log_q0, self.gamma = network[:5]

    def start(self) -> Floats:
        unknowns = np.zeros(self.size)
        unknowns[self.path] = 0, _LOG_Q0[0], _GAMMA[0]
        unknowns[[self.log_q0, self.gamma]] = _LOG_Q0[0], _GAMMA[0]
        unknowns[self.spreading] = self.wave.spreading
        unknowns[self.constant] = np.median(self.observed - self.linearised(unknowns, True)[0])
        return unknowns

    def linearised(
        self, unknowns: Floats, exactly: bool
    ) -> tuple[Floats, sparse.csr_array, Floats]:
        """Each measurement as modelled, its derivatives, and its loss.

        The loss is expanded about each path's own Q if `exactly`, and else about the network's.
        """
        spectra, wave, event = self.spectra, self.wave, self.spectra.event[self.row]
        frequency_hz, distance_km = spectra.bands_hz[self.band], spectra.distance_km[self.row]
        level, log_q0, gamma = self.path[self.row].T
        moment, corner = self.source[event].T
        fixed, beyond = (log_spreading(distance_km, eta, wave.reference_km) for eta in (0, 1))
        linear = self._matrix(
            (level, 1.0),
            (moment, 1.0),
            (corner, 2 - 2 * 10 ** -log_falloff(frequency_hz, 10 ** spectra.log_corner[event])),
            (self.constant, 1.0),
            (self.spreading, beyond - fixed),
            (self.kappa, -np.pi * frequency_hz / np.log(10)),
            (self.common[self.band], 1.0),
        )
        about = unknowns.copy()
        if not exactly:
            about[self.path[:, 1:]] = unknowns[[self.log_q0, self.gamma]]
        q = 10 ** about[log_q0] * frequency_hz ** about[gamma]
        loss = log_loss(frequency_hz, distance_km, wave.speed_km_s) / q
        curved = self._matrix((log_q0, loss * np.log(10)), (gamma, loss * np.log(frequency_hz)))
        loss -= curved @ (unknowns - about)
        return fixed + linear @ unknowns - loss, linear + curved, loss

    def normal_equations(
        self, unknowns: Floats, predicted: Floats, slopes: sparse.csr_array, scatter: _Scatter
    ) -> tuple[NestedInverse, Floats]:
        """The covariance of the unknowns, and the gradient that it turns into a step."""
        prior, mean, sigma = self.priors(scatter)
        design = sparse.vstack([slopes, prior], format="csr")
        weighted = design.T * np.r_[scatter.trust / scatter.band[self.band] ** 2, sigma**-2]
        misfit = np.r_[self.observed - predicted, mean - prior @ unknowns]
        return NestedInverse((weighted @ design).tocsr(), self.levels), weighted @ misfit

    def priors(self, scatter: _Scatter) -> tuple[sparse.csr_array, Floats, Floats]:
        """Combinations of the unknowns, with their means and sigmas. The paths' come first."""
        paths = len(self.path)
        deviations = self._matrix(
            (self.path.ravel(), 1.0),
            (np.repeat(self.path[:, 1], 3), np.tile([0, 0, -scatter.slant], paths)),
            (self.log_q0, np.tile([0, -1, scatter.slant], paths)),
            (self.gamma, np.tile([0, 0, -1], paths)),
        )
        # A long path averages over more ground, so its Q strays less.
        distance_km = self.spectra.distance_km + _PATCH_KM
        narrowing = (distance_km / np.median(distance_km))[:, None] ** [0, 0.5, 0.5]
        deviations = (sparse.diags_array(narrowing.ravel()) @ deviations).tocsr()
        rest = self._matrix((np.arange(self.path.size, self.size), 1.0))
        network = [_CONSTANT, (self.wave.spreading, _SPREADING_SIGMA), _KAPPA_S, _LOG_Q0, _GAMMA]
        mean, sigma = np.array(network + [(0, _COMMON_SIGMA)] * self.common.size).T
        return (
            sparse.vstack([deviations, rest], format="csr"),
            np.r_[np.zeros(self.path.size + self.source.size), mean],
            np.r_[np.tile(scatter.path, paths), self.spectra.source_sigma.ravel(), sigma],
        )

    def _matrix(self, *terms: tuple[ArrayLike, ArrayLike]) -> sparse.csr_array:
        """Rows that have, for each (column, value) term, that value in that column."""
        parts = np.broadcast_arrays(*(part for term in terms for part in term))
        columns, values = np.column_stack(parts[::2]), np.column_stack(parts[1::2])
        starts = np.arange(len(values) + 1) * len(terms)
        layout = values.ravel().astype(float), columns.ravel(), starts
        return sparse.csr_array(layout, shape=(len(values), self.size))


def _with_paths(
    old: _Scatter, deviations: sparse.csr_array, unknowns: Floats, inverse: NestedInverse
) -> _Scatter:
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


def _with_bands(old: _Scatter, misfit: Floats, band: Ints, variance: Floats) -> _Scatter:
    """Each band's scatter likewise, given the `variance` of each modelled measurement."""
    leverage = old.trust * variance / old.band[band] ** 2
    squares, freedom = (
        np.bincount(band, values, old.band.size) for values in (old.trust * misfit**2, 1 - leverage)
    )
    by_band = _pooled(squares, freedom, _BAND_SCATTER)
    trust = 1 / np.maximum(np.abs(misfit) / (_OUTLIER_SIGMAS * by_band[band]), 1)
    return replace(old, band=by_band, trust=trust)


def _pooled(squares: Floats, freedom: Floats, usual: Floats | float) -> Floats:
    return np.sqrt((squares + _SCATTER_WEIGHT * usual**2) / (freedom + _SCATTER_WEIGHT))
