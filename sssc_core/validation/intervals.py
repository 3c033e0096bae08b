"""95% intervals of the scores, by a bootstrap over whole events (Efron, 1979).

An event's picks and relocations share its errors, so they are drawn together. Every statistic of
one `Bootstrap` sees the same draws, which makes any difference or ratio of two of them paired:

    events = Bootstrap(rows.event)
    gain_km = interval(events.median(before_km) - events.median(after_km))
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.special import bdtr, betaincinv

from sssc_core.arrays import Floats

FEWEST_EVENTS = 5  # with fewer, there is no interval
_FEWEST_AT_STATION = 3
_TAIL = 0.025
_MOST_WEIGHTS, _FEWEST_DRAWS = 1_000_000, 100  # very many events get fewer draws, to spare memory


class Interval(NamedTuple):
    """A figure and its 95% interval. What cannot be known is NaN."""

    value: float
    low: float
    high: float


class Bootstrap:
    """Resamplings of the events that some rows belong to.

    A statistic takes a finite value for each row. It returns an array: first the statistic of the
    data as they are, and then that of each resampling.
    """

    def __init__(self, event: ArrayLike, draws: int = 1000, seed: int = 0) -> None:
        self._event, names = pd.factorize(np.asarray(event), sort=True)
        self.events = count = len(names)
        self._weights = np.ones((1, count), np.uint8)
        if count >= FEWEST_EVENTS:
            draws = min(draws, max(_MOST_WEIGHTS // count, _FEWEST_DRAWS))
            drawn = np.random.default_rng(seed).integers(count, size=(draws, count))
            drawn += count * np.arange(draws)[:, None]
            times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
            self._weights = np.asfortranarray(np.vstack([self._weights, times.astype(np.uint8)]))

    def mean(self, values: ArrayLike) -> Floats:
        """The mean, or the share of values that are true."""
        return self._moments(values)[1][:, 0]

    def sd(self, values: ArrayLike) -> Floats:
        """The standard deviation."""
        return self._moments(values)[2][:, 0]

    def rms(self, values: ArrayLike) -> Floats:
        """The root mean square."""
        return np.sqrt(self.mean(np.square(values)))

    def median(self, values: ArrayLike) -> Floats:
        """The median."""
        sample = np.asarray(values, float)
        if not sample.size:
            return np.array([np.nan])
        order = np.argsort(sample)
        so_far = np.cumsum(self._weights[:, self._event[order]], axis=1, dtype=np.int32)
        half = so_far[:, -1:] / 2
        lower, upper = (so_far < half).sum(axis=1), (so_far <= half).sum(axis=1)
        return (sample[order[lower]] + sample[order[upper]]) / 2

    def by_station(self, values: ArrayLike, station: ArrayLike) -> Floats:
        """Stacked: the rms of stations' means, and of their standard deviations.

        Resampling adds its own scatter to a station's, so the draws are centred on the data's.
        """
        count, *moments = self._moments(values, station)
        counts = count >= _FEWEST_AT_STATION
        with np.errstate(invalid="ignore"):
            rms = np.sqrt(np.where(counts, np.square(moments), 0).sum(axis=2) / counts.sum(axis=1))
        if (sound := np.isfinite(rms[0, 1:])).any():
            rms[:, 1:] += rms[:, :1] - np.median(rms[:, 1:][:, sound], axis=1, keepdims=True)
        return np.maximum(rms, 0)

    def share(self, is_so: ArrayLike) -> Interval:
        """The share of rows, with the exact binomial interval (Clopper and Pearson, 1934).

        Only where events have several rows, which are not all alike, is it resampled.
        """
        value, low, high = interval(self.mean(is_so))
        if self.events >= FEWEST_EVENTS and (len(self._event) == self.events or low == high):
            yes, no = value * self.events, (1 - value) * self.events
            low = float(betaincinv(yes, no + 1, _TAIL)) if yes else 0.0
            high = float(betaincinv(yes + 1, no, 1 - _TAIL)) if no else 1.0
        return Interval(value, low, high)

    def _moments(self, values: ArrayLike, group: ArrayLike | None = None) -> list[Floats]:
        """The count, mean and standard deviation, each on (draw, group)."""
        sample = np.asarray(values, float)
        column = np.zeros(len(sample), int) if group is None else pd.factorize(np.asarray(group))[0]
        shape = self.events, column.max(initial=0) + 1
        count, total, squares = (
            self._weights @ csr_array((sample**power, (self._event, column)), shape)
            for power in range(3)
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            variance = np.maximum(squares - total**2 / count, 0) / (count - 1)
            return [count, total / count, np.where(count > 1, np.sqrt(variance), np.nan)]


def interval(statistic: Floats) -> Interval:
    """The percentile interval of what a `Bootstrap` returned, or of arithmetic on it."""
    draws = statistic[1:][np.isfinite(statistic[1:])]
    low, high = np.quantile(draws, [_TAIL, 1 - _TAIL]) if draws.size else (np.nan, np.nan)
    return Interval(float(statistic[0]), float(low), float(high))


def residual_intervals(
    events: Bootstrap, residual_s: ArrayLike, station: ArrayLike
) -> dict[str, Interval]:
    """The figures of `scores.residual_figures`."""
    means_s, sds_s = events.by_station(residual_s, station)
    return {
        "mean_s": interval(events.mean(residual_s)),
        "sd_s": interval(events.sd(residual_s)),
        "rms_s": interval(events.rms(residual_s)),
        "station_mean_rms_s": interval(means_s),
        "station_sd_rms_s": interval(sds_s),
    }


def coverage_curve(confidence: ArrayLike, stated: Floats) -> Floats:
    """The share of reference positions that lie inside the ellipse of each stated confidence."""
    return np.searchsorted(np.sort(confidence), stated, side="right") / np.size(confidence)


def chance_band(events: int, stated: Floats) -> Floats:
    """Stacked: the bounds within which honest ellipses put `coverage_curve`, 95 times in 100."""
    at_most = bdtr(np.arange(events + 1)[:, None], events, stated)
    return np.array([(at_most < tail).sum(axis=0) for tail in (_TAIL, 1 - _TAIL)]) / events
