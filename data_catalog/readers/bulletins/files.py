"""Reading the files and folders that a user names."""

import io
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from data_catalog.arguments import as_list
from data_catalog.inputs import release_input
from data_catalog.readers.bulletins.collector import OTHER_EVENT_S
from data_catalog.readers.bulletins.layouts import EVERY_COLUMN
from data_catalog.readers.bulletins.recognise import File, read_frame, read_source
from data_catalog.readers.bulletins.tidy import tidy
from data_catalog.readers.tables import BadRows, Source, Spelling
from data_catalog.readers.tables.columns import key
from sssc_core.errors import InputError, did_you_mean
from sssc_core.records import name_for_time, renamed

log = logging.getLogger("sssc.bulletins")

MOST_FOLDER_DEPTH = 20

_NO_FORMAT = """is in no format that sssc reads. A table needs one of these headers:
  station,latitude,longitude,elevation_m
  event,time,latitude,longitude,depth_km
  event,station,phase,time"""
# An associator's next run may begin within the hour, and counts its events afresh.
_OTHER_NUMBERED_EVENT_S = 600.0

Paths = str | Path | Iterable[str | Path]
# Also a `Source`, a DataFrame, or ObsPy's Catalog, Event or Inventory; or several of any of these.
Inputs = Any


def read_files(
    inputs: Inputs, bad: BadRows, spelling: Spelling | None = None, authors: Sequence[str] = ()
) -> Iterator[File]:
    """Read files, and those in folders. The first of `authors` with an origin has it chosen."""
    is_one = isinstance(inputs, Source | pd.DataFrame) or _is_obspy(inputs)
    if not (given := [inputs] if is_one else as_list(inputs)):
        raise InputError("Name at least one file.")
    done: set[Path] = set()
    unused = spelling.columns() if spelling and spelling.column else {}
    for name in unused:
        if not any(key(name) in column.headings() for column in EVERY_COLUMN):
            hint = did_you_mean(name, {column.name for column in EVERY_COLUMN})
            raise InputError(f'--column: no table has a column "{name}".{hint}')
    for one in given:
        is_path = isinstance(one, str | PathLike)
        for file in (
            _read_path(Path(one), bad, spelling, done) if is_path else [_read_object(one, bad)]
        ):
            bad.check()
            tidy(file.records, authors)
            unused = {name: text for name, text in unused.items() if name not in file.named}
            yield file
    for name, heading in unused.items():
        raise InputError(
            f'--column {name}={heading}: no table here has "{heading}" for its {name}.'
        )


def keep_names_apart(file: File, known_s: Callable[[pd.Index], pd.Series]) -> None:
    """Add its time to the name of an event if another has that name: many files count from 1.

    For some names, `known_s` gives the times of the events that are called NAME or NAME@TIME.
    A table of origins alone may correct any time, unless an associator has numbered its events.
    """
    records = file.records
    if (records.origins.empty or records.picks.empty) and not file.is_numbered:
        return
    times_s = records.event_times()
    known = known_s(times_s.index).rename("time_s").rename_axis("name").reset_index()
    known["event"] = known.name.where(
        known.name.isin(times_s.index), known.name.str.replace(r"@[^@]*$", "", regex=True)
    )
    known["apart_s"] = (known.time_s - known.event.map(times_s)).abs()
    nearest = known.dropna().sort_values("apart_s").drop_duplicates("event")
    within_s = _OTHER_NUMBERED_EVENT_S if file.is_numbered else OTHER_EVENT_S
    names = {
        row.event: row.name
        if row.apart_s <= within_s
        else f"{row.event}@{name_for_time(times_s[row.event])}"
        for row in nearest.itertuples()
    }
    if names := {old: new for old, new in names.items() if old != new}:
        for table in (records.origins, records.picks):
            table["event"] = renamed(table.event, names)
        log.warning(
            "%s reuses the names of other events, so its own are called %s",
            *(file.name, listed(list(names.values()))),
        )


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names for a message."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _read_path(
    path: Path, bad: BadRows, spelling: Spelling | None, done: set[Path]
) -> Iterator[File]:
    found, unknown = False, []
    for member in _members(path) if path.is_dir() else [path]:
        if member.resolve() in done:
            found = True
        elif file := read_source(Source(member, spelling), bad):
            found = True
            done.update([file.path, *file.parts])
            yield file
        else:
            unknown.append(member.name)
            release_input(member)
    if not found:
        raise InputError(_nothing_in(path))
    if unknown:
        log.warning("%s: not a bulletin or a station list, so not read: %s", path, listed(unknown))


def _is_obspy(given: object) -> bool:
    return any(kind.__module__.startswith("obspy.") for kind in type(given).__mro__)


def _read_object(given: Any, bad: BadRows) -> File:
    """Read what is no file. ObsPy's objects write themselves as XML, which is read as any other."""
    name = f"the {type(given).__name__}"
    if _is_obspy(given) and hasattr(given, "write"):
        form = "STATIONXML" if hasattr(given, "networks") else "QUAKEML"
        given.write(content := io.BytesIO(), format=form)
        given = Source(name, content=content.getvalue())
    if isinstance(given, Source):
        name, file = given.name, read_source(given, bad)
    else:
        file = read_frame(given, bad) if isinstance(given, pd.DataFrame) else None
    if file is None:
        raise InputError(f"{name} {_NO_FORMAT}")
    return file


def _members(folder: Path, depth: int = 0) -> Iterator[Path]:
    if depth > MOST_FOLDER_DEPTH:
        raise InputError(f"{folder} is over the limit of {MOST_FOLDER_DEPTH} folders deep.")
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")):  # hidden files, and Excel's locks
            continue
        if path.is_dir():
            yield from _members(path, depth + 1)
        elif path.is_file():
            yield path


def _nothing_in(path: Path) -> str:
    if path.is_dir():
        return f"{path} holds no bulletin and no station list."
    if path.is_file() and not path.stat().st_size:
        return f"{path} is empty."
    return f"{path} {_NO_FORMAT}"
