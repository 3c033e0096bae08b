"""From a day of counts to the whitened spectra that are correlated."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, interpolate, ndimage, signal

from sssc_core.arrays import Bools, Floats
from sssc_core.noise.recipe import Recipe, cosine_pass
from sssc_core.noise.records import Day, Segment, assemble_day, bridged
from sssc_core.signals import detrended

Spectrum = NDArray[np.complexfloating]

_RESPONSE_POINTS = 600
_WATER_LEVEL = 1e-6
_TAPER_S = 200.0


class Response(NamedTuple):
    """Counts per m/s at `response_frequencies`, in force between two times after midnight."""

    start_s: float
    end_s: float
    transfer: Spectrum


class Prepared(NamedTuple):
    """A station-day's spectrum in each band, or none if it has too many gaps."""

    spectra: list[Spectrum]
    gap_share: float
    junk_count: int


def prepare(segments: Iterable[Segment], responses: Sequence[Response], recipe: Recipe) -> Prepared:
    """Take a day from counts to spectra. Time without a response counts as a gap."""
    day = assemble_day(segments, recipe)
    valid = day.valid & covered(responses, recipe)
    gap_share = 1 - float(valid[recipe.window].mean())
    if gap_share > recipe.max_gap_share:
        return Prepared([], gap_share, day.junk_count)
    spectra = whitened_spectra(ground_velocity(day, responses, recipe), valid, recipe)
    return Prepared(spectra, gap_share, day.junk_count)


def response_frequencies(recipe: Recipe) -> Floats:
    """Where to evaluate a response. It is smooth, so these few stand in for a day's bins."""
    corners_s = recipe.response_corners_s
    return 1 / np.geomspace(max(corners_s), min(corners_s), _RESPONSE_POINTS)


def covered(responses: Sequence[Response], recipe: Recipe) -> Bools:
    """The samples of a day for which there is a response."""
    time_s = np.arange(recipe.day_size) / recipe.sampling_hz
    spans = [(time_s >= each.start_s) & (time_s < each.end_s) for each in responses]
    return np.asarray(np.any(spans, axis=0))


def ground_velocity(day: Day, responses: Sequence[Response], recipe: Recipe) -> Floats:
    """Ground velocity in m/s: the detrended counts' spectrum over the response, within a band.

    Each response is removed from its own part of the day.
    """
    gain = _gain(recipe.response_corners_s, recipe)
    passed, known_hz = gain > 0, response_frequencies(recipe)
    fading = 2 * _TAPER_S * recipe.sampling_hz / recipe.day_size
    taper, velocity = signal.windows.tukey(recipe.day_size, fading), np.zeros(recipe.day_size)
    for response in responses:
        own = covered([response], recipe)
        if not (own & day.valid).any():
            continue
        size = np.abs(response.transfer)
        floored = np.maximum(size, _WATER_LEVEL * size.max())
        inverse = np.exp(-1j * np.angle(response.transfer)) / floored
        counts = detrended(bridged(day.samples, day.valid & own)) * taper
        spectrum = fft.rfft(counts, recipe.fft_size) * gain
        # The kinks of straight lines would spread a large earthquake over the whole day.
        spectrum[passed] *= interpolate.CubicSpline(known_hz, inverse)(recipe.frequency_hz[passed])
        velocity[own] = fft.irfft(spectrum, recipe.fft_size)[: recipe.day_size][own]
    return velocity


def whitened_spectra(velocity: Floats, valid: Bools, recipe: Recipe) -> list[Spectrum]:
    """For each band: band-pass, normalise in time, whiten, and keep the band's bins.

        u(t) ← u(t) / mean |u| over a window about t, or sign u(t)
        U(f) ← U(f) / mean |U| over a window about f

    These are the running-mean normalisation and the whitening of Bensen and others (2007).
    Gaps are silenced after normalising, which would otherwise raise them to full strength.
    """
    size = recipe.fft_size
    broad = fft.rfft(velocity, size)
    used = np.zeros(size, dtype=bool)
    used[recipe.window] = valid[recipe.window]
    shared = None
    if recipe.normalisation == "running-mean" and recipe.normalisation_band_s:
        corners_hz = sorted(1 / period for period in recipe.normalisation_band_s)
        design = signal.butter(4, corners_hz, "bandpass", fs=recipe.sampling_hz, output="sos")
        shared = np.pad(signal.sosfiltfilt(design, velocity), (0, size - velocity.size))
    spectra = []
    for band in recipe.bands:
        gain, bins = _gain(band.corners_s, recipe), recipe.bins(band)
        trace = fft.irfft(broad * gain, size)
        if recipe.normalisation == "one-bit":
            trace = np.sign(trace)
        elif recipe.normalisation == "running-mean":
            width = recipe.normalisation_window_s * recipe.sampling_hz
            trace = _over_running_mean(trace, trace if shared is None else shared, width)
        spectrum = fft.rfft(trace * used)
        if recipe.whitening_hz:
            width = recipe.whitening_hz * size / recipe.sampling_hz
            spectrum = _over_running_mean(spectrum, spectrum, width) * gain
        spectra.append(spectrum[bins].astype(np.complex64))
    return spectra


@lru_cache(maxsize=8)
def _gain(corners_s: tuple[float, ...], recipe: Recipe) -> Floats:
    return cosine_pass(corners_s, recipe.frequency_hz)


def _over_running_mean(
    values: NDArray[np.inexact], measure: NDArray[np.inexact], width: float
) -> NDArray[np.inexact]:
    """Divide by the running mean of |measure|, over the odd number of points nearest `width`."""
    mean = ndimage.uniform_filter1d(np.abs(measure), int(width) | 1)
    return np.divide(values, mean, out=np.zeros_like(values), where=mean > 1e-12 * mean.max())
