"""Reading the files and folders that a user names."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from data_catalog.arguments import as_list
from data_catalog.inputs import release_input
from data_catalog.readers.bulletins.collector import OTHER_EVENT_S, name_for_time
from data_catalog.readers.bulletins.phases import modern_phase
from data_catalog.readers.bulletins.recognise import File, read_source
from data_catalog.readers.tables import BadRows, Source, Spelling
from data_catalog.records import Records, author_ranks, renamed
from sssc_core.errors import InputError

log = logging.getLogger("sssc.bulletins")

MOST_FOLDER_DEPTH = 20

Paths = str | Path | Iterable[str | Path]


def read_files(
    paths: Paths, bad: BadRows, spelling: Spelling | None = None, authors: Sequence[str] = ()
) -> Iterator[File]:
    """Read files, and those in folders. The first of `authors` with an origin has it chosen."""
    named = [Path(path) for path in as_list(paths)]
    if not named:
        raise InputError("Name at least one file.")
    done: set[Path] = set()
    for path in named:
        found, unknown = False, []
        for member in _members(path) if path.is_dir() else [path]:
            if member.resolve() in done:
                found = True
            elif file := read_source(Source(member, spelling), bad):
                bad.check()
                found = True
                done.update([file.path, *file.parts])
                _finish(file.records, authors)
                yield file
            else:
                unknown.append(member.name)
                release_input(member)
        if not found:
            raise InputError(_nothing_in(path))
        if unknown:
            log.warning(
                "%s: not a bulletin or a station list, so not read: %s", path, listed(unknown)
            )


def keep_names_apart(file: File, known_s: Callable[[pd.Index], pd.Series]) -> None:
    """Add its time to the name of an event if another has that name: many files count from 1.

    `known_s` gives the times of the events that already have some names, and NaN for the rest.
    """
    records = file.records
    if records.origins.empty or records.picks.empty:
        return
    times_s = records.event_times()
    clashes = times_s[(times_s - known_s(times_s.index)).abs() > OTHER_EVENT_S]
    if names := {name: f"{name}@{name_for_time(time_s)}" for name, time_s in clashes.items()}:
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
    return (
        f"{path} is in no format that sssc reads. A table needs one of these headers:\n"
        "  station,latitude,longitude,elevation_m\n"
        "  event,time,latitude,longitude,depth_km\n"
        "  event,station,phase,time"
    )


def _finish(records: Records, authors: Sequence[str]) -> None:
    """Spell phases the modern way, and choose exactly one origin of each event."""
    picks, origins = records.picks, records.origins
    said = picks.phase.where(picks.phase != "", picks.reported_phase)
    picks["phase"] = said.map({name: modern_phase(name) for name in said.unique()}).astype(str)
    order = origins.assign(
        located=origins.latitude.notna(),
        rank=author_ranks(origins.author, authors),
        reference=origins.gt_km.notna(),
    ).sort_values(["located", "rank", "reference", "chosen"], kind="stable")
    origins["chosen"] = ~order.duplicated("event", keep="last")
