"""Adding files to the catalog, all or nothing."""

import json
import logging
import math
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from data_catalog.catalog.database import (
    FORMAT,
    add_source,
    insert_sql,
    read_rows,
    stored_path,
    transaction,
    tuples,
)
from data_catalog.catalog.origins import store_origins
from data_catalog.readers.bulletins.files import Paths, keep_names_apart, listed, read_files
from data_catalog.readers.bulletins.recognise import File
from data_catalog.readers.tables import BadRow, BadRows, Spelling
from data_catalog.readers.tables.bad_rows import BadRowsError
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError, did_you_mean
from sssc_core.records import OPTIONAL_PICK_COLUMNS, Pick, StationEpoch, split_seed_ids

log = logging.getLogger("sssc.bulletins")

SKIPPED_FOLDER = "skipped"
_MOST_WARNINGS = 5
_MEASURED = ("sigma_s", *OPTIONAL_PICK_COLUMNS)
# A pick that is given again takes what is newly said of it, and keeps the rest.
_RESTATE_PICK = f"""
    ON CONFLICT DO UPDATE SET source = excluded.source, line = excluded.line,
        placed = max(excluded.placed, placed), rejected = excluded.rejected,
        network = coalesce(nullif(excluded.network, ''), network),
        author = coalesce(nullif(excluded.author, ''), author),
        {", ".join(f"{name} = coalesce(excluded.{name}, {name})" for name in _MEASURED)}
"""
_NOTE_REVISIONS = f"""
    CREATE TEMP TRIGGER IF NOT EXISTS revisions AFTER UPDATE ON picks
    WHEN {" OR ".join(f"old.{name} IS NOT new.{name}" for name in (*_MEASURED, "rejected"))}
    BEGIN SELECT note_revision(new.id); END
"""


@dataclass(frozen=True)
class IngestedFile:
    """What a file holds. `new` counts its stations, events and picks that changed the catalog."""

    name: str
    format: str
    stations: int
    events: int
    picks: int
    left_out: dict[str, int]
    new: int
    columns: str = ""  # a table's columns that are not under their own names

    def __str__(self) -> str:
        counts = {"station": self.stations, "event": self.events, "pick": self.picks}
        held = ", ".join(f"{n:,} {kind}{'s' * (n != 1)}" for kind, n in counts.items() if n)
        left_out = ", ".join(f"{count:,} {cause}" for cause, count in self.left_out.items())
        notes = [f"; left out: {left_out}"] * bool(left_out) + ["; nothing new"] * (not self.new)
        notes += [f"; columns: {self.columns}"] * bool(self.columns)
        return f"{self.name} ({self.format}): {held or 'no rows'}{''.join(notes)}"


@dataclass
class Ingested:
    """The files that were read, and the rows that were set aside in `skipped_file`."""

    files: list[IngestedFile] = field(default_factory=list)
    skipped: list[BadRow] = field(default_factory=list)
    skipped_file: Path | None = None

    @property
    def changed(self) -> bool:
        """Whether the catalog gained anything."""
        return any(file.new for file in self.files)

    def __str__(self) -> str:
        return "\n".join(map(str, self.files))


def ingest_files(
    project_folder: str | Path,
    paths: Paths,
    *,
    gt_km: float | None = None,
    prefer_authors: Sequence[str] = (),
    skip_bad: bool = False,
    spelling: Spelling | None = None,
) -> Ingested:
    """Add files, or folders of them, to the catalog. After an error it is as it was."""
    check_gt_km(gt_km)
    bad = BadRows(skip=skip_bad)
    try:
        files = list(read_files(paths, bad, spelling, prefer_authors))
    except BadRowsError as error:
        hint = "Nothing was added. Mend the file, or set bad rows aside with --skip-bad."
        raise InputError(f"{error}\n{hint}") from None
    _check_options(files, gt_km, prefer_authors)
    return store_files(Path(project_folder), files, bad.rows, gt_km, prefer_authors)


def check_gt_km(gt_km: float | None) -> None:
    """Refuse an accuracy that is no distance."""
    if gt_km is not None and not (math.isfinite(gt_km) and gt_km >= 0):
        raise InputError(f"--gt-km must be a distance of 0 km or more, not {gt_km}.")


def store_files(
    folder: Path,
    files: list[File],
    skipped: list[BadRow],
    gt_km: float | None = None,
    prefer_authors: Sequence[str] = (),
) -> Ingested:
    """Add files that have been read, in one transaction, and set their bad rows aside."""
    given = gt_km is not None or prefer_authors
    options = json.dumps({"gt_km": gt_km, "prefer_authors": list(prefer_authors)}) if given else ""
    with transaction(folder, write=True) as database:
        result = Ingested([_ingest(database, file, gt_km, options) for file in files], skipped)
        _warn_of_strays(database, files)
        if skipped:
            name = f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}.csv"
            result.skipped_file = folder / SKIPPED_FOLDER / name
            write_table(pd.DataFrame(skipped), result.skipped_file)
            log.warning("%d bad rows are set aside in %s", len(skipped), result.skipped_file)
    return result


def _check_options(files: list[File], gt_km: float | None, prefer_authors: Sequence[str]) -> None:
    authors = {author for file in files for author in file.records.origins.author.unique()}
    if gt_km is not None and not any(file.records.origins.latitude.notna().any() for file in files):
        log.warning("--gt-km has no effect: these files hold no origin.")
    for author in prefer_authors:
        if author.casefold() not in {known.casefold() for known in authors}:
            log.warning('No origin is by "%s".%s', author, did_you_mean(author, authors))


def _ingest(
    database: sqlite3.Connection, file: File, gt_km: float | None, options: str
) -> IngestedFile:
    records, new = file.records, 0
    last_options, last_format = _last_reading(database, file)
    is_unread, has_new_options = last_format < FORMAT, options not in ("", last_options)
    if is_unread or has_new_options:
        path = str(file.path)
        source = add_source(database, path, file.sha256, file.reading, options or last_options)
        keep_names_apart(file, lambda names: _event_times(database, names))
        if has_new_options or not last_options:  # a plain repeat undoes no option
            new += _store_origins(database, file, source, gt_km)
        if is_unread:
            new += _store_sites(database, records.sites.assign(source=source))
            new += _store_picks(database, records.picks.assign(source=source))
    stations = len(records.sites.drop_duplicates(["network", "code"]))
    counts = stations, records.origins.event.nunique(), len(records.picks)
    return IngestedFile(file.name, file.format, *counts, dict(records.left_out), new, file.mapping)


def _last_reading(database: sqlite3.Connection, file: File) -> tuple[str, int]:
    """The options with which this content was last ingested, and the catalog's format then.

    The format is 0 if the content is new, or is read in a new way, or was edited and changed back.
    """
    latest = (
        "SELECT sha256, options, catalog_format, format FROM sources WHERE {} = ? ORDER BY id DESC"
    )
    same_content = database.execute(latest.format("sha256"), (file.sha256,)).fetchone()
    same_path = database.execute(latest.format("path"), (stored_path(file.path),)).fetchone()
    if same_content is None or (same_path and same_path[0] != file.sha256):
        return "", 0
    _, options, catalog_format, reading = same_content
    return options, catalog_format if reading == file.reading else 0


def _store_origins(
    database: sqlite3.Connection, file: File, source: int, gt_km: float | None
) -> int:
    origins = file.records.origins.assign(source=source)
    if gt_km is not None:
        origins.loc[origins.chosen & origins.latitude.notna(), "gt_km"] = gt_km
    new, demoted = store_origins(database, origins)
    if demoted:
        log.warning(
            "%s moves reference events and gives no gt_km, so they are ordinary ones now: %s",
            *(file.name, listed(demoted)),
        )
    return new


def _event_times(database: sqlite3.Connection, names: pd.Index) -> pd.Series:
    """Roughly when the events called NAME or NAME@TIME were. A comes next after @ in the index."""
    named = "WHERE event = ?1 OR (event > ?1 || '@' AND event < ?1 || 'A') GROUP BY event"
    times_s: dict[str, float] = {}
    for name in names:
        times_s.update(database.execute(f"SELECT event, max(time_s) FROM origins {named}", (name,)))
        times_s.update(database.execute(f"SELECT event, min(time_s) FROM picks {named}", (name,)))
    return pd.Series(list(times_s.values()), pd.Index(list(times_s), dtype=str), float)


def _store_sites(database: sqlite3.Connection, sites: pd.DataFrame) -> int:
    if sites.empty:
        return 0
    values = list(StationEpoch._fields[:-1])
    stored = read_rows(database, StationEpoch)[values].reset_index(names="id")
    sites = sites.drop_duplicates().merge(stored, how="left", on=values)
    known = sites.id.notna()
    restated = sites.loc[known, ["source", "id"]].astype(int)
    database.executemany("UPDATE sites SET source = ? WHERE id = ?", tuples(restated))
    database.executemany(insert_sql(StationEpoch), tuples(sites[~known].drop(columns="id")))
    return int((~known).sum())


def _store_picks(database: sqlite3.Connection, picks: pd.DataFrame) -> int:
    picks["time_s"] = (picks.time_s * 1e6).round() / 1e6
    same = ["event", "code", "phase", "time_s"]
    picks["repeat"] = picks.groupby(same, sort=False).cumcount()
    revised: list[int] = []
    database.create_function("note_revision", 1, revised.append)
    database.execute(_NOTE_REVISIONS)
    newest = "SELECT coalesce(max(id), 0) FROM picks"
    (before,) = database.execute(newest).fetchone()
    database.executemany(insert_sql(Pick, "repeat") + _RESTATE_PICK, tuples(picks))
    return int(database.execute(newest).fetchone()[0] - before) + len(revised)


def _warn_of_strays(database: sqlite3.Connection, files: list[File]) -> None:
    """Point to picks whose station or event is not in the catalog, as a slip in a name leaves."""
    for kind, column, table in (("station", "code", "sites"), ("event", "event", "origins")):
        known = {name for (name,) in database.execute(f"SELECT DISTINCT {column} FROM {table}")}
        if kind == "station":  # a list may give NETWORK.CODE
            codes = pd.Series(list(known), dtype=str)
            known |= set(split_seed_ids(codes, codes)[1])
        strays: dict[str, str] = {}
        for file in files:
            first = file.records.picks.drop_duplicates(column)
            for name, line in tuples(first[[column, "line"]]):
                if name not in known:
                    strays.setdefault(name, f"{file.name}, line {line}" if line else file.name)
        for name in list(strays)[:_MOST_WARNINGS] if known else []:
            hint = did_you_mean(name, known)
            log.warning('%s: %s "%s" is not in the catalog.%s', strays[name], kind, name, hint)
        if strays:
            log.warning(
                "Picks name %d %s%s that the catalog lacks. They are kept until it has them.",
                *(len(strays), kind, "s" * (len(strays) > 1)),
            )
