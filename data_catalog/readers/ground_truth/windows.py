"""Cutting the windows that are correlated out of an archive."""

import logging

import numpy as np
import obspy
import pandas as pd

from data_catalog.readers.waveforms import Archive
from sssc_core.errors import InputError
from sssc_core.ground_truth.correlation import SAMPLES_A_CYCLE, Window, band_passed, resampled

log = logging.getLogger("sssc.ground_truth")

_TOP_OF_BAND = 0.4  # as a share of the sampling rate
_SETTLING_CYCLES = 5
_VERTICAL = "Z"


def recordings(archive: Archive, events: pd.DataFrame) -> pd.DataFrame:
    """Each `event` and each `station`, by its code, that was recording soon after it."""
    segments = archive.after(events.time_s)
    rows = set(zip(segments.event, (name.split(".")[1] for name in segments.channel), strict=True))
    return pd.DataFrame(sorted(rows), columns=["event", "station"], dtype=str)


def cut_windows(
    archive: Archive, plan: pd.DataFrame, band_hz: tuple[float, float], lag_s: float
) -> dict[tuple[str, str], Window]:
    """One station's planned windows that are recorded without a gap, by event and phase.

    P is taken from the vertical, if there is one. The band is narrowed to what the rates allow.
    """
    rates_hz = archive.segments.rate_hz
    slowest_hz = rates_hz[_TOP_OF_BAND * rates_hz >= min(2 * band_hz[0], band_hz[1])].min()
    if np.isnan(slowest_hz):
        return {}
    band_hz = band_hz[0], min(band_hz[1], _TOP_OF_BAND * slowest_hz)
    rate_hz, margin_s = SAMPLES_A_CYCLE * band_hz[1], lag_s + _SETTLING_CYCLES / band_hz[0]
    lag, windows = int(np.ceil(lag_s * rate_hz)) + 1, {}
    for origin_s, own in plan.groupby("origin_s"):
        span_s = origin_s + own.start_s.min() - margin_s, origin_s + own.end_s.max() + margin_s
        traces = [
            each for each in _read(archive, *span_s) if each.stats.sampling_rate >= slowest_hz
        ]
        for trace in traces:
            trace.data = band_passed(trace.data, trace.stats.sampling_rate, band_hz)
        for row in own.itertuples():
            steps = np.arange(-lag, int((row.end_s - row.start_s) * rate_hz) + 1 + lag)
            channels = {}
            for trace in traces:
                first_s = origin_s - trace.stats.starttime.timestamp + row.start_s
                positions = (first_s + steps / rate_hz) * trace.stats.sampling_rate
                if positions[0] >= 0 and positions[-1] <= len(trace) - 1:
                    channels[trace.id] = resampled(trace.data, positions)
            vertical = {name: cut for name, cut in channels.items() if name.endswith(_VERTICAL)}
            channels = vertical if row.phase == "P" and vertical else channels
            if channels:
                windows[row.event, row.phase] = Window(row.start_s, rate_hz, lag, channels)
    return windows


def _read(archive: Archive, start_s: float, end_s: float) -> list[obspy.Trace]:
    """The live traces in a span, with those that carry on from one file to the next joined."""
    try:
        stream = archive.read("*", start_s, end_s)
    except InputError as error:
        log.warning("%s", error)
        return []
    for trace in stream:
        trace.data = trace.data.astype(float)
    joined = stream.merge(method=-1)
    return [each for each in joined if np.isfinite(each.data).all() and np.ptp(each.data) > 0]
