"""The SQLite file: its version, its transactions, and its tables as DataFrames."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from data_catalog.disks import check_locks
from data_catalog.store.versions import require_format
from sssc_core.errors import InputError, SsscError
from sssc_core.records import Kind, Origin, Pick, StationEpoch, frame_of

CATALOG_FILE = "catalog.sqlite"
FORMAT = 2  # each format_N.sql leads to format N from the one before
_APPLICATION_ID = 0x53535343  # "SSSC"
_WAIT_S = 300
_ROWS_AT_ONCE = 100_000
_TABLES: dict[Kind, str] = {StationEpoch: "sites", Origin: "origins", Pick: "picks"}


@contextmanager
def transaction(project_folder: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """One consistent state of the catalog. What is written lasts only if the block ends well.

    The journal is SQLite's default, since a write-ahead log fails on a cluster's file system.
    """
    if write:
        check_locks(project_folder)
    path = project_folder / CATALOG_FILE
    stored = write or (path.exists() and path.stat().st_size > 0)
    try:
        with closing(sqlite3.connect(path if stored else ":memory:", _WAIT_S)) as database:
            database.isolation_level = None
            database.execute("PRAGMA foreign_keys = ON")
            database.execute("PRAGMA cache_size = -65536")
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            _check_and_upgrade(database, path, write)
            yield database
            database.execute("COMMIT")
    except sqlite3.OperationalError as error:
        raise SsscError(f"{path}: {error}. Nothing was changed.") from None
    except sqlite3.DatabaseError as error:
        if type(error) is not sqlite3.DatabaseError:
            raise
        raise InputError(
            f"{path} is damaged ({error}). Restore it, or remove it and ingest again."
        ) from None


def read_rows(database: sqlite3.Connection, kind: Kind) -> pd.DataFrame:
    """All records of a kind, indexed by their ids. What an older format lacks is unknown."""
    table = _TABLES[kind]
    stored = {name for _, name, *_ in database.execute(f"PRAGMA table_info({table})")}
    names = [name for name in kind._fields if name in stored]
    # Most catalogs leave several columns empty, and fetching those would take as long as the rest.
    counts = database.execute(f"SELECT count({'), count('.join(names)}) FROM {table}").fetchone()
    names = [name for name, count in zip(names, counts, strict=True) if count]
    cursor = database.execute(f"SELECT {', '.join([*names, 'id'])} FROM {table} ORDER BY id")
    texts = [name for name in names if kind.__annotations__[name] is str]
    blocks = []
    while rows := cursor.fetchmany(_ROWS_AT_ONCE):
        block = pd.DataFrame(rows, columns=[*names, "id"])
        for name in texts:  # one copy in memory of a text that many rows hold
            codes, distinct = pd.factorize(block[name])
            block[name] = distinct.take(codes)
        blocks.append(frame_of(kind, block).set_axis(block.id.to_numpy()))
    return pd.concat(blocks) if blocks else frame_of(kind)


def insert_sql(kind: Kind, *extra: str) -> str:
    """The statement that inserts a record, followed by the values of `extra` columns."""
    names = [*kind._fields, *extra]
    return (
        f"INSERT INTO {_TABLES[kind]} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    )


def tuples(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """A table's rows in Python's own types, which is what SQLite takes. It stores NaN as NULL."""
    for first in range(0, len(table), _ROWS_AT_ONCE):
        block = table.iloc[first : first + _ROWS_AT_ONCE]
        yield from zip(*(block[name].tolist() for name in block), strict=True)


def add_source(
    database: sqlite3.Connection, path: str, sha256: str = "", format: str = "", options: str = ""
) -> int:
    """Begin a new source, and return its id."""
    sql = "INSERT INTO sources (path, sha256, format, options, catalog_format) VALUES (?,?,?,?,?)"
    return (
        database.execute(sql, (stored_path(path), sha256, format, options, FORMAT)).lastrowid or 0
    )


def stored_path(path: str | Path) -> str:
    """A path as `sources` holds it: SQLite refuses a name that is not Unicode."""
    return str(path).encode(errors="backslashreplace").decode()


def _check_and_upgrade(database: sqlite3.Connection, path: Path, write: bool) -> None:
    """Make an empty file a catalog. One of an older format is upgraded only to be written."""
    (application,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        version = 0
    elif application != _APPLICATION_ID:
        raise InputError(f"{path} is not an sssc catalog. Move it out of the project.")
    elif version not in range(1, FORMAT):
        require_format(path, version, FORMAT)
    for step in range(version + 1, FORMAT + 1) if write or not version else ():
        script = files(__package__).joinpath(f"format_{step}.sql").read_text(encoding="utf-8")
        for statement in re.split(r";\n", script):  # executescript would end the transaction
            database.execute(statement)
        database.execute(f"PRAGMA user_version = {step}")
