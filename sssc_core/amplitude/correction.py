"""The amplitude correction of one phase: what path and site do to a source's spectrum."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sssc_core.amplitude.model import SITE_SPREAD, Wave, log_loss, log_spreading
from sssc_core.amplitude.q_maps import Q_SPREAD
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import MapGrid, great_circle_kernel

_BEYOND_THE_BANDS = 0.02  # decades, so that a rounded band centre still counts as inside


class CorrectionTerms(NamedTuple):
    """By (path, band): the correction, and the parts of one record's scatter about it."""

    correction: Floats
    record_sigma: Floats
    loss: Floats  # to attenuation, whose error is a share of it
    unsampled_sigma: Floats  # from ground that no path crossed, or a station without a site term

    def sigma(self, loss_share: Floats | float) -> Floats:
        """The whole scatter, if this share of the loss is uncertain."""
        return np.hypot(np.hypot(self.record_sigma, loss_share * self.loss), self.unsampled_sigma)


@dataclass(frozen=True)
class PhaseCorrection:
    """log (A / S) = constant + log G(r) + site(station) − (π f log e / v) ∫ ds / Q, in each band.

    Bands lie along the last axis of every array. The term of an event or a station without data
    is NaN. Off the map, 1/Q is its average.
    """

    METHOD: ClassVar[str]

    wave: Wave
    grid: MapGrid
    bands_hz: Floats
    average_inverse_q: Floats
    inverse_q: Floats  # (node, band)
    paths: Ints  # (node, band): how many pass by
    event_terms: Floats  # (event, band): log S, plus the constant
    site_terms: Floats  # (station, band)
    constant: Floats
    sigma: Floats  # of a record that was not seen
    loss_share: Floats  # the relative error of a path's loss, where `sigma` does not include it

    def along(self, paths: GreatCircles) -> tuple[Floats, Floats]:
        """By (path, band): the mean 1/Q, and the share of the path where there were no data."""
        length_km = np.maximum(paths.distance_km, 1e-6)[:, None]
        kernel = great_circle_kernel(self.grid, *paths)
        anomaly = kernel @ (self.inverse_q - self.average_inverse_q) / length_km
        return self.average_inverse_q + anomaly, 1 - kernel @ (self.paths > 0) / length_km

    def terms(self, paths: GreatCircles, station: Ints) -> CorrectionTerms:
        """The corrections of paths to these stations, in every band."""
        distance_km, site = paths.distance_km[:, None], self.site_terms[station]
        inverse_q, unsampled = self.along(paths)
        loss = log_loss(self.bands_hz, distance_km, self.wave.speed_km_s) * inverse_q
        return CorrectionTerms(
            self.constant + log_spreading(distance_km, self.wave) - loss + np.nan_to_num(site),
            np.broadcast_to(self.sigma, loss.shape),
            loss,
            np.hypot(Q_SPREAD * loss * unsampled, SITE_SPREAD * np.isnan(site)),
        )

    def predict(
        self, paths: GreatCircles, station: Ints, event: Ints, frequency_hz: Floats
    ) -> Floats:
        """Stacked: log (A / S) of each path at its own frequency, its sigma, and log A.

        All are NaN outside the bands, and the last for an unknown event, which is −1.
        """
        terms = self.terms(paths, station)
        source = np.where(event[:, None] < 0, np.nan, self.event_terms[event] - self.constant)
        by_band = terms.correction, terms.sigma(self.loss_share), terms.correction + source
        return np.stack([self.at(values, frequency_hz) for values in by_band])

    def covers(self, frequency_hz: Floats) -> Bools:
        """Whether each frequency lies within the bands."""
        return is_between(frequency_hz, self.bands_hz[0], self.bands_hz[-1])

    def at(self, by_band: Floats, frequency_hz: Floats) -> Floats:
        """Each row of a (row, band) array at its own frequency; NaN outside the bands."""
        place = np.interp(np.log(frequency_hz), np.log(self.bands_hz), range(self.bands_hz.size))
        below, above = (
            by_band[np.arange(place.size), f(place).astype(int)] for f in (np.floor, np.ceil)
        )
        return np.where(self.covers(frequency_hz), below + (above - below) * (place % 1), np.nan)


def is_between(frequency_hz: Floats, low_hz: Floats, high_hz: Floats) -> Bools:
    """Whether each frequency lies between two band centres, which may have been rounded."""
    nearest_hz = np.clip(frequency_hz, low_hz, high_hz)
    return np.abs(np.log10(frequency_hz / nearest_hz)) <= _BEYOND_THE_BANDS
