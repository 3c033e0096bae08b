"""Network-median spectral ratios of a pair of events, in which path and site cancel."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.records import EventRecords, combine, finite_median, log_above_noise
from sssc_core.amplitude.windows import CODA_STEPS
from sssc_core.arrays import Bools, Floats, Ints

KINDS = (*REGIONAL_PHASES, "coda")

# The scatter between stations that is assumed until there are stations enough to measure it.
_USUAL_SCATTER = np.array([0.15] * len(REGIONAL_PHASES) + [0.08])
_USUAL_WEIGHT = 1.0  # as so many stations
_MEDIAN_PENALTY = 1.2  # a median's standard error over a mean's
_WILDEST = 0.6  # residuals count for no more, as they do not move a median
_LEAST_STEPS = 3  # fewer may be a swell in the noise
_OVERSAMPLING = 4


@dataclass(frozen=True)
class Ratios:
    """Log ratios of the larger event to the smaller, by (kind, band); NaN where there is none."""

    log_ratio: Floats
    sigma: Floats  # independent from band to band
    level_sigma: Floats  # (kind): shared by all bands, from radiation patterns and separation
    stations: Ints


def shared_rows(large: EventRecords, small: EventRecords) -> tuple[EventRecords, EventRecords]:
    """The two events at the stations where their instruments are known, or else the same."""
    _, first, second = np.intersect1d(large.station, small.station, True, return_indices=True)
    comparable = large.raw_instrument[first] == small.raw_instrument[second]
    return large.take(first[comparable]), small.take(second[comparable])


def network_ratios(
    large: EventRecords, small: EventRecords, min_snr: float, min_stations: int
) -> Ratios:
    """The median over stations of each kind of ratio, for records from `shared_rows`.

    Each station's constant offset is taken out first (Tukey's median polish), so that the median
    does not jump where a station drops under the noise. A band needs `min_stations`, or all the
    stations that have this kind of ratio if they are fewer, and a neighbour: a lone band is
    likely a swell in the noise.
    """
    by_station = np.concatenate(
        [_direct_ratios(large, small, min_snr), _coda_ratios(large, small, min_snr)], axis=1
    ).astype(float)
    stations = np.isfinite(by_station).sum(axis=0)
    offset = finite_median(by_station - finite_median(by_station, 0), 2)
    offset -= finite_median(offset, 0)
    levelled = by_station - offset[..., None]
    log_ratio = finite_median(levelled, 0)

    freedom = np.maximum(stations - 1, 0)
    scatter = _scatter(_pooled(_squares(levelled - log_ratio)), _pooled(freedom))
    most = np.maximum(stations.max(axis=1, keepdims=True), 1)
    level_scatter = _scatter(_squares(offset)[:, None], most - 1)
    enough = stations >= np.minimum(min_stations, most)
    return Ratios(
        log_ratio=np.where(enough & (_pooled(enough) > 1), log_ratio, np.nan),
        sigma=_MEDIAN_PENALTY * scatter / np.sqrt(np.maximum(stations, 1)),
        level_sigma=(_MEDIAN_PENALTY * level_scatter / np.sqrt(most))[:, 0],
        stations=stations,
    )


def correlation(large: EventRecords, small: EventRecords) -> float:
    """The median over stations of the peak waveform correlation, for `shared_rows`."""
    size = 2 * large.likeness.shape[1]
    cross = fft.rfft(large.likeness, size) * fft.rfft(small.likeness, size).conj()
    peaks = _OVERSAMPLING * fft.irfft(cross, _OVERSAMPLING * size).max(axis=1)
    return float(np.minimum(finite_median(peaks, 0), 1))


def _direct_ratios(large: EventRecords, small: EventRecords, min_snr: float) -> Floats:
    both = np.isfinite(large.direct + small.direct)
    upper, lower = (
        log_above_noise(*combine(event.direct, event.direct_noise, both), min_snr)
        for event in (large, small)
    )
    return upper - lower


def _coda_ratios(large: EventRecords, small: EventRecords, min_snr: float) -> Floats:
    """The median ratio of the envelopes at equal times after the origins."""
    step = np.arange(CODA_STEPS) + (large.first_step - small.first_step)[:, None]
    step = step[:, None, :, None]
    aligned = np.take_along_axis(small.coda, step.clip(0, CODA_STEPS - 1), axis=2)
    both = np.isfinite(large.coda + aligned) & (step >= 0) & (step < CODA_STEPS)
    upper, lower = (
        log_above_noise(*combine(coda, event.coda_noise[:, :, None], both), min_snr)
        for event, coda in ((large, large.coda), (small, aligned))
    )
    is_steady = np.isfinite(upper - lower).sum(axis=1) >= _LEAST_STEPS
    return np.where(is_steady, finite_median(upper - lower, 1), np.nan)[:, None]


def _squares(residuals: Floats) -> Floats:
    return np.nansum(np.minimum(residuals**2, _WILDEST**2), axis=0)


def _pooled(by_band: Floats | Ints | Bools) -> Floats:
    """Each band's sum, with half of each neighbour's."""
    pooled = by_band.astype(float)
    pooled[:, 1:] += by_band[:, :-1] / 2
    pooled[:, :-1] += by_band[:, 1:] / 2
    return pooled


def _scatter(squares: Floats, freedom: Floats) -> Floats:
    usual = _USUAL_WEIGHT * _USUAL_SCATTER[:, None] ** 2
    return np.sqrt((squares + usual) / (freedom + _USUAL_WEIGHT))
