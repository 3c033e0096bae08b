"""The ledger `days.csv`, which keeps each station-day from being prepared or counted twice."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_catalog.readers.noise import read_stations
from data_catalog.readers.waveforms import Instruments, Skipped, read_instruments
from data_catalog.readers.waveforms.archive import COLUMNS, Archive, index_files, require_segments
from data_catalog.readers.waveforms.folders import find_files
from data_catalog.store import Cache
from data_catalog.store.noise.results import NoiseFolder
from data_catalog.store.noise.station_days import DayFinder, StationDay, Unusable, is_excluded
from sssc_core.errors import InputError
from sssc_core.noise.network import site_names
from sssc_core.noise.recipe import DAY_S

log = logging.getLogger("sssc.noise")

_SLACK_S = 600  # correcting a clock moves some of a day's samples into the next


@dataclass(frozen=True, eq=False)
class ArchiveScan:
    """The station-days that are still to be prepared, and what was passed over."""

    results: NoiseFolder
    pending: list[StationDay]
    places: dict[tuple[str, str], tuple[float, float]]
    """By station and day, as they are known now."""
    skipped: list[Skipped]


def scan_archive(results: NoiseFolder) -> ArchiveScan:
    """Compare the archive with the ledger. Raises an InputError if it holds nothing to use."""
    settings = results.settings
    if settings.days.remove_response and not settings.inventory:
        raise InputError(
            "Name StationXML or RESP with --inventory, or as noise.inventory in sssc.toml. If the "
            "records are ground motion already, set noise.days.remove_response = false."
        )
    archive = _updated_index(results.inputs(settings.waveforms), Cache(results.folder, "index"))
    inventory = results.inputs(settings.inventory)
    instruments = read_instruments(inventory) if inventory else Instruments()
    listed = read_stations(*results.inputs([settings.stations])) if settings.stations else None
    finder = DayFinder(settings, instruments, listed)
    found = list(finder.station_days(archive))
    if not found:
        reasons = [f"  {each}." for each in finder.skipped[:10]]
        raise InputError("\n".join(["The waveforms hold no channel that can be used.", *reasons]))
    days = results.read("days")
    ready = (days["note"] == "") & (days["recipe"] == results.recipe_key)
    ready &= days["key"].isin(results.prepared_keys())
    done = {(row.station, row.day): row for row in days[ready].itertuples()}
    pending = [
        day
        for day in found
        # What is left of a day whose files were cleared away must not replace the whole of it.
        if (old := done.get((day.station, day.day))) is None
        or (old.key != day.key and day.recorded_s >= min(old.recorded_s, DAY_S) - _SLACK_S)
    ]
    placed = (day for day in found if np.isfinite(day.latitude))
    places = {(day.station, day.day): (day.latitude, day.longitude) for day in placed}
    skipped = archive.skipped + instruments.skipped + finder.skipped
    return ArchiveScan(results, pending, places, skipped)


def record_days(scan: ArchiveScan, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Add rows to the ledger, write `skipped.csv`, and return the ledger."""
    results, stored = scan.results, scan.results.prepared_keys()
    # Stations keep their order, so that a new one leaves the others' monthly sums valid.
    ledger = {(row["station"], row["day"]): row for row in results.read("days").to_dict("records")}
    for row in rows:  # which may have gained their network from the inventory
        if "." in row["station"]:
            ledger.pop((row["station"].rpartition(".")[2], row["day"]), None)
    ledger |= {(row["station"], row["day"]): row for row in rows}
    for name, row in ledger.items():
        if name in scan.places:
            row["latitude"], row["longitude"] = scan.places[name]
        if not row["note"] and row["key"] not in stored:
            row["note"] = Unusable.LOST.value
    days = pd.DataFrame(ledger.values())
    results.write("days", days)
    results.write("skipped", pd.DataFrame(scan.skipped))
    results.spectra.prune(keep=set(days["key"]))
    return days


def usable_days(results: NoiseFolder) -> pd.DataFrame:
    """The rows of the ledger that are to be correlated, each with its `site`."""
    results.require("days")
    days = results.read("days")
    wanted = [name for name in days["station"].unique() if not is_excluded(name, results.settings)]
    days = days[(days["note"] == "") & days["station"].isin(wanted)]
    if (stale := days["recipe"] != results.recipe_key).any():
        log.warning(
            "%d station-days were prepared with other [noise.days] settings, and are left out. "
            'Run "sssc noise days" on their files.',
            stale.sum(),
        )
    days = days[~stale]
    if not days.duplicated("day").any():
        raise InputError(
            f"No two stations have a usable day in common, of {len(days)} station-days. "
            f"See {results.table_path('days')}."
        )
    return days.assign(site=site_names(days))


def _updated_index(sources: list[Path], cache: Cache) -> Archive:
    """The archive as it is now. A file's headers are read again only if its `stamp` has changed."""
    files, skipped = find_files(sources)
    stamps = {str(path): f"{(s := path.stat()).st_size} {s.st_mtime_ns}" for path in files}
    known = pd.DataFrame(cache.read("segments") or {}, columns=[*COLUMNS, "stamp"])
    known = known[known["stamp"] == known["path"].map(stamps)]
    fresh = index_files(map(Path, sorted(stamps.keys() - set(known["path"]))))
    parts = known, fresh.segments.assign(stamp=fresh.segments["path"].map(stamps))
    segments = pd.concat([part for part in parts if len(part)] or [known], ignore_index=True)
    archive = require_segments(Archive(segments, skipped + fresh.skipped), sources)
    # Damaged files stay out of the kept index, so that every run reports them.
    sound = segments[~segments["path"].isin([each.what for each in fresh.skipped])]
    cache.write("segments", {name: column.tolist() for name, column in sound.items()})
    return archive
