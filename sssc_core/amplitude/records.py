"""All that is measured of one event, and the amplitudes that stand above the noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.spectra import (
    SNIPPET_SAMPLES,
    Channel,
    correlation_snippet,
    measure_channel,
)
from sssc_core.amplitude.windows import CODA_STEPS, Windows
from sssc_core.arrays import Bools, Floats, Ints, Texts

COMPONENTS = ("Z", "N", "E")  # the horizontals may also be 1 and 2, or R and T


@dataclass(frozen=True)
class StationRecording:
    """One event at one station: its sound channels, by the number of their component."""

    station: str
    distance_km: float
    windows: Windows
    channels: Mapping[int, Channel]
    raw_instrument: str = ""


@dataclass(frozen=True)
class EventRecords:
    """Measurements with a row per station. The powers are those of `ChannelSpectra`."""

    station: Texts
    raw_instrument: Texts  # its code if it has no response, and the powers are in counts; else ""
    distance_km: Floats
    first_step: Ints
    whole: Bools  # (station, phase): as in `Windows`
    direct: Floats  # (station, component, phase, band)
    direct_noise: Floats
    coda: Floats  # (station, component, step, band)
    coda_noise: Floats  # (station, component, band)
    likeness: Floats  # (station, sample): the snippet that is correlated with other events'

    @classmethod
    def of(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        """The records among some named arrays."""
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    def take(self, rows: Ints | Bools) -> Self:
        """Some of the rows."""
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    @property
    def has_component(self) -> Bools:
        """Whether each (station, component) was measured."""
        return np.asarray(np.isfinite(self.coda_noise).any(axis=-1))


def three_component(
    records: EventRecords, components: Bools, comparable: Bools, min_snr: float
) -> dict[str, NDArray[Any]]:
    """One event's rows of `NetworkSpectra`, from the sum of each record's `components`.

    A record that is not `comparable` with other stations' is not usable.
    """
    use, comparable = components[..., None, None], comparable[:, None, None]
    amplitude, noise = combine(records.direct, records.direct_noise, use)
    coda_noise = records.coda_noise[:, :, None]
    log_coda = log_above_noise(*combine(records.coda, coda_noise, use), min_snr)
    log_coda[~comparable[:, 0, 0]] = np.nan
    alone = np.sqrt(np.maximum(len(COMPONENTS) * (records.coda - coda_noise), 0))
    alone = log_above_noise(alone, np.sqrt(len(COMPONENTS) * coda_noise), min_snr)
    floats = {
        "amplitude": amplitude,
        "noise": noise,
        "log_coda": log_coda,
        "coda_share": finite_median(alone - log_coda[:, None], 2),
    }
    return {name: values.astype(np.float32) for name, values in floats.items()} | {
        "distance_km": records.distance_km,
        "first_step": records.first_step,
        "usable": (amplitude > min_snr * noise) & records.whole[..., None] & comparable,
    }


def measure_records(
    recordings: Sequence[StationRecording],
    bands_hz: Floats,
    correlation_band_hz: tuple[float, float],
) -> EventRecords:
    """Measure every channel of one event."""

    def empty(*shape: int) -> Floats:
        return np.full((len(recordings), *shape), np.nan, np.float32)

    records = EventRecords(
        station=np.array([each.station for each in recordings], str),
        raw_instrument=np.array([each.raw_instrument for each in recordings], str),
        distance_km=np.array([each.distance_km for each in recordings], float),
        first_step=np.array([each.windows.first_step for each in recordings], int),
        whole=np.array([each.windows.whole for each in recordings], bool).reshape(
            -1, len(REGIONAL_PHASES)
        ),
        direct=empty(len(COMPONENTS), len(REGIONAL_PHASES), bands_hz.size),
        direct_noise=empty(len(COMPONENTS), len(REGIONAL_PHASES), bands_hz.size),
        coda=empty(len(COMPONENTS), CODA_STEPS, bands_hz.size),
        coda_noise=empty(len(COMPONENTS), bands_hz.size),
        likeness=empty(SNIPPET_SAMPLES),
    )
    for row, recording in enumerate(recordings):
        for component, channel in recording.channels.items():
            for name, power in vars(measure_channel(channel, recording.windows, bands_hz)).items():
                getattr(records, name)[row, component] = power
        if vertical := recording.channels.get(0):
            start_s = recording.windows.snippet_s
            records.likeness[row] = correlation_snippet(vertical, start_s, correlation_band_hz)
    return records


def combine(power: Floats, noise: Floats, use: Bools) -> tuple[Floats, Floats]:
    """The three-component amplitude less the noise, and the noise's, from the components in `use`.

    Components lie along axis 1. Fewer than three are scaled up to stand for three.
    """
    count = use.sum(axis=1)
    scale = len(COMPONENTS) / np.where(count > 0, count, np.nan)
    total, floor = (np.where(use, values, 0).sum(axis=1) * scale for values in (power, noise))
    return np.sqrt(np.maximum(total - floor, 0)), np.sqrt(floor)


def usual_components(station: Ints, has_component: Bools) -> Bools:
    """For each record, the components that its station has in at least half of its records.

    Amplitudes of different events can be compared only if they sum the same components.
    """
    counts = np.zeros((station.max(initial=0) + 1, len(COMPONENTS)))
    np.add.at(counts, station, has_component)
    return counts[station] >= np.bincount(station)[station, None] / 2


def log_above_noise(amplitude: Floats, noise: Floats, min_snr: float) -> Floats:
    """The log of each amplitude; NaN unless it is over `min_snr` times the noise."""
    return np.log10(np.where(amplitude > min_snr * noise, amplitude, np.nan))


def finite_median(values: Floats, axis: int) -> Floats:
    """`np.nanmedian`, ten times as fast on small arrays, and silent where all are NaN."""
    if not values.shape[axis]:
        return np.full(np.delete(values.shape, axis), np.nan)
    ordered = np.sort(values, axis)
    count = np.isfinite(values).sum(axis, keepdims=True)
    middle = (np.take_along_axis(ordered, at, axis) for at in ((count - 1) // 2, count // 2))
    return np.squeeze(np.add(*middle), axis) / 2
