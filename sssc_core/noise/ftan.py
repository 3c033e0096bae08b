"""Automatic frequency-time analysis with a phase-matched filter (Levshin and Ritzwoller, 2001)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from sssc_core.arrays import Floats
from sssc_core.noise.reference import ReferenceCurve
from sssc_core.noise.ridge import Ridge, envelope_maxima, follow

Complexes = NDArray[np.complexfloating]

_FILTERS_PER_OCTAVE = 14
_SNR_ALPHA, _TRUSTED_SNR = 20.0, 10.0
_NOISE_DELAY_S, _NOISE_LENGTH_S = 500.0, 1000.0
_SIGNAL_SHARE = 0.75  # of the lags at most: the rest measure the noise
_FAR_FIELD = 3.0  # wavelengths
_CUT_LEVEL = 0.2  # of the pulse's peak


@dataclass(frozen=True, eq=False)
class Diagram:
    """Envelopes as (filter, time), and the curve that was followed through them."""

    centres_s: Floats
    time_s: Floats
    envelope: Floats
    ridge: Ridge


class Ftan:
    """The analysis of signals that share a path and a sampling, and start at zero lag."""

    def __init__(
        self,
        size: int,
        step_s: float,
        distance_km: float,
        periods_s: Floats,
        speeds_km_s: tuple[float, float],
    ) -> None:
        self.distance_km = distance_km = max(distance_km, step_s)  # sensors can share a site
        self.periods_s, self._step_s = periods_s, step_s
        self._length_s = (size - 1) * step_s
        latest_s = min(distance_km / speeds_km_s[0], _SIGNAL_SHARE * self._length_s)
        self.window_s = distance_km / speeds_km_s[1], latest_s
        # Longer paths disperse a wave more, so they can afford narrower filters.
        self.alpha = 25 * np.sqrt(max(distance_km, 200) / 1000)
        # The same filters serve any choice of periods within the usual ones, and reach past
        # them because the instantaneous period is drawn towards the strongest part of a signal.
        longest_s = min(max(periods_s.max(), 50), distance_km / 6)
        shortest_s = max(min(periods_s.min(), 5, longest_s / 4) / 1.4, 2.2 * step_s)
        count = max(np.log2(1.5 * longest_s / shortest_s), 1) * _FILTERS_PER_OCTAVE
        self.centres_s = shortest_s * 2 ** (np.arange(count) / _FILTERS_PER_OCTAVE)
        (start_s, end_s), fade_s = self.window_s, self.centres_s[-1]
        time_s = np.arange(min(size, int((end_s + fade_s) / step_s) + 1)) * step_s
        ramp = np.interp(time_s, [0, start_s, end_s, end_s + fade_s], [0, 1, 1, 0])
        self._taper = np.sin(np.pi / 2 * ramp) ** 2
        self._fft_size = fft.next_fast_len(time_s.size + int(4 * fade_s / step_s))
        self._frequency_hz = fft.rfftfreq(self._fft_size, step_s)

    @property
    def has_window(self) -> bool:
        """Whether the lags reach far enough, and the path is long enough, to hold an arrival."""
        start_s, end_s = self.window_s
        return end_s > max(1.5 * start_s, start_s + 4 * self.centres_s[0])

    def preference(self, sides: Floats, reference: ReferenceCurve) -> Floats:
        """How far to believe in an arrival at each place of a diagram, from 0 to 1.

        The wave between two stations is on both lag sides, at a speed that the reference allows.
        So the reference's plausibility is multiplied by 1 - w + w e for each side, where e is the
        side's envelope as a share of its filter's peak, and w is the trust that its SNR earns.
        Within three wavelengths the branches run together, so those places count for a tenth.
        """
        belief = np.ones(1)
        for side in sides:
            time_s, envelope = self._envelopes(*self._filtered(self._spectrum(side)))
            envelope /= np.maximum(envelope.max(axis=1, keepdims=True), 1e-300)
            belief = belief * (1 - self._trust(side) * (1 - envelope))
        belief /= np.maximum(belief.max(axis=1, keepdims=True), 1e-300)
        speed_km_s = self.distance_km / np.maximum(time_s, self.window_s[0])
        belief *= reference.plausibility(self.centres_s[:, None], speed_km_s)
        return np.where(time_s < _FAR_FIELD * self.centres_s[:, None], belief / 10, belief)

    def diagrams(self, signal: Floats, preference: Floats) -> tuple[Diagram, Diagram]:
        """The raw diagram, and the one after the phase-matched filter has cleaned the signal."""
        spectrum, weights = self._spectrum(signal), preference * self._trust(signal)
        raw = self._diagram(spectrum, weights)
        if raw.ridge.period_s.size < 2:
            return raw, raw
        # Beyond the raw curve, the cut itself would make a crest where there is no wave.
        weights[: raw.ridge.filter[0]] = weights[raw.ridge.filter[-1] + 1 :] = 0
        return raw, self._diagram(_cleaned(spectrum, self._frequency_hz, raw.ridge), weights)

    def snr(self, signal: Floats, arrival_s: Floats) -> Floats:
        """At each period, the envelope's peak over the RMS of the noise that trails the window.

        The peak is sought within a period of the arrival, or where that is NaN, in all the window.
        """
        peak, noise = self._peak_and_noise(signal, self.periods_s, arrival_s)
        return peak / noise

    def timing_error_s(self, snr: Floats) -> Floats:
        """The standard deviation that noise gives an envelope's peak: √α T / (2π SNR)."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.sqrt(self.alpha) * self.periods_s / (2 * np.pi * snr))

    def _spectrum(self, signal: Floats) -> Complexes:
        return np.asarray(fft.rfft(signal[: self._taper.size] * self._taper, self._fft_size))

    def _filtered(self, spectrum: Complexes) -> tuple[Complexes, float]:
        return _gaussian_filtered(spectrum, self._frequency_hz, self.centres_s, self.alpha)

    def _envelopes(self, analytic: Complexes, step_s: float) -> tuple[Floats, Floats]:
        shown = np.arange(int(self.window_s[0] / step_s), int(self.window_s[1] / step_s) + 2)
        return shown * step_s, np.abs(analytic[:, shown])

    def _trust(self, signal: Floats) -> Floats:
        """A weight for each filter, as a column: those that hold only noise must not steer."""
        peak, noise = self._peak_and_noise(signal, self.centres_s, None)
        return np.asarray(np.clip(peak / noise / _TRUSTED_SNR, 0, 1)[:, None] ** 2)

    def _diagram(self, spectrum: Complexes, weights: Floats) -> Diagram:
        analytic, step_s = self._filtered(spectrum)
        time_s, envelope = self._envelopes(analytic, step_s)
        maxima = envelope_maxima(analytic, step_s, self.window_s)
        column = np.searchsorted(time_s[:-1], maxima.time_s - step_s / 2)
        ridge = follow(maxima, self.centres_s, weights[maxima.filter, column])
        return Diagram(self.centres_s, time_s, envelope, ridge)

    def _peak_and_noise(
        self, signal: Floats, periods_s: Floats, arrival_s: Floats | None
    ) -> tuple[Floats, Floats]:
        start_s, end_s = self.window_s
        spare_s = self._length_s - end_s
        noise_start_s = end_s + min(_NOISE_DELAY_S, spare_s / 3)
        noise_end_s = min(noise_start_s + _NOISE_LENGTH_S, self._length_s - spare_s / 10)
        kept = signal[: int((noise_end_s + spare_s / 10) / self._step_s) + 1].astype(np.float32)
        size = fft.next_fast_len(kept.size + int(3 * periods_s.max() / self._step_s))
        kept /= np.abs(kept).max() or 1
        spectrum, frequency_hz = fft.rfft(kept, size), fft.rfftfreq(size, self._step_s)
        analytic, step_s = _gaussian_filtered(spectrum, frequency_hz, periods_s, _SNR_ALPHA)
        noise = analytic[:, int(noise_start_s / step_s) : int(noise_end_s / step_s) + 1].real
        window = np.arange(int(start_s / step_s), int(end_s / step_s) + 2)
        envelope = np.abs(analytic[:, window])
        if arrival_s is not None:
            envelope[np.abs(window * step_s - arrival_s[:, None]) > periods_s[:, None]] = 0
        return envelope.max(axis=1), np.maximum(np.sqrt(np.mean(noise**2, axis=1)), 1e-20)


def _gaussian_filtered(
    spectrum: Complexes, frequency_hz: Floats, centres_s: Floats, alpha: float
) -> tuple[Complexes, float]:
    """Analytic signals from the filters exp(-α (f/f₀ - 1)²), and their sampling interval.

    They are sampled only as finely as the shortest period needs, whatever the input's rate.
    """
    size = fft.next_fast_len(int(3 / centres_s.min() / frequency_hz[1]) + 1)
    ratio = (frequency_hz[:size] * centres_s[:, None]).astype(spectrum.real.dtype)
    passed = spectrum[:size] * np.exp(-np.minimum(float(alpha) * (ratio - 1) ** 2, 50))
    return fft.ifft(passed, size, axis=1), 1 / (size * frequency_hz[1])


def _cleaned(spectrum: Complexes, frequency_hz: Floats, ridge: Ridge) -> Complexes:
    """Collapse the wave that follows the ridge into a pulse, cut that out and disperse it again.

    The phase-matched filter is exp(2πi ∫ t(f) df), where t is the ridge's group time. The cut keeps
    the pulse out to the first low minimum of its envelope on either side, and at least a third of
    the longest period, then fades over as long again.
    """
    delay_s = np.interp(frequency_hz, 1 / ridge.period_s[::-1], ridge.time_s[::-1])
    phase = 2 * np.pi * frequency_hz[1] * (np.cumsum(delay_s) - delay_s / 2)
    size = 2 * frequency_hz.size
    pulse = fft.ifft(spectrum * np.exp(1j * phase), size)
    lag_s, envelope = fft.fftfreq(size, frequency_hz[1]), np.abs(pulse)
    ends = envelope <= np.minimum(np.roll(envelope, 1), np.roll(envelope, -1))
    ends &= envelope < _CUT_LEVEL * envelope[np.abs(lag_s) <= ridge.period_s[0]].max()
    reach_s = [np.abs(lag_s[ends & side]).min(initial=np.inf) for side in (lag_s < 0, lag_s > 0)]
    width_s = max(*reach_s, ridge.period_s[-1] / 3)
    cut = np.sin(np.pi / 2 * np.clip(2 - np.abs(lag_s) / width_s, 0, 1)) ** 2
    return np.asarray(fft.fft(pulse * cut)[: frequency_hz.size] * np.exp(-1j * phase))
