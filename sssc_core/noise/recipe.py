"""How a day of ground motion is prepared for correlation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sssc_core.arrays import Floats

DAY_S = 86_400


def cosine_pass(corners_s: Sequence[float], frequency_hz: Floats) -> Floats:
    """A filter's gain: one between the inner two of four periods, and zero beyond the outer."""
    ramp = np.interp(frequency_hz, np.sort(1 / np.array(corners_s)), [0, 1, 1, 0])
    return np.sin(np.pi / 2 * ramp) ** 2


@dataclass(frozen=True)
class PassBand:
    """A pass band between two periods, with a cosine taper on each side."""

    shortest_s: float
    longest_s: float

    def __str__(self) -> str:
        return f"{self.shortest_s:g}-{self.longest_s:g}s"

    @property
    def corners_s(self) -> tuple[float, ...]:
        """The four periods at which the tapers begin and end, shortest first."""
        return 0.8 * self.shortest_s, self.shortest_s, self.longest_s, self.longest_s / 0.75

    def margin(self, period_s: Floats) -> Floats:
        """How far inside the band a period lies, as a ratio to the nearer edge."""
        return np.minimum(period_s / self.shortest_s, self.longest_s / period_s)


@dataclass(frozen=True)
class Recipe:
    """All that a station-day's spectra depend on. The `[noise.days]` settings explain each."""

    bands: tuple[PassBand, ...]
    sampling_hz: float
    window_s: tuple[float, float]
    max_lag_s: float
    max_gap_share: float
    mend_junk: bool
    remove_response: bool
    response_corners_s: tuple[float, ...]
    normalisation: Literal["running-mean", "one-bit", "none"]
    normalisation_window_s: float
    normalisation_band_s: tuple[float, ...]
    whitening_hz: float

    @property
    def day_size(self) -> int:
        """The number of samples in a whole day."""
        return round(DAY_S * self.sampling_hz)

    @property
    def window(self) -> slice:
        """The samples of a day that are correlated."""
        return slice(*(round(time_s * self.sampling_hz) for time_s in self.window_s))

    @property
    def lag_count(self) -> int:
        """The number of positive lags."""
        return round(self.max_lag_s * self.sampling_hz)

    @property
    def lags_s(self) -> Floats:
        """The lag of each sample of a correlation."""
        return np.arange(-self.lag_count, self.lag_count + 1) / self.sampling_hz

    @property
    def fft_size(self) -> int:
        """A fast transform length at which no lag wraps round."""
        from scipy import fft  # every command reads the settings, and few need SciPy

        return int(fft.next_fast_len(self.day_size + self.lag_count, real=True))

    @property
    def frequency_hz(self) -> Floats:
        """The frequency of each bin of a day's spectrum."""
        return np.fft.rfftfreq(self.fft_size, 1 / self.sampling_hz)

    def bins(self, band: PassBand) -> slice:
        """The bins that a band passes. No others are stored or multiplied."""
        high, *_, low = self.fft_size / self.sampling_hz / np.array(band.corners_s)
        return slice(int(low) + 1, int(high) + 1)
