"""Synthetic records, measured in memory."""

import numpy as np

from sssc_core.amplitudes import synthetic
from sssc_core.amplitudes.records import Recording, measure_records
from sssc_core.amplitudes.spectra import Channel
from sssc_core.amplitudes.windows import place_windows

BANDS_HZ = 2.0 ** np.arange(-3.5, 4.1, 0.5)


def measured(world, event):
    """The records of one of a synthetic world's events, at all its stations."""
    recordings = []
    for index, station in enumerate(world.stations["station"]):
        distance_km = world.path(event, index)[0]
        times_s = synthetic.arrival_times_s(distance_km)
        channels = {
            component: Channel(velocity, synthetic.RATE_HZ, synthetic.START_S, np.ones_like)
            for component, velocity in enumerate(world.record(event, index))
        }
        windows = place_windows(distance_km, times_s, {}, window_s=10)
        recordings.append(Recording(station, distance_km, windows, channels))
    return measure_records(recordings, BANDS_HZ, (0.5, 2.0))
