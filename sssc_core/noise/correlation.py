"""Cross-correlation and stacking.

    C(τ) = Σ_days ∫ u₁(t) u₂(t + τ) dt = F⁻¹[Σ_days U₁*(f) U₂(f)]

Correlation is linear, so days are summed as cross-spectra and a pair is transformed back once
for all of them. A pair-day then costs one multiplication over the bins of its band.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from sssc_core.arrays import Floats
from sssc_core.noise.days import Spectrum
from sssc_core.noise.recipe import PassBand, Recipe
from sssc_core.signals import between_samples

SEASONS = tuple(("JFMAMJJASOND" * 2)[month : month + 3] for month in range(12))
"""The twelve overlapping three-month stacks, by the initials of their months."""


class PairSums:
    """The running sum of daily correlations, in one band, for pairs of named stations."""

    def __init__(self, pairs: Sequence[tuple[str, str]], band: PassBand, recipe: Recipe) -> None:
        self._pairs, self._recipe, self._bins = pairs, recipe, recipe.bins(band)
        self.bin_count = self._bins.stop - self._bins.start
        self._sums = np.zeros((len(pairs), self.bin_count), np.complex64)

    def add_day(self, spectra: Mapping[str, Spectrum]) -> None:
        """Add one day, for every pair of which both stations have a spectrum."""
        conjugates = {station: spectrum.conj() for station, spectrum in spectra.items()}
        product = np.empty(self.bin_count, np.complex64)
        for row, (first, second) in enumerate(self._pairs):
            if first in spectra and second in spectra:
                self._sums[row] += np.multiply(conjugates[first], spectra[second], out=product)

    def correlations(self) -> Floats:
        """A row per pair, at `recipe.lags_s`. Positive lag is travel from first to second."""
        size, count = self._recipe.fft_size, self._recipe.lag_count
        stacks = np.zeros((len(self._pairs), 2 * count + 1), np.float32)
        spectrum = np.zeros(size // 2 + 1, np.complex64)
        for row, sums in enumerate(self._sums):
            spectrum[self._bins] = sums
            circular = fft.irfft(spectrum, size)
            stacks[row] = np.concatenate([circular[-count:], circular[: count + 1]])
        return stacks


def seasonal(by_month: NDArray[Any]) -> NDArray[Any]:
    """The sums for `SEASONS`, from sums for January to December along the first axis."""
    return by_month + np.roll(by_month, -1, axis=0) + np.roll(by_month, -2, axis=0)


def lag_sides(correlation: Floats) -> Floats:
    """The positive and the negative lags, each from zero, which is the middle sample.

    The sides are the first axis. Their mean is the symmetric signal.
    """
    middle = correlation.shape[-1] // 2
    return np.array([correlation[..., middle:], correlation[..., middle::-1]])


def from_zero_lag(samples: Floats, begin_s: float, step_s: float) -> Floats:
    """The sides of a correlation whose first lag is `begin_s`, as (side, lag).

    Where only one side reaches a lag, it stands in for the other. A correlation that is mostly
    on one side, or has been made symmetric, gives one row.
    """
    zero = -begin_s / step_s
    count = int(max(zero, samples.size - 1 - zero) + 1e-3) + 1
    places = np.round(zero + np.outer([1, -1], np.arange(count)), 3)
    inside = (places >= 0) & (places <= samples.size - 1)
    sides = between_samples(samples, places) * inside
    sides = np.where(inside, sides, sides[::-1])
    is_mirrored = np.abs(sides[0] - sides[1]).max() < 1e-4 * np.abs(sides).max()
    return sides.mean(axis=0)[None] if is_mirrored or inside.all(axis=0).mean() < 0.5 else sides
