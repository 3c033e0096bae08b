"""How far each day's correlation is shifted in lag from those of the other days.

If the clocks of a pair are ahead by e₁ and e₂, the whole correlation moves by e₂ - e₁: both sides
the same way. A change of wave speed moves them opposite ways, and a change of the noise's sources
moves one alone (Stehly, Campillo and Shapiro, 2007).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.noise.days import Spectrum

TRIALS_PER_SAMPLE = 8
_SPEEDS_KM_S = 1.5, 4.5
_MARGIN = 20  # samples: a few of the shortest periods


class DailyShifts(NamedTuple):
    """What a pair's days say of a further shift, on the positive and the negative side."""

    shift_s: Floats
    """As (side, day). It is good for shifts well under a period."""
    weight: Floats
    """One over the variance of a day's shift, for each side."""
    log_likelihood: Floats
    """Of shifts of any size, as (day, trial). Trials run from zero, and wrap round as in an FFT."""


@dataclass(frozen=True, eq=False)
class DailyCorrelations:
    """A pair's correlation on each day, as (day, lag), with zero lag in the middle."""

    pair: tuple[str, str]
    distance_km: float
    step_s: float
    day: Ints
    """Days since 1970."""
    traces: Floats

    @staticmethod
    def lag_count(distance_km: float, step_s: float, max_offset_s: float) -> int:
        """The positive lags that hold the wave, however far it is shifted."""
        return int((distance_km / _SPEEDS_KM_S[0] + max_offset_s) / step_s) + _MARGIN

    def shifts(self, known_s: Floats, used: Bools) -> DailyShifts:
        """Compare each day, less its `known_s` shift, with the mean of the other `used` days.

        With y(τ) the correlation of the two, the shift is -y'(0) / ⟨y''(0)⟩, and its likelihood is
        exp(⟨y(0)⟩ y(τ) / var y). ⟨⟩ is the mean over days, and the variance is that of the part of
        y that is out of phase. So a side that does not repeat from day to day has no weight.
        """
        spectra, aligned = self._aligned(known_s)
        others = aligned[used].sum(axis=0) - used[:, None] * aligned
        windows = self._side_windows * _wiener_by_lag(aligned[used])
        templates = fft.rfft(others * windows[:, None].astype(others.dtype), self._size)
        cross = spectra * templates.conj()
        cross *= _wiener_by_frequency(cross[:, used], templates)[:, None]
        alike = cross.real.sum(axis=2, dtype=float)[:, used].mean(axis=1)
        noise = np.maximum(_scatter(cross.imag.sum(axis=2)), alike / 50) + 1e-30
        strength = np.maximum(alike / noise - 2 / np.sqrt(used.sum()), 0)
        curvature = cross.real[:, used].mean(axis=1) @ self._omega**2
        repeats = (strength > 0) & (curvature > 0)
        shift_s = -(cross.imag @ self._omega) / np.where(repeats, curvature, np.inf)[:, None]
        weight = repeats / np.maximum(_scatter(shift_s), self.step_s / 100) ** 2
        combined = np.tensordot((strength / noise / 2).astype(others.dtype), cross, 1)
        trials = fft.irfft(combined, self._size * TRIALS_PER_SAMPLE, norm="forward")
        return DailyShifts(shift_s, weight, trials)

    def symmetry(self, known_s: Floats) -> float:
        """The correlation coefficient of the stack's two sides, once `known_s` is taken off."""
        positive, negative = self._aligned(known_s)[1].mean(axis=0) * self._side_windows
        return float(np.corrcoef(positive, negative[::-1])[0, 1])

    def repetition(self) -> Floats:
        """For each day, its correlation coefficient with the day before."""
        unit = self.traces / np.linalg.norm(self.traces, axis=1, keepdims=True)
        return np.asarray(np.sum(unit * np.roll(unit, 1, axis=0), axis=1))

    def _aligned(self, known_s: Floats) -> tuple[Spectrum, Floats]:
        spectra = fft.rfft(self.traces, self._size)
        shifts_s, which = np.unique(known_s, return_inverse=True)
        spectra *= np.exp(1j * np.outer(shifts_s, self._omega))[which]
        return spectra, fft.irfft(spectra, self._size)[:, : self.traces.shape[1]]

    @cached_property
    def _size(self) -> int:
        return int(fft.next_fast_len(self.traces.shape[1], real=True))

    @cached_property
    def _omega(self) -> Floats:
        return np.asarray(2 * np.pi * fft.rfftfreq(self._size, self.step_s))

    @cached_property
    def _side_windows(self) -> Floats:
        """The lags at which the surface wave can arrive, as (side, lag)."""
        lag = np.arange(self.traces.shape[1]) - self.traces.shape[1] // 2
        last, first = self.distance_km / np.array(_SPEEDS_KM_S) / self.step_s
        edges = [max(first - _MARGIN, 0), first, last, last + _MARGIN]
        return np.interp([lag, -lag], edges, [0, 1, 1, 0], left=0)


def _wiener_by_lag(days: Floats) -> Floats:
    """Near one where the mean of the days stands well above its own noise, and less elsewhere."""
    power = ndimage.uniform_filter1d(np.abs(signal.hilbert(days.mean(axis=0))) ** 2, _MARGIN)
    noise = 2 * days.var(axis=0, ddof=1).mean() / len(days)
    return np.asarray(power / (power + 2 * noise + 1e-30))


def _wiener_by_frequency(cross: Spectrum, templates: Spectrum) -> Floats:
    """The share of the templates' power that the days repeat, as (side, frequency)."""
    repeated, power = (
        ndimage.gaussian_filter1d(each.mean(axis=1), cross.shape[2] / 40)
        for each in (cross.real, np.abs(templates) ** 2)
    )
    return np.asarray(np.maximum(repeated, 0) / (power + 1e-3 * power.max() + 1e-30))


def _scatter(values: Floats) -> Floats:
    """The standard deviation along the last axis, from differences, which a step hardly raises."""
    return np.asarray(np.mean(np.abs(np.diff(values)), axis=-1) * np.sqrt(np.pi) / 2)
