"""Signals with known answers, and small archives, for the tests of ambient noise."""

import numpy as np
import obspy
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from scipy import fft

from data_catalog.project import Project
from data_catalog.settings.noise import NoiseSettings
from data_catalog.store.noise.results import NoiseFolder

MIDNIGHT = obspy.UTCDateTime(2020, 1, 31)
DAY_S = 86_400


def true_km_s(period_s):
    """The group speed of `dispersed`, whose slowness is linear in frequency."""
    return 1 / (0.29 + 0.6 / np.asarray(period_s))


def dispersed(distance_km, size=3001, step_s=1.0, slower=1.0):
    """A wave from zero lag with the phase 2π x (0.29 f + 0.3 f²), and a peak of one."""
    f = fft.rfftfreq(size, step_s)
    amplitude = np.interp(f, [0.008, 0.016, 0.2, 0.25], [0, 1, 1, 0])
    phase = 2 * np.pi * distance_km * slower * (0.29 * f + 0.3 * f**2)
    wave = fft.irfft(amplitude * np.exp(-1j * phase), size)
    return wave / np.abs(wave).max()


def ground(day, delay_s=0.0, size=DAY_S):
    """A day of noise below 0.3 Hz that differs by day alone, delayed, at `size` samples a day."""
    f = fft.rfftfreq(DAY_S)
    spectrum = fft.rfft(np.random.default_rng(day).normal(0, 1000, DAY_S)) * (f < 0.3)
    return fft.irfft(spectrum * np.exp(-2j * np.pi * f * delay_s), size) * size / DAY_S


def trace(station, day, samples, channel="LHZ", rate_hz=1.0, late_s=0.0):
    header = {"network": "XX", "station": station, "channel": channel, "sampling_rate": rate_hz}
    start = MIDNIGHT + day * DAY_S + late_s
    return obspy.Trace(np.round(samples).astype(np.int32), header | {"starttime": start})


def channel(longitude, code="LHZ", gain=1e9, dip=-90, **dates):
    """A flat sensor on the equator."""
    response = Response.from_paz([], [], gain, output_units="COUNTS")
    return Channel(code, "", 0, longitude, 0, 0, dip=dip, response=response, **dates)


def write_inventory(path, channels, network="XX"):
    stations = [Station(code, 0, own[0].longitude, 0, own) for code, own in channels.items()]
    Inventory([Network(network, stations)]).write(str(path), "STATIONXML")


def results_of(folder):
    return NoiseFolder.of(folder, Project.open(folder).settings)


def results_in(folder, days=None, **settings):
    """Results with one band and short lags, for `folder/waveforms` and `folder/stations.xml`."""
    recipe = {"bands_s": [(5, 30)], "max_lag_s": 300} | (days or {})
    given = {"inventory": "stations.xml", "days": recipe} | settings
    return NoiseFolder(folder / "noise", NoiseSettings.model_validate(given))
