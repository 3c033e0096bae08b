"""The delay between two events' records of one arrival, to a fraction of a sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from sssc_core.arrays import Floats
from sssc_core.signals import between_samples

_SAMPLES_A_CYCLE = 8  # at the top of the band
_TOP_OF_BAND = 0.4  # as a share of the sampling rate
_SETTLING_CYCLES = 5
_SPLINE_REACH = 20
_PEAK_MARGIN = 0.05
_AGREEMENT_SAMPLES = 1.0


class ChannelRecord(NamedTuple):
    """One channel's samples, without a gap."""

    channel: str
    start_s: float
    rate_hz: float
    samples: Floats


@dataclass(frozen=True)
class ArrivalWindow:
    """An arrival's filtered samples by channel, with `lag` more at each end to slide over."""

    start_s: float
    """From the event's origin time."""
    rate_hz: float
    lag: int
    channels: dict[str, Floats]


class Delay(NamedTuple):
    """A difference of travel times and its correlation, or the `fault` that rules it out."""

    dt_s: float
    correlation: float
    fault: str = ""


def cut_windows(
    read: Callable[[str, float, float], list[ChannelRecord]],
    plan: pd.DataFrame,
    rates_hz: Floats,
    band_hz: tuple[float, float],
    lag_s: float,
) -> dict[tuple[str, str], ArrivalWindow]:
    """One station's planned windows that are recorded without a gap, by event and phase.

    `read` gives a recorder's samples between two times. P is taken from the vertical, if there is
    one. The band is narrowed to what the station's sampling rates allow.
    """
    rates_hz = rates_hz[_TOP_OF_BAND * rates_hz >= min(2 * band_hz[0], band_hz[1])]
    if not rates_hz.size:
        return {}
    band_hz = band_hz[0], min(band_hz[1], _TOP_OF_BAND * rates_hz.min())
    rate_hz, margin_s = _SAMPLES_A_CYCLE * band_hz[1], lag_s + _SETTLING_CYCLES / band_hz[0]
    lag, windows = int(np.ceil(lag_s * rate_hz)) + 1, {}
    for (recorder, origin_s), own in plan.groupby(["recorder", "origin_s"]):
        span_s = origin_s + own.start_s.min() - margin_s, origin_s + own.end_s.max() + margin_s
        records = [
            record._replace(samples=band_passed(record.samples, record.rate_hz, band_hz))
            for record in read(recorder, *span_s)
            if record.rate_hz >= rates_hz.min()
        ]
        for row in own.itertuples():
            steps = np.arange(-lag, int((row.end_s - row.start_s) * rate_hz) + 1 + lag)
            channels = {}
            for record in records:
                at = (origin_s - record.start_s + row.start_s + steps / rate_hz) * record.rate_hz
                if at[0] >= 0 and at[-1] <= len(record.samples) - 1:
                    channels[record.channel] = resampled(record.samples, at)
            vertical = {name: cut for name, cut in channels.items() if name.endswith("Z")}
            channels = vertical if row.phase == "P" and vertical else channels
            if channels:
                windows[row.event, row.phase] = ArrivalWindow(row.start_s, rate_hz, lag, channels)
    return windows


def band_passed(samples: Floats, rate_hz: float, band_hz: tuple[float, float]) -> Floats:
    """A record filtered without phase shift."""
    sections = _butterworth(rate_hz, band_hz)
    return np.asarray(
        signal.sosfiltfilt(sections, samples - samples.mean(), padlen=len(samples) - 1)
    )


def resampled(samples: Floats, positions: Floats) -> Floats:
    """A filtered record between its samples. The positions ascend."""
    first, last = max(int(positions[0]) - _SPLINE_REACH, 0), int(positions[-1]) + _SPLINE_REACH
    return between_samples(samples[first:last], positions - first)


@cache
def _butterworth(rate_hz: float, band_hz: tuple[float, float]) -> Floats:
    return np.asarray(signal.butter(3, band_hz, "bandpass", fs=rate_hz, output="sos"))


def delay(first: ArrivalWindow, second: ArrivalWindow, min_correlation: float) -> Delay:
    """The first event's travel time less the second's, from all the channels that both have.

    Each window a slides over the other record b in turn, and the delay is the τ at the peak of
    c(τ) = Σ a(t) b(t + τ) / √(Σ a(t)² Σ b(t + τ)²), with sums over time and channels. A skipped
    cycle seldom gives the same answer both ways, or a peak that stands clear of the next.
    """
    shared = sorted(first.channels.keys() & second.channels.keys())
    if not shared:
        return Delay(np.nan, np.nan, "no channel recorded both events")
    one, other = (np.array([each.channels[name] for name in shared]) for each in (first, second))
    length = min(one.shape[1], other.shape[1])
    one, other = one[:, :length], other[:, :length]
    there, back = _peak(_slide(one, other, first.lag)), _peak(_slide(other, one, first.lag))
    dt_s = first.start_s - second.start_s + (back.lag - there.lag) / 2 / first.rate_hz
    correlation = (there.height + back.height) / 2
    faults = {
        "the waveforms are not alike": correlation < min_correlation,
        "the delay is beyond the lags searched": np.isnan(dt_s),
        "the two windows disagree": abs(there.lag + back.lag) > _AGREEMENT_SAMPLES,
        "another cycle fits almost as well": min(there.margin, back.margin) < _PEAK_MARGIN,
    }
    return Delay(dt_s, correlation, next((fault for fault, holds in faults.items() if holds), ""))


class _Peak(NamedTuple):
    lag: float
    height: float
    margin: float


def _slide(template: Floats, record: Floats, lag: int) -> Floats:
    """The normalised correlation of the template's middle with the record, at each lag."""
    middle = template[:, lag:-lag]
    products = sum(map(np.correlate, record, middle))
    energy = np.correlate((record**2).sum(axis=0), np.ones(middle.shape[1]))
    return np.asarray(products / np.sqrt(energy * (middle**2).sum() + np.finfo(float).tiny))


def _peak(curve: Floats) -> _Peak:
    """The top of the cosine through the three highest samples (Céspedes and others, 1995).

    With cos ω = (c₋ + c₊) / 2c₀ and tan φ = (c₊ − c₋) / (2c₀ sin ω), it lies φ/ω samples on.
    """
    top = int(np.argmax(curve))
    if not 0 < top < len(curve) - 1 or curve[top] <= 0:
        return _Peak(np.nan, float(curve[top]), 0.0)
    before, height, after = curve[top - 1 : top + 2]
    turn = np.arccos(np.clip((before + after) / (2 * height), -0.99, 1 - 1e-12))
    phase = np.arctan((after - before) / (2 * height * np.sin(turn)))
    peaks = signal.argrelmax(curve)[0]
    margin = height - curve[peaks[peaks != top]].max(initial=0.0)
    if -curve.min() > height:  # the better match has the opposite polarity
        margin = 0.0
    return _Peak(top - len(curve) // 2 + phase / turn, min(height / np.cos(phase), 1.0), margin)
