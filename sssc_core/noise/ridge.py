"""Following a dispersion curve along the crest of a frequency-time diagram."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sssc_core.arrays import Floats, Ints

MAX_SLOPE = 1.0
"""The steepest |d ln(time) / d ln(period)| between neighbouring filters that is not a jump."""
_JUMP_COST = 4.0  # in filters' worth of full amplitude
_LONGEST_HOLE = 3  # filters
_WIDEST_STRIDE = 0.1  # in ln(period): a longer hole is no excuse for a larger step


@dataclass(frozen=True, eq=False)
class Ridge:
    """Envelope maxima, in order of filter number."""

    filter: Ints
    time_s: Floats
    period_s: Floats
    """The instantaneous period at the maximum, which is the period that the time belongs to."""
    height: Floats
    """As a share of the filter's highest maximum."""

    def take(self, index: Ints) -> Self:
        """Some of the maxima."""
        return type(self)(*(values[index] for values in vars(self).values()))

    def time_at(self, period_s: Floats) -> Floats:
        """Group times between the ridge's periods; NaN beyond them."""
        if self.period_s.size < 2:
            return np.full(np.shape(period_s), np.nan)
        return np.interp(period_s, self.period_s, self.time_s, np.nan, np.nan)


def envelope_maxima(
    analytic: NDArray[np.complexfloating], step_s: float, window_s: tuple[float, float]
) -> Ridge:
    """Every local maximum within a time window of analytic signals, given as (filter, time)."""
    first = max(int(window_s[0] / step_s), 1)
    part = analytic[:, first - 1 : int(window_s[1] / step_s) + 2]
    level = np.log(np.abs(part) + 1e-300)
    row, at = np.nonzero((level[:, 1:-1] > level[:, :-2]) & (level[:, 1:-1] >= level[:, 2:]))
    before, peak, after = (level[row, at + shift] for shift in range(3))
    offset = (before - after) / (2 * (before - 2 * peak + after))
    early, late = (np.angle(part[row, at + k + 1] * part[row, at + k].conj()) for k in range(2))
    turn = (early + late) / 2 + offset * (late - early)
    height = np.exp(peak - level.max(axis=1)[row])
    with np.errstate(divide="ignore"):
        maxima = Ridge(row, (first + at + offset) * step_s, 2 * np.pi * step_s / turn, height)
    return maxima.take(np.flatnonzero((turn > 0) & (height > 0.1)))


def follow(maxima: Ridge, centres_s: Floats, weight: Floats) -> Ridge:
    """The best unbroken curve through the maxima.

    Dynamic programming finds the chain, at most one maximum to a filter, with the greatest sum
    of height² × `weight`. A link may not be steeper than `MAX_SLOPE`, but may
    step over a small hole. So a lower crest that continues the curve beats a higher one that
    jumps, and whatever lies beyond a true break is dropped.
    """
    maxima, weight = maxima.take(np.flatnonzero(weight > 0)), weight[weight > 0]
    if maxima.filter.size == 0:
        return maxima
    log_time, log_centre = np.log(maxima.time_s), np.log(centres_s)[maxima.filter]
    gain = maxima.height**2 * weight
    score, parent = gain.copy(), np.full(gain.size, -1)
    starts = np.searchsorted(maxima.filter, np.arange(centres_s.size + 1))
    for number in range(1, centres_s.size):
        here = slice(starts[number], starts[number + 1])
        back = slice(starts[max(number - 1 - _LONGEST_HOLE, 0)], starts[number])
        if here.start == here.stop or back.start == back.stop:
            continue
        rise = np.abs(log_time[here, None] - log_time[back])
        stride = log_centre[here, None] - log_centre[back]
        slope = rise / np.minimum(stride, _WIDEST_STRIDE)
        reach = np.where(slope <= MAX_SLOPE, score[back] - _JUMP_COST * rise * slope, -np.inf)
        best = reach.max(axis=1)
        parent[here] = np.where(best > 0, back.start + reach.argmax(axis=1), -1)
        score[here] += np.maximum(best, 0)
    chain = [int(np.argmax(score))]
    while parent[chain[-1]] >= 0:
        chain.append(int(parent[chain[-1]]))
    return _rising(maxima.take(np.array(chain[::-1])), centres_s)


def _rising(ridge: Ridge, centres_s: Floats) -> Ridge:
    """Keep periods in order, outward from the filter that is best centred on its signal."""
    period_s = ridge.period_s
    anchor = np.argmin(np.abs(np.log(period_s / centres_s[ridge.filter])))
    up, down = period_s[anchor:], period_s[anchor::-1]
    in_order = np.concatenate(
        [(down <= np.minimum.accumulate(down))[:0:-1], up >= np.maximum.accumulate(up)]
    )
    return ridge.take(np.flatnonzero(in_order))
