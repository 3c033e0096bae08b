"""The equations of all the paths of one phase, as a mixed model.

    log A − log S − log P = level(path) + log G(r; η) − π f^(1−γ) r log e / (Q₀ v)
                            + constant + common(f)

A path's level, log Q₀ and γ scatter about the network's, and each source's moment and corner may
move within their sigmas. The common term is what all sites share, which the coda cannot see: a
slope of −π κ f log e, and a little more.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sssc_core.amplitude.model import Wave, log_falloff, log_loss, log_spreading
from sssc_core.amplitude.nested import NestedInverse
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.arrays import Floats, Ints

# What is assumed before the data speak, as (mean, sigma).
_CONSTANT = (-18.0, 10.0)
_LOG_Q0, _GAMMA, _KAPPA_S = (2.5, 1.0), (0.5, 0.5), (0.02, 0.03)
_SPREADING_SIGMA, _COMMON_SIGMA = 0.15, 0.04
_PATCH_KM = 100.0  # over which Q is taken to be alike


@dataclass(frozen=True)
class PathSpectra:
    """Spectra of one phase, with a row per path. NaN is not measured."""

    bands_hz: Floats
    log_amplitude: Floats  # (path, band)
    log_site: Floats
    distance_km: Floats
    event: Ints  # the row of `sources`
    sources: SourceSpectra


@dataclass(frozen=True)
class Scatter:
    """How paths differ from the network, and measurements from their path."""

    path: Floats  # of the level, of log Q₀, and of γ about its line
    slant: float  # of that line, γ against log Q₀: where Q₀ is low, γ tends to be high
    band: Floats
    trust: Floats  # Huber's weight on each measurement


class PathModel:
    """The model's equations. Attributes named for a term hold its place among the unknowns."""

    def __init__(self, spectra: PathSpectra, wave: Wave) -> None:
        self.spectra, self.wave = spectra, wave
        self.row, self.band = np.nonzero(np.isfinite(spectra.log_amplitude))
        self.observed = (spectra.log_amplitude - spectra.log_site)[self.row, self.band]
        self.frequency_hz = spectra.bands_hz[self.band]
        (paths, bands), events = spectra.log_amplitude.shape, spectra.sources.moment.size
        self.levels = [(paths, 3), (events, 2), (1, 5 + bands)]
        self.size = sum(count * size for count, size in self.levels)
        path, source, network = np.split(np.arange(self.size), np.cumsum([3 * paths, 2 * events]))
        self.path, self.source = path.reshape(-1, 3), source.reshape(-1, 2)
        self.common = network[5:]
        self.constant, self.spreading, self.kappa, self.log_q0, self.gamma = network[:5]

    def start(self) -> Floats:
        """A first guess of the unknowns."""
        unknowns = np.zeros(self.size)
        unknowns[self.source] = np.transpose(self.spectra.sources[:2])
        unknowns[self.path] = 0, _LOG_Q0[0], _GAMMA[0]
        unknowns[[self.log_q0, self.gamma]] = _LOG_Q0[0], _GAMMA[0]
        unknowns[self.spreading] = self.wave.spreading
        predicted, _, _ = self.linearised(unknowns, exactly=True)
        unknowns[self.constant] = np.median(self.observed - predicted)
        return unknowns

    def linearised(
        self, unknowns: Floats, exactly: bool
    ) -> tuple[Floats, sparse.csr_array, Floats]:
        """Each measurement as modelled, its derivatives, and its loss.

        The loss is expanded about each path's own Q if `exactly`, and else about the network's.
        """
        wave, frequency_hz = self.wave, self.frequency_hz
        event, distance_km = self.spectra.event[self.row], self.spectra.distance_km[self.row]
        level, log_q0, gamma = self.path[self.row].T
        moment, corner = self.source[event].T
        fixed, beyond = (log_spreading(distance_km, eta, wave.reference_km) for eta in (0, 1))
        linear = self._matrix(
            (level, 1.0),
            (moment, 1.0),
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
        falloff = log_falloff(frequency_hz, 10 ** unknowns[corner])
        slopes = linear + curved + self._matrix((corner, 2 - 2 * 10**-falloff))
        return fixed + linear @ unknowns - falloff - loss, slopes, loss

    def normal_equations(
        self, unknowns: Floats, predicted: Floats, slopes: sparse.csr_array, scatter: Scatter
    ) -> tuple[NestedInverse, Floats]:
        """The covariance of the unknowns, and the gradient that it turns into a step."""
        prior, mean, sigma = self.priors(scatter)
        design = sparse.vstack([slopes, prior], format="csr")
        weighted = design.T * np.r_[scatter.trust / scatter.band[self.band] ** 2, sigma**-2]
        misfit = np.r_[self.observed - predicted, mean - prior @ unknowns]
        return NestedInverse((weighted @ design).tocsr(), self.levels), weighted @ misfit

    def priors(self, scatter: Scatter) -> tuple[sparse.csr_array, Floats, Floats]:
        """Combinations of the unknowns, with their means and sigmas. The paths' come first."""
        paths, sources = len(self.path), self.spectra.sources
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
            np.r_[np.zeros(self.path.size), np.ravel(sources[:2], "F"), mean],
            np.r_[np.tile(scatter.path, paths), np.ravel(sources[2:], "F"), sigma],
        )

    def _matrix(self, *terms: tuple[ArrayLike, ArrayLike]) -> sparse.csr_array:
        """Rows that have, for each (column, value) term, that value in that column."""
        parts = np.broadcast_arrays(*(part for term in terms for part in term))
        columns, values = np.column_stack(parts[::2]), np.column_stack(parts[1::2])
        starts = np.arange(len(values) + 1) * len(terms)
        layout = values.ravel().astype(float), columns.ravel(), starts
        return sparse.csr_array(layout, shape=(len(values), self.size))
