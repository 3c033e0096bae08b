"""How a day of ground motion is prepared for correlation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sssc_core.arrays import Floats

DAY_S = 86_400


@dataclass(frozen=True)
class Band:
    """A pass band between two periods, with a cosine taper on each side."""

    shortest_s: float
    longest_s: float

    def __str__(self) -> str:
        return f"{self.shortest_s:g}-{self.longest_s:g}s"

    @property
    def limits_hz(self) -> tuple[float, float]:
        """Where the tapers reach zero: at 4/3 of the longest period and 4/5 of the shortest."""
        return 0.75 / self.longest_s, 1.25 / self.shortest_s

    def gain(self, frequency_hz: Floats) -> Floats:
        """The band-pass filter's amplitude."""
        low, high = self.limits_hz
        corners = [low, 1 / self.longest_s, 1 / self.shortest_s, high]
        return np.sin(np.pi / 2 * np.interp(frequency_hz, corners, [0, 1, 1, 0])) ** 2

    def margin(self, period_s: Floats) -> Floats:
        """How far inside the band a period lies, as a ratio to the nearer edge."""
        return np.minimum(period_s / self.shortest_s, self.longest_s / period_s)


@dataclass(frozen=True)
class Recipe:
    """All that a station-day's spectra depend on. The `[noise.days]` settings explain each."""

    bands: tuple[Band, ...]
    sampling_hz: float
    window_s: tuple[float, float]
    max_lag_s: float
    max_gap_share: float
    mend_junk: bool
    remove_response: bool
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

    @property
    def span(self) -> Band:
        """The band that holds every period in use."""
        periods = [period for band in self.bands for period in (band.shortest_s, band.longest_s)]
        periods += self.normalisation_band_s
        return Band(min(periods), max(periods))

    def bins(self, band: Band) -> slice:
        """The bins that a band passes. No others are stored or multiplied."""
        low, high = (hz * self.fft_size / self.sampling_hz for hz in band.limits_hz)
        return slice(int(low) + 1, int(high) + 1)
