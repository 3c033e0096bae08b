"""From the ragged segments of an archive to one evenly sampled day."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.noise.recipe import Recipe
from sssc_core.signals import between_samples

JUNK_DEVIATIONS = 2000  # median absolute deviations: 66 dB over the day's noise
FLAT_S = 60.0
_FEWEST_SAMPLES = 32


class Segment(NamedTuple):
    """Evenly spaced samples, the first of them `start_s` after midnight."""

    start_s: float
    rate_hz: float
    samples: Floats


@dataclass(frozen=True, eq=False)
class Day:
    """Samples on the recipe's clock, drawn straight across the places where `valid` is False."""

    samples: Floats
    valid: Bools
    junk_count: int


def assemble_day(segments: Iterable[Segment], recipe: Recipe) -> Day:
    """Resample segments of any rate and timing onto whole sample times from midnight.

    Overlaps that disagree become gaps, as do junk and flat stretches if the recipe mends them.
    """
    samples = np.full(recipe.day_size, np.nan)
    disputed = np.zeros(recipe.day_size, dtype=bool)
    junk_count = 0
    for segment in segments:
        bad = ~np.isfinite(segment.samples)
        if recipe.mend_junk or np.ptp(segment.samples) == 0:
            bad |= _flat(segment)
        if recipe.mend_junk and not bad.all():
            bad |= _junk(segment.samples, ~bad)
        junk_count += int(bad.sum())
        if np.count_nonzero(~bad) < _FEWEST_SAMPLES:
            continue
        index, values = _resampled(segment, bad, recipe)
        earlier = samples[index]
        twice = np.isfinite(earlier)
        if twice.sum() > 1 and np.std((earlier - values)[twice]) > 0.5 * np.std(values[twice]):
            disputed[index[twice]] = True
        samples[index[~twice]] = values[~twice]
    valid = np.isfinite(samples) & ~disputed
    return Day(bridged(samples, valid), valid, junk_count)


def bridged(samples: Floats, valid: Bools) -> Floats:
    """The samples, with straight lines in place of those that are not valid."""
    if not valid.any():
        return np.zeros(samples.size)
    mended = samples.astype(float)
    if not valid.all():
        mended[~valid] = np.interp(np.flatnonzero(~valid), np.flatnonzero(valid), mended[valid])
    return mended


def _flat(segment: Segment) -> Bools:
    """Stretches of one value: a dead sensor, or a gap that was filled with zeros."""
    changes = segment.samples[1:] != segment.samples[:-1]
    length = int(FLAT_S * segment.rate_hz) | 1
    still = ndimage.minimum_filter1d(~np.append(changes, False), length)
    return np.asarray(ndimage.maximum_filter1d(still, length + 2))


def _junk(samples: Floats, live: Bools) -> Bools:
    some = samples[live][:: max(1, samples.size // 20_000)].astype(float)
    centre = np.median(some)
    reach = JUNK_DEVIATIONS * (np.median(np.abs(some - centre)) or np.std(some))
    return live & ((samples > centre + reach) | (samples < centre - reach))


def _resampled(segment: Segment, bad: Bools, recipe: Recipe) -> tuple[Ints, Floats]:
    """The day's sample numbers that a segment covers with good data, and its values there."""
    target_hz, rate_hz = recipe.sampling_hz, segment.rate_hz
    end_s = segment.start_s + (bad.size - 1) / rate_hz
    first = max(int(np.ceil(segment.start_s * target_hz - 1e-6)), 0)
    index = np.arange(first, min(int(np.floor(end_s * target_hz + 1e-6)) + 1, recipe.day_size))
    position = (index / target_hz - segment.start_s) * rate_hz
    good = ~bad[np.clip(np.rint(position).astype(int), 0, bad.size - 1)]
    values = bridged(segment.samples, ~bad)
    if rate_hz == target_hz and np.all(np.abs(position - np.rint(position)) < 1e-4):
        return index[good], values[np.rint(position[good]).astype(int)]
    level = values.mean()
    values -= level
    if (step := int(rate_hz / target_hz / 2)) > 1:
        values = signal.resample_poly(values, 1, step, window=("kaiser", 9.0), padtype="line")
        position, rate_hz = position / step, rate_hz / step
    if rate_hz > 1.01 * target_hz:
        low_pass = signal.butter(8, 0.42 * target_hz, fs=rate_hz, output="sos")
        values = signal.sosfiltfilt(low_pass, values, padlen=min(values.size - 1, 100))
    return index[good], level + between_samples(values, position[good])
