"""All that is measured of one event, and the amplitudes that stand above the noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sssc_core.amplitude.spectra import LIKENESS_SAMPLES, Channel, likeness_trace, measure_channel
from sssc_core.amplitude.windows import CODA_STEPS, Windows
from sssc_core.arrays import Bools, Floats, Ints, Texts
from sssc_core.phases import PHASES

COMPONENTS = 3  # vertical, then two horizontals


@dataclass(frozen=True)
class Recording:
    """One event at one station: its sound channels, by the number of their component."""

    station: str
    distance_km: float
    windows: Windows
    channels: Mapping[int, Channel]
    raw_instrument: str = ""


@dataclass(frozen=True)
class Records:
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
    likeness: Floats  # (station, sample)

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


class Amplitudes(NamedTuple):
    """The three-component amplitudes of records."""

    distance_km: Floats
    first_step: Ints
    usable: Bools  # above the noise, in a whole window, and comparable between stations
    amplitude: Floats  # (record, phase, band)
    noise: Floats
    log_coda: Floats  # (record, step, band); NaN unless usable


def three_component(
    records: Records, components: Bools, comparable: Bools, min_snr: float
) -> Amplitudes:
    """Sum each record's `components`. One that is not `comparable` with others is not usable."""
    use, comparable = components[..., None, None], comparable[:, None, None]
    amplitude, noise = combine(records.direct, records.direct_noise, use)
    log_coda = log_above_noise(*combine(records.coda, records.coda_noise[:, :, None], use), min_snr)
    return Amplitudes(
        records.distance_km,
        records.first_step,
        (amplitude > min_snr * noise) & records.whole[..., None] & comparable,
        *(x.astype(np.float32) for x in (amplitude, noise, np.where(comparable, log_coda, np.nan))),
    )


def measure_records(
    recordings: Sequence[Recording], bands_hz: Floats, likeness_band_hz: tuple[float, float]
) -> Records:
    """Measure every channel of one event."""

    def empty(*shape: int) -> Floats:
        return np.full((len(recordings), *shape), np.nan, np.float32)

    records = Records(
        station=np.array([each.station for each in recordings], str),
        raw_instrument=np.array([each.raw_instrument for each in recordings], str),
        distance_km=np.array([each.distance_km for each in recordings], float),
        first_step=np.array([each.windows.first_step for each in recordings], int),
        whole=np.array([each.windows.whole for each in recordings], bool).reshape(-1, len(PHASES)),
        direct=empty(COMPONENTS, len(PHASES), bands_hz.size),
        direct_noise=empty(COMPONENTS, len(PHASES), bands_hz.size),
        coda=empty(COMPONENTS, CODA_STEPS, bands_hz.size),
        coda_noise=empty(COMPONENTS, bands_hz.size),
        likeness=empty(LIKENESS_SAMPLES),
    )
    for row, recording in enumerate(recordings):
        for component, channel in recording.channels.items():
            for name, power in vars(measure_channel(channel, recording.windows, bands_hz)).items():
                getattr(records, name)[row, component] = power
        if vertical := recording.channels.get(0):
            start_s = recording.windows.likeness_s
            records.likeness[row] = likeness_trace(vertical, start_s, likeness_band_hz)
    return records


def combine(power: Floats, noise: Floats, use: Bools) -> tuple[Floats, Floats]:
    """The three-component amplitude less the noise, and the noise's, from the components in `use`.

    Components lie along axis 1. Fewer than three are scaled up to stand for three.
    """
    count = use.sum(axis=1)
    scale = COMPONENTS / np.where(count > 0, count, np.nan)
    total, floor = (np.where(use, values, 0).sum(axis=1) * scale for values in (power, noise))
    return np.sqrt(np.maximum(total - floor, 0)), np.sqrt(floor)


def usual_components(station: Ints, has_component: Bools) -> Bools:
    """For each record, the components that its station has in at least half of its records.

    Amplitudes of different events can be compared only if they sum the same components.
    """
    counts = np.zeros((station.max(initial=0) + 1, COMPONENTS))
    np.add.at(counts, station, has_component)
    return counts[station] >= np.bincount(station)[station, None] / 2


def log_above_noise(amplitude: Floats, noise: Floats, min_snr: float) -> Floats:
    """The log of each amplitude; NaN unless it is over `min_snr` times the noise."""
    return np.log10(np.where(amplitude > min_snr * noise, amplitude, np.nan))
