"""The amplitude correction of one phase: what path and site do to a source's spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sssc_core.amplitude.model import Wave, log_loss, log_spreading
from sssc_core.amplitude.q_maps import Q_SPREAD, fit_power_law
from sssc_core.amplitude.sites import SITE_SPREAD
from sssc_core.amplitude.tomography import BandFit
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import MapGrid, great_circle_kernel

_BEYOND_THE_BANDS = 0.02  # decades, so that a rounded band centre still counts as inside


class Prediction(NamedTuple):
    """Logarithms for some records."""

    correction: Floats  # A / S
    sigma: Floats  # of one record about that
    amplitude: Floats  # A, for an event whose term is known

    def over(self, other: "Prediction") -> "Prediction":
        """The same for the ratio of two phases, whose errors are taken to be independent."""
        correction, _, amplitude = np.subtract(self, other)
        return Prediction(correction, np.hypot(self.sigma, other.sigma), amplitude)


@dataclass(frozen=True)
class Attenuation:
    """The tomography of every band. Each array is its `BandFit` namesake, with bands last."""

    wave: Wave
    grid: MapGrid
    bands_hz: Floats
    average_inverse_q: Floats
    inverse_q: Floats
    paths: Ints
    event_terms: Floats
    site_terms: Floats
    constant: Floats
    rows: Ints
    outliers: Ints
    tested: Ints
    unseen_rms: Floats
    unseen_rms_one_q: Floats
    sigma: Floats

    @classmethod
    def of(cls, wave: Wave, grid: MapGrid, bands_hz: Floats, fits: Sequence[BandFit]) -> Self:
        """Put the bands together."""
        stacked = {name: np.stack([vars(f)[name] for f in fits], axis=-1) for name in vars(fits[0])}
        return cls(wave, grid, bands_hz, **stacked)

    @property
    def average_q(self) -> Floats:
        """The one Q of each band; NaN where amplitudes fall no faster than spreading."""
        return _inverse(self.average_inverse_q)

    @property
    def q(self) -> Floats:
        """Q by (node, band); NaN likewise."""
        return _inverse(self.inverse_q)

    @property
    def is_mapped(self) -> Bools:
        """Whether each band has a map, and not just one Q."""
        return np.ptp(self.inverse_q, axis=0) > 0

    def along(self, paths: GreatCircles) -> tuple[Floats, Floats]:
        """By (path, band): the mean 1/Q, and the share of the path where there were no data."""
        length_km = np.maximum(paths.distance_km, 1e-6)[:, None]
        kernel = great_circle_kernel(self.grid, *paths)
        anomaly = kernel @ (self.inverse_q - self.average_inverse_q) / length_km
        return self.average_inverse_q + anomaly, 1 - kernel @ (self.paths > 0) / length_km

    @property
    def power_law(self) -> tuple[float, float]:
        """Q₀ and γ of the line through the average Q of the bands; NaN if under two have one."""
        log_q0, gamma = fit_power_law(self.bands_hz, np.log10(self.average_q), self._weight)
        return float(10**log_q0), float(gamma)

    def power_law_along(
        self, paths: GreatCircles, low_hz: Floats, high_hz: Floats
    ) -> tuple[Floats, Floats]:
        """Log Q₀ and γ of each path between its own two frequencies.

        A path has NaN unless most of its bands have a Q.
        """
        q = _inverse(self.along(paths)[0])
        within = _is_between(self.bands_hz, low_hz[:, None], high_hz[:, None])
        within &= 2 * (within & np.isfinite(q)).sum(1, keepdims=True) > within.sum(1, keepdims=True)
        return fit_power_law(self.bands_hz, np.log10(q), within * self._weight)

    @property
    def _weight(self) -> Floats:
        """A band counts by the square of its loss, since little loss says little of Q."""
        return (self.bands_hz / self.average_q) ** 2

    def predict(
        self, paths: GreatCircles, station: Ints, event: Ints, frequency_hz: Floats
    ) -> Prediction:
        """Each path at its own frequency; NaN outside the bands. An unknown event is −1.

        The sigma is the scatter of unseen rows, and more where a path leaves the sampled part of
        the map or the station has no site term.
        """
        distance_km, wave = paths.distance_km[:, None], self.wave
        inverse_q, unsampled = self.along(paths)
        loss = log_loss(self.bands_hz, distance_km, wave.speed_km_s) * inverse_q
        site = self.site_terms[station]
        spreading = log_spreading(distance_km, wave.spreading, wave.reference_km)
        variance = (
            self.sigma**2 + (Q_SPREAD * loss * unsampled) ** 2 + SITE_SPREAD**2 * np.isnan(site)
        )
        correction = self.constant + spreading - loss + np.nan_to_num(site)
        source = np.where(event[:, None] < 0, np.nan, self.event_terms[event] - self.constant)
        by_band = correction, np.sqrt(variance), correction + source
        return Prediction(*(self.at(values, frequency_hz) for values in by_band))

    def covers(self, frequency_hz: Floats) -> Bools:
        """Whether each frequency lies within the bands."""
        return _is_between(frequency_hz, self.bands_hz[0], self.bands_hz[-1])

    def at(self, by_band: Floats, frequency_hz: Floats) -> Floats:
        """Each row of a (row, band) array at its own frequency; NaN outside the bands."""
        place = np.interp(np.log(frequency_hz), np.log(self.bands_hz), range(self.bands_hz.size))
        below, above = (
            by_band[np.arange(place.size), f(place).astype(int)] for f in (np.floor, np.ceil)
        )
        return np.where(self.covers(frequency_hz), below + (above - below) * (place % 1), np.nan)


def methods_differ(
    first: tuple[Floats, Floats], second: tuple[Floats, Floats], q0_factor: float, gamma: float
) -> Bools:
    """Whether two estimates of (log Q₀, γ) differ by more than a factor in Q₀, or a step in γ."""
    apart = np.abs(np.subtract(first, second))
    return (apart[0] > np.log10(q0_factor)) | (apart[1] > gamma)


def _inverse(inverse_q: Floats) -> Floats:
    return 1 / np.where(inverse_q > 0, inverse_q, np.nan)


def _is_between(frequency_hz: Floats, low_hz: Floats, high_hz: Floats) -> Bools:
    nearest_hz = np.clip(frequency_hz, low_hz, high_hz)
    return np.abs(np.log10(frequency_hz / nearest_hz)) <= _BEYOND_THE_BANDS
