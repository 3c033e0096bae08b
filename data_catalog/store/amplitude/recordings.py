"""Reading one event's channels, and setting aside those that cannot be measured."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import obspy

from data_catalog.readers.waveforms import (
    Epoch,
    Instruments,
    Skipped,
    joined,
    read_instruments,
    read_traces,
)
from data_catalog.settings.amplitude import MeasureSettings
from sssc_core.amplitude.quality import fault
from sssc_core.amplitude.records import StationRecording
from sssc_core.amplitude.spectra import SHORTEST_NOISE_S, Channel
from sssc_core.amplitude.windows import Windows
from sssc_core.arrays import Floats
from sssc_core.errors import InputError

Gain = Callable[[Floats], Floats]
Stamps = tuple[tuple[str, int, int], ...]
"""Files, each with its size and the time when it last changed."""

_COMPONENTS = {"Z": 0, "3": 0, "N": 1, "1": 1, "R": 1, "E": 2, "2": 2, "T": 2}
_SEISMOMETERS = "HLNP"  # the SEED instrument codes of ground motion, best first
_RESPONSE_HZ = np.geomspace(1e-3, 1e3, 241)
_DERIVATIVES = {"displacement": -1, "velocity": 0, "acceleration": 1}


@dataclass(frozen=True)
class StationChannels:
    """A station's channels during one event, and where to measure them."""

    station: str
    channels: tuple[str, ...]
    distance_km: float
    windows: Windows


@dataclass(frozen=True)
class EventFiles:
    """All that is needed to measure one event."""

    event: str
    origin_s: float
    files: tuple[str, ...]
    stations: tuple[StationChannels, ...]

    def __str__(self) -> str:
        return self.event


class _UnusableChannel(Exception):
    """A channel that cannot be measured, with the reason."""


@dataclass
class _Sensor:
    """The sound channels of one sensor."""

    code: str
    channels: dict[int, Channel] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    is_raw: bool = False

    def rank(self) -> tuple[bool, int, int, float]:
        rate_hz = max(channel.rate_hz for channel in self.channels.values())
        return self.is_raw, -len(self.channels), _SEISMOMETERS.find(self.code[-1]), -rate_hz


def stamps_of(paths: Iterable[Path]) -> Stamps:
    """What tells whether these files have changed."""
    return tuple((str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths)


@lru_cache(maxsize=1)
def instruments_in(inventory: Stamps) -> Instruments:
    """An inventory, which each process reads once."""
    return read_instruments([path for path, _, _ in inventory]) if inventory else Instruments()


def read_recordings(
    source: EventFiles, instruments: Instruments, settings: MeasureSettings
) -> tuple[list[StationRecording], list[Skipped]]:
    """The best instrument of each station, and every channel or file that was left out."""
    start_s, end_s = source.origin_s + np.percentile(
        [s.windows.span_s for s in source.stations], [0, 100]
    )
    traces, skipped = defaultdict(list), []
    for file in source.files:
        try:
            for trace in read_traces(Path(file), start_s, end_s + 1):
                traces[trace.id].append(trace)
        except InputError as error:
            skipped.append(Skipped(file, str(error).removeprefix(f"{file}: ").rstrip(".")))

    recordings = []
    for site in source.stations:
        sensors: dict[tuple[str, bool], _Sensor] = {}
        for name in site.channels:
            epoch = instruments.at(name, source.origin_s)
            is_raw = epoch is None or epoch.response is None
            try:
                component = _component(name)
                gain = _nominal_gain(settings.uncorrected_units) if is_raw else _gain(epoch)
                channel = _channel(traces[name], source.origin_s, site.windows, gain)
                if reason := fault(channel.counts, settings.full_scale_counts):
                    raise _UnusableChannel(reason)
            except (_UnusableChannel, InputError) as error:
                skipped.append(Skipped(name, str(error)))
                continue
            sensor = sensors.setdefault((name[:-1], is_raw), _Sensor(name[:-1], is_raw=is_raw))
            if sensor.channels.setdefault(component, channel) is channel:
                sensor.names.append(name)
            else:
                skipped.append(Skipped(name, "spare: another channel has this component"))
        if sensors:
            best, *spares = sorted(sensors.values(), key=_Sensor.rank)
            reason = f"spare: {best.code}? was used"
            skipped += [Skipped(name, reason) for spare in spares for name in spare.names]
            raw = best.code if best.is_raw else ""
            recordings.append(
                StationRecording(site.station, site.distance_km, site.windows, best.channels, raw)
            )
    return recordings, skipped


def _component(name: str) -> int:
    code = name.rpartition(".")[2].upper()
    if code[-1:] not in _COMPONENTS or (len(code) == 3 and code[1] not in _SEISMOMETERS):
        raise _UnusableChannel("not ground motion: its code names no seismometer's component")
    return _COMPONENTS[code[-1]]


def _channel(traces: list[obspy.Trace], origin_s: float, windows: Windows, gain: Gain) -> Channel:
    """The unbroken run of samples that holds the first arrival."""
    onset_s = windows.noise_s[1]
    for trace in joined(traces):
        stats = trace.stats
        whole = Channel(trace.data, stats.sampling_rate, stats.starttime.timestamp - origin_s, gain)
        if whole.start_s <= onset_s - SHORTEST_NOISE_S and whole.end_s > onset_s + SHORTEST_NOISE_S:
            counts = whole.cut(windows.span_s[0], windows.span_s[1] + 1).astype(float)
            if not np.isfinite(counts).all():
                raise _UnusableChannel("damaged: some samples are not numbers")
            return Channel(counts, whole.rate_hz, max(whole.start_s, windows.span_s[0]), gain)
    raise _UnusableChannel(
        f"gap: it needs the first arrival and {SHORTEST_NOISE_S:g} s of noise before it"
    )


def _nominal_gain(units: str) -> Gain:
    return lambda frequency_hz: (2 * np.pi * frequency_hz) ** _DERIVATIVES[units]


@lru_cache(maxsize=4096)
def _gain(epoch: Epoch) -> Gain:
    """A response's modulus, evaluated once and interpolated."""
    modulus = np.abs(epoch.transfer(_RESPONSE_HZ))
    if not (np.isfinite(modulus).all() and modulus.any()):
        raise _UnusableChannel("bad response: it is zero, or not a number")
    log_gain = np.log(modulus.clip(1e-8 * modulus.max()))
    return lambda hz: np.exp(np.interp(np.log(hz), np.log(_RESPONSE_HZ), log_gain))
