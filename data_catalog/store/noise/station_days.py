"""Which files, responses and position belong to each station and day of an archive."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from fnmatch import fnmatchcase
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import obspy
import pandas as pd

from data_catalog.readers.waveforms import Archive, Epoch, Instruments, Skipped, joined, read_traces
from data_catalog.settings.noise import NoiseSettings
from data_catalog.store import content_key
from sssc_core.errors import InputError
from sssc_core.noise.days import Response, Spectrum, response_frequencies
from sssc_core.noise.recipe import DAY_S
from sssc_core.noise.records import Segment

_SPILL_S = 600.0  # how far a day's file may run past midnight without making a day of its own


class Unusable(StrEnum):
    """Why a station-day is skipped."""

    NO_POSITION = "no position"
    NO_RESPONSE = "no response"
    UNREADABLE = "unreadable samples"
    GAPS = "too many gaps or junk"
    LOST = "spectra and files are gone"


@dataclass(frozen=True, eq=False)
class ChannelDay:
    """One channel on one day. `fault` says why it has no responses, if it has none."""

    channel: str
    recorded_as: set[str]
    """Its names in the files, which may lack the network."""
    midnight_s: float
    paths: list[str]
    responses: list[Response]
    fault: str

    def segments(self) -> tuple[list[Segment], list[str]]:
        """The samples, and a complaint for each file that could not be decoded."""
        traces, complaints = obspy.Stream(), []
        for path in self.paths:
            try:
                traces += read_traces(Path(path), self.midnight_s, self.midnight_s + DAY_S)
            except InputError as error:
                complaints.append(str(error))
        # Only the day's own samples are used, wherever its files happen to begin and end.
        midnight = obspy.UTCDateTime(self.midnight_s)
        own = joined(trace for trace in traces if trace.id in self.recorded_as)
        own.trim(midnight, midnight + DAY_S - 1e-4, nearest_sample=False)
        segments = [
            Segment(t.stats.starttime - midnight, t.stats.sampling_rate, t.data) for t in own
        ]
        return segments, complaints


@dataclass(frozen=True, eq=False)
class StationDay:
    """A station's channels on a day, best first. `key` hashes all that its spectra depend on."""

    station: str
    day: str
    latitude: float
    longitude: float
    recorded_s: int
    channels: list[ChannelDay]
    key: str

    def __str__(self) -> str:
        return f"{self.station} {self.day}"


def is_excluded(station: str, settings: NoiseSettings) -> bool:
    """Whether the settings leave a station out, by NET.STA or by its bare code."""
    names = station, station.rpartition(".")[2]
    return any(fnmatchcase(name, pattern) for name in names for pattern in settings.exclude)


class DayFinder:
    """Sorts an archive into station-days. `skipped` gathers what belongs to none."""

    def __init__(
        self, settings: NoiseSettings, instruments: Instruments, listed: pd.DataFrame | None
    ):
        self._settings, self._instruments = settings, instruments
        self._recipe = settings.days.recipe
        self._listed: dict[str, Any] = {} if listed is None else listed.T.to_dict("list")
        self._transfers: dict[Epoch, Spectrum] = {}
        self.skipped: list[Skipped] = []

    def station_days(self, archive: Archive) -> Iterator[StationDay]:
        """Every day of every station that has a wanted channel."""
        recorded_as = archive.segments["channel"]
        channel = recorded_as.map(
            {name: self._instruments.full_name(name) for name in {*recorded_as}}
        )
        named = archive.segments.assign(channel=channel, recorded_as=recorded_as)
        for name, segments in named.groupby(channel.str.rsplit(".", n=2).str[0].str.lstrip(".")):
            if is_excluded(name, self._settings):
                self.skipped.append(Skipped(name, "excluded by the settings"))
                continue
            by_day: dict[int, list[Any]] = {}
            for row in self._wanted(name, segments).itertuples():
                for number in range(int(row.start_s // DAY_S), int(row.end_s // DAY_S) + 1):
                    by_day.setdefault(number, []).append(row)
            for number, rows in sorted(by_day.items()):
                if own := [row for row in rows if _belongs(row, number * DAY_S)]:
                    yield self._station_day(name, number, own, rows)

    def _wanted(self, station: str, segments: pd.DataFrame) -> pd.DataFrame:
        """A station's segments on the chosen channels, best channel first."""
        patterns = self._settings.channels
        codes = {name: name.rpartition(".")[2].upper() for name in segments["channel"].unique()}
        ranks = {
            name: next((at for at, p in enumerate(patterns) if fnmatchcase(code, p)), np.nan)
            for name, code in codes.items()
        }
        chosen = segments.assign(rank=segments["channel"].map(ranks)).dropna(subset="rank")
        if chosen.empty:
            found = ", ".join(sorted(set(codes.values())))
            self.skipped.append(Skipped(station, f"noise.channels matches none of: {found}"))
        slow = chosen["rate_hz"] < 0.99 * self._recipe.sampling_hz
        for channel, rate_hz in chosen[slow].groupby("channel")["rate_hz"].max().items():
            self.skipped.append(Skipped(channel, f"sampled too slowly, at {rate_hz:g} Hz"))
        return chosen[~slow].sort_values(["rank", "channel", "start_s", "path"])

    def _station_day(
        self, station: str, number: int, own: list[Any], rows: list[Any]
    ) -> StationDay:
        midnight_s = float(number * DAY_S)
        recordings = []
        for channel in dict.fromkeys(row.channel for row in own):
            files = [row for row in rows if row.channel == channel]
            names, paths = {row.recorded_as for row in files}, sorted({row.path for row in files})
            try:
                responses, fault = self._responses(channel, midnight_s), ""
            except InputError as error:
                responses, fault = [], str(error)
            recordings.append(ChannelDay(channel, names, midnight_s, paths, responses, fault))
        recorded_s = sum(
            min(row.end_s, midnight_s + DAY_S) - max(row.start_s, midnight_s) for row in own
        )
        stamps = [(row.channel, row.stamp) for row in own]
        key = content_key(number, self._recipe, stamps, [each.responses for each in recordings])
        day = (date(1970, 1, 1) + timedelta(number)).isoformat()
        place = self._position(station, own, midnight_s)
        return StationDay(station, day, *place, round(recorded_s), recordings, key)

    def _position(self, station: str, rows: list[Any], midnight_s: float) -> tuple[float, float]:
        """From the inventory, or else the table of stations, or else a SAC header."""
        times_s = midnight_s + np.array([0.5, 0, 0.9999]) * DAY_S
        places = [self._instruments.position(r.channel, t) for r in rows for t in times_s]
        places += [self._listed.get(name) for name in (station, station.rpartition(".")[2])]
        if "." not in station:
            namesakes = [at for name, at in self._listed.items() if name.endswith(f".{station}")]
            places += namesakes if len(namesakes) == 1 else []
        places += [(row.latitude, row.longitude) for row in rows]
        known = (place for place in places if place and np.isfinite(place).all())
        latitude, longitude = next(known, (np.nan, np.nan))
        return round(latitude, 6), round(longitude, 6)

    def _responses(self, channel: str, midnight_s: float) -> list[Response]:
        """The responses in force through a day, in order."""
        if not self._recipe.remove_response:
            return [Response(0.0, DAY_S, np.ones(response_frequencies(self._recipe).size, complex))]
        epochs = self._instruments.epochs(channel)
        changes_s = [time_s - midnight_s for e in epochs for time_s in (e.start_s, e.end_s)]
        responses = []
        for start_s, end_s in pairwise(np.unique(np.clip([0.0, DAY_S, *changes_s], 0, DAY_S))):
            epoch = self._instruments.at(channel, midnight_s + (start_s + end_s) / 2)
            if epoch and epoch.response is not None:
                responses.append(Response(start_s, end_s, self._transfer(epoch)))
        if channel[0] == "." and (networks := self._instruments.networks(channel.split(".")[1])):
            raise InputError(
                f"{channel} has no network code, and could be in {' or '.join(networks)}."
            )
        if not responses:
            when = " for this day" if epochs else ""
            raise InputError(f"The inventory has no response of {channel}{when}.")
        return responses

    def _transfer(self, epoch: Epoch) -> Spectrum:
        if epoch not in self._transfers:
            transfer = epoch.transfer(response_frequencies(self._recipe))
            if not (np.isfinite(transfer).all() and transfer.any()):
                raise InputError(f"The response of {epoch.channel} is zero or not finite.")
            # A dip of +90° is a vertical sensor that counts downward.
            self._transfers[epoch] = -transfer if epoch.dip_deg > 45 else transfer
        return self._transfers[epoch]


def _belongs(segment: Any, midnight_s: float) -> bool:
    """Whether a segment does more than spill over into a day."""
    spill_s = min(_SPILL_S, (segment.end_s - segment.start_s) / 4)
    return bool(
        midnight_s + spill_s <= segment.end_s and segment.start_s + spill_s < midnight_s + DAY_S
    )
