"""An index of waveform files by channel and time, made from their headers."""

import gzip
import io
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np
import obspy
import pandas as pd

from data_catalog.files import Places
from data_catalog.given_paths import as_paths
from data_catalog.inputs import note_input
from data_catalog.readers.waveforms.folders import Skipped, find_files, first_line
from data_catalog.readers.waveforms.pieces import joined
from sssc_core.errors import InputError

log = logging.getLogger("sssc.waveforms")

COLUMNS = ["channel", "start_s", "end_s", "rate_hz", "path", "latitude", "longitude"]
_LATEST_ONSET_S = 400.0  # of P after its origin, at any regional distance


@dataclass(frozen=True, eq=False)
class Archive:
    """What a set of waveform files holds."""

    segments: pd.DataFrame
    """A row for each run of samples, with `COLUMNS`. Only SAC headers give a position."""
    skipped: list[Skipped]
    """The files, or parts of files, that could not be read."""

    def select(
        self, channel: str = "*", start_s: float = -np.inf, end_s: float = np.inf
    ) -> pd.DataFrame:
        """The segments that overlap a time span, on channels that match a shell pattern."""
        rows = self.segments
        rows = rows[(rows["end_s"] >= start_s) & (rows["start_s"] <= end_s)]
        names = [name for name in rows["channel"].unique() if fnmatchcase(name, channel)]
        return rows[rows["channel"].isin(names)]

    def after(self, origins_s: pd.Series) -> pd.DataFrame:
        """Each segment, once for every `event` whose waves it may hold, with its `origin_s`.

        `origins_s` are indexed by event.
        """
        segments, origins_s = self.segments, origins_s.dropna().sort_values()
        first = origins_s.searchsorted(segments["start_s"] - _LATEST_ONSET_S)
        counts = origins_s.searchsorted(segments["end_s"]) - first
        segments = segments.loc[segments.index.repeat(counts)]
        own = origins_s.iloc[np.repeat(first, counts) + segments.groupby(level=0).cumcount()]
        return segments.assign(event=own.index, origin_s=own.to_numpy())

    def read(self, channel: str, start_s: float, end_s: float) -> obspy.Stream:
        """The samples in a time span, with a trace for each unbroken run, whatever its files.

        A file whose samples cannot be decoded raises an InputError.
        """
        paths = self.select(channel, start_s, end_s)["path"].unique()
        traces = (trace for path in paths for trace in read_traces(Path(path), start_s, end_s))
        return joined(trace for trace in traces if fnmatchcase(trace.id, channel))


def scan_waveforms(sources: Places) -> Archive:
    """Index the miniSEED and SAC files at or under the paths, recognising each by its content."""
    files, skipped = find_files(sources)
    found = index_files(files)
    return require_segments(Archive(found.segments, skipped + found.skipped), sources)


def require_segments(archive: Archive, sources: Places) -> Archive:
    """The archive, or an error if it is empty."""
    if archive.segments.empty:
        names, skipped = ", ".join(map(str, as_paths(sources))), archive.skipped
        example = f" {skipped[0]}." if skipped else ""
        raise InputError(f"{names} holds no readable miniSEED or SAC file.{example}")
    return archive


def index_files(files: Iterable[Path]) -> Archive:
    """Read the headers of these files."""
    skipped: list[Skipped] = []
    rows: list[tuple[Any, ...]] = []
    for path in files:
        try:
            stream, complaints = _read(path, headonly=True)
        except _Unreadable as error:
            skipped.append(Skipped(str(path), str(error)))
            continue
        found = list(_segments(stream, path))
        rows += found
        if complaints:
            skipped.append(Skipped(str(path), f"read in part: {complaints[0]}"))
        elif not found:
            skipped.append(Skipped(str(path), "holds no samples"))
    segments = pd.DataFrame(rows, columns=COLUMNS)
    return Archive(segments.sort_values(["channel", "start_s", "path"], ignore_index=True), skipped)


def read_traces(
    path: Path, start_s: float | None = None, end_s: float | None = None
) -> obspy.Stream:
    """The traces of one miniSEED or SAC file, which may be gzipped, cut to a time span."""
    span = {
        name: obspy.UTCDateTime(time_s)
        for name, time_s in (("starttime", start_s), ("endtime", end_s))
        if time_s is not None and np.isfinite(time_s)
    }
    try:
        stream, complaints = _read(path, **span)
    except _Unreadable as error:
        raise InputError(f"{path}: {error}.") from error
    if complaints:
        log.warning("%s: %s", path, complaints[0])
    return obspy.Stream([trace for trace in stream if _has_samples(trace)])


class _Unreadable(Exception):
    """A file that gives no traces, with the reason."""


def _read(path: Path, **options: Any) -> tuple[obspy.Stream, list[str]]:
    """A file's traces, and the miniSEED decoder's warnings about damaged records."""
    try:
        content = path.read_bytes()  # ObsPy would take a name for a pattern or a URL
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
    except Exception as error:
        raise _Unreadable(getattr(error, "strerror", None) or first_line(error)) from error
    if not content:
        raise _Unreadable("an empty file")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kind = _format(content)
        try:
            stream = obspy.read(io.BytesIO(content), kind, check_compression=False, **options)
        except Exception as error:  # ObsPy's readers raise plain Exceptions
            raise _Unreadable(f"damaged {kind}: {first_line(error)}") from error
    note_input(path)
    damage = [Warning(each.message) for each in caught if "MSEED" in each.category.__name__]
    return stream, [first_line(warning) for warning in damage]


def _format(content: bytes) -> str:
    for kind in ("MSEED", "SAC"):
        matches = _probe(kind)
        try:
            if matches(io.BytesIO(content)):
                return kind
        except Exception:  # the probes are not proof against arbitrary bytes
            continue
    raise _Unreadable("neither miniSEED nor SAC")


@cache
def _probe(kind: str) -> Callable[[io.BytesIO], bool]:
    """ObsPy's test of one format. Left to guess, it would also try to unpickle the file."""
    return entry_points(group=f"obspy.plugin.waveform.{kind}")["isFormat"].load()


def _has_samples(trace: obspy.Trace) -> bool:
    """False for log channels, which hold text."""
    return bool(trace.stats.npts and trace.stats.sampling_rate > 0)


def _segments(stream: obspy.Stream, path: Path) -> Iterator[tuple[Any, ...]]:
    for trace in filter(_has_samples, stream):
        stats, header = trace.stats, trace.stats.get("sac", {})
        place = float(header.get("stla", np.nan)), float(header.get("stlo", np.nan))
        span = stats.starttime.timestamp, stats.endtime.timestamp
        yield trace.id, *span, stats.sampling_rate, str(path), *place
