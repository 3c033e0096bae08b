"""Measuring one channel: the spectra of its phases and noise, and the envelopes of its coda."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.windows import CODA_STEPS, Windows
from sssc_core.arrays import Floats
from sssc_core.signals import detrended

SNIPPET_SAMPLES = 256
SHORTEST_NOISE_S = 3.0
_LEAST_CYCLES = 3.0  # in a window, for a band to be measured
_USABLE_NYQUIST = 0.85
_TAPER_S = 1.0  # no longer than the lead of a window, so that the onset is untouched
_LATER_EVENT = 2.5  # a rise in the power of the coda by this factor is another event
_LEAST_COVER = 0.8  # of a window, by the record


@dataclass(frozen=True)
class Channel:
    """Evenly spaced samples, and their gain in counts per m/s as a function of frequency in Hz."""

    counts: Floats
    rate_hz: float
    start_s: float  # after the origin
    gain: Callable[[Floats], Floats]

    @property
    def end_s(self) -> float:
        """The time just after the last sample."""
        return self.start_s + self.counts.size / self.rate_hz

    def cut(self, start_s: float, end_s: float) -> Floats:
        """The samples that the record has between two times."""
        first, last = (max(round((t - self.start_s) * self.rate_hz), 0) for t in (start_s, end_s))
        return self.counts[first:last]


@dataclass(frozen=True)
class ChannelSpectra:
    """Power of ground displacement, noise included. NaN is what could not be measured."""

    direct: Floats  # (phase, band): the squared Fourier amplitude, m² s²
    direct_noise: Floats  # the same, for as long a window of noise
    coda: Floats  # (step, band): power spectral density, m² s
    coda_noise: Floats  # (band)


def measure_channel(channel: Channel, windows: Windows, bands_hz: Floats) -> ChannelSpectra:
    """Measure a channel in bands whose centres are evenly spaced in log frequency."""
    to_displacement = (2 * np.pi * bands_hz) ** -2.0
    noise = _density(channel, channel.cut(*windows.noise_s), bands_hz)
    direct, direct_noise = np.full((2, len(REGIONAL_PHASES), bands_hz.size), np.nan)
    for index, (start_s, end_s) in enumerate(windows.phases_s):
        needed_s = _LEAST_COVER * (end_s - start_s)
        if channel.start_s <= start_s and channel.end_s - start_s >= needed_s:
            samples = channel.cut(start_s, end_s)
            length_s = samples.size / channel.rate_hz
            # From a one-sided density to the squared Fourier amplitude of a transient.
            span_s = np.sum(_taper(samples.size, channel.rate_hz) ** 2) / channel.rate_hz / 2
            scale = np.where(bands_hz * length_s >= _LEAST_CYCLES, span_s, np.nan)
            direct[index] = _density(channel, samples, bands_hz) * scale
            direct_noise[index] = noise * scale
    coda = _until_it_rises(_envelopes(channel, windows.coda_s, bands_hz))
    return ChannelSpectra(
        *(power * to_displacement for power in (direct, direct_noise, coda, noise))
    )


def correlation_snippet(channel: Channel, start_s: float, band_hz: tuple[float, float]) -> Floats:
    """A short, band-passed stretch of unit energy, sampled at four times the top of the band."""
    frequency_hz, spectrum = _spectrum(channel, channel.counts)
    rate_hz = 4 * band_hz[1]
    size = round(rate_hz / frequency_hz[1])
    middle, half_width = np.log(band_hz).mean(), np.ptp(np.log(band_hz))
    passed = fft.irfft(spectrum * _bell((np.log(frequency_hz) - middle) / half_width), size)
    index = round((start_s - channel.start_s) * rate_hz) + np.arange(SNIPPET_SAMPLES)
    trace = np.where((index >= 0) & (index < size), passed[index % size], 0)
    return trace / (np.linalg.norm(trace) or np.nan)


def _edges(bands_hz: Floats) -> Floats:
    half_step = np.sqrt(bands_hz[1] / bands_hz[0])
    return np.append(bands_hz / half_step, bands_hz[-1] * half_step)


def _bell(x: Floats) -> Floats:
    return np.cos(np.pi / 2 * np.clip(x, -1, 1)) ** 2


def _taper(size: int, rate_hz: float) -> Floats:
    from_end = np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5
    return _bell(1 - np.minimum(from_end / min(_TAPER_S * rate_hz, size / 4), 1))


def _spectrum(channel: Channel, samples: Floats, least_s: float = 0) -> tuple[Floats, Floats]:
    """Frequencies, and the transform of ground velocity, scaled to a one-sided density."""
    taper = _taper(samples.size, channel.rate_hz)
    size = fft.next_fast_len(max(samples.size, int(least_s * channel.rate_hz)), real=True)
    frequency_hz = fft.rfftfreq(size, 1 / channel.rate_hz)
    frequency_hz[0] = frequency_hz[1] / 1000  # zero has no logarithm, and lies in no band
    scale = np.sqrt(2 / channel.rate_hz / (taper @ taper))
    spectrum = fft.rfft(detrended(samples) * taper, size)
    return frequency_hz, spectrum * scale / channel.gain(frequency_hz)


def _density(channel: Channel, samples: Floats, bands_hz: Floats) -> Floats:
    """The power spectral density of velocity at each band's centre.

    A band's mean is ruled by its loud side, which matters where attenuation makes the spectrum
    steep. So the spectrum is flattened by a first estimate, and then averaged again.
    """
    edges_hz = _edges(bands_hz)
    frequency_hz, spectrum = _spectrum(channel, samples, least_s=3 / (edges_hz[1] - edges_hz[0]))
    usable = edges_hz[1:] <= _USABLE_NYQUIST * channel.rate_hz / 2
    band = np.searchsorted(edges_hz, frequency_hz)
    counts = np.bincount(band, minlength=bands_hz.size + 2)[1:-1]

    def band_means(power: Floats) -> Floats:
        sums = np.bincount(band, power, bands_hz.size + 2)[1:-1]
        return sums / np.where(usable & (sums > 0), counts, np.nan)

    first = band_means(np.abs(spectrum) ** 2)
    return first * band_means(np.abs(spectrum) ** 2 / _between(frequency_hz, bands_hz, first))


def _between(frequency_hz: Floats, bands_hz: Floats, power: Floats) -> Floats:
    """Power between the bands' centres as power laws, which carry on for one band beyond them."""
    known = np.isfinite(power)
    if not known.any():
        return np.ones_like(frequency_hz)
    x, y = (np.pad(np.log(v[known]), 1, "reflect", reflect_type="odd") for v in (bands_hz, power))
    return np.exp(np.interp(np.log(frequency_hz), x, y))


def _envelopes(channel: Channel, edges_s: Floats, bands_hz: Floats) -> Floats:
    """The mean square of narrow-band envelopes in each step, as a density of velocity."""
    power = np.full((CODA_STEPS, bands_hz.size), np.nan)
    edges_s = edges_s[edges_s <= channel.end_s - _TAPER_S]
    if edges_s.size < 2 or edges_s[0] < channel.start_s:
        return power
    # The direct waves are cut off first, or the filters would smear them over the coda.
    start_s = edges_s[0] - _TAPER_S
    samples = channel.cut(start_s, edges_s[-1] + _TAPER_S)
    length_s = samples.size / channel.rate_hz
    shape = _density(channel, samples, bands_hz)
    frequency_hz, spectrum = _spectrum(channel, samples, least_s=2 * length_s)
    flattened = spectrum / np.sqrt(_between(frequency_hz, bands_hz, shape))
    position = np.log(frequency_hz / bands_hz[0]) / np.log(bands_hz[1] / bands_hz[0])
    for band in np.flatnonzero(np.isfinite(shape) & (bands_hz * length_s >= _LEAST_CYCLES)):
        inside = np.abs(position - band) < 1
        response = _bell(position[inside] - band)
        size = fft.next_fast_len(max(2 * response.size, 512))
        envelope = np.abs(fft.ifft(flattened[inside] * response, size)) ** 2
        energy = np.cumsum(envelope) * size / (response @ response)
        time_s = start_s + (np.arange(size) + 0.5) / size / frequency_hz[1]
        shares = np.diff(np.interp(edges_s, time_s, energy)) * length_s / np.diff(edges_s)
        power[: shares.size, band] = shares * shape[band]
    return power


def _until_it_rises(coda: Floats) -> Floats:
    """A (step, band) coda that ends where a later event arrives, as aftershocks often do.

    The upper half of the bands decides, since they fluctuate least.
    """
    measured = np.flatnonzero(np.isfinite(coda[0]))
    if not measured.size:
        return coda
    level = np.log(coda[:, measured[measured.size // 2 :]]).mean(axis=1)
    has_risen = np.cumsum(level - np.minimum.accumulate(level) > np.log(_LATER_EVENT)) > 0
    return np.where(has_risen[:, None], np.nan, coda)
