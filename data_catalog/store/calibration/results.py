"""A run's figures and tables. `docs/formats.md` says what each column is."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from data_catalog.files import replacing, write_text
from data_catalog.formulas import unguarded
from data_catalog.store.versions import read_record
from data_catalog.writers.tables import write_table
from sssc_core.errors import SsscError

FORMATS = {"metrics": 1, "fitted": 2}  # the tables have the version of `metrics`
_LARGE_BYTES = 10**7
_TEXT: tuple[str, ...] = (
    "event",
    "station",
    "phase",
    "reported_phase",
    "kind",
    "test",
    "reason",
    "time",
    "wave",
)
_TEXT += ("note", "depth_from", "taken_for")


def write_json(run_folder: Path, name: str, content: Mapping[str, Any]) -> None:
    """Write `metrics` or `fitted`."""
    text = json.dumps({"format": FORMATS[name], **content}, indent=2, allow_nan=False)
    write_text(run_folder / f"{name}.json", text + "\n")


def read_json(run_folder: Path, name: str) -> dict[str, Any]:
    """Read `metrics` or `fitted`."""
    return read_record(run_folder / f"{name}.json", FORMATS[name])


def write_tables(run_folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """Write each table to NAME.csv."""
    for name, table in tables.items():
        write_table(table.round(5), run_folder / f"{name}.csv")


def write_relocated(run_folder: Path, events: pd.DataFrame, picks: Sequence[Path]) -> None:
    """Write the relocated events, in order of time, and join the files of their picks."""
    write_table(events.sort_values("time", kind="stable"), run_folder / "relocated.csv")
    with replacing(run_folder / "relocated_picks.csv") as scratch, scratch.open("wb") as joined:
        for number, path in enumerate(picks):
            content = path.read_bytes()
            joined.write(content.partition(b"\n")[2] if number else content)


def read_result(run_folder: Path, name: str, *, spare_memory: bool = False) -> pd.DataFrame:
    """Read one of the tables. To `spare_memory`, a large one's numbers have single precision."""
    path = run_folder / f"{name}.csv"
    text = dict.fromkeys(_TEXT, cache(unguarded))  # so that a name that repeats is held once
    try:
        types = {}
        if spare_memory and path.stat().st_size > _LARGE_BYTES:
            types = {c: "float32" for c in pd.read_csv(path, nrows=0) if c not in _TEXT}
        options = {"converters": text, "dtype": types, "na_values": [""]}
        return _filled(pd.read_csv(path, keep_default_na=False, **options))
    except (FileNotFoundError, ValueError):
        raise SsscError(f"{path} is missing or damaged.") from None


def read_columns(run_folder: Path, name: str, columns: Sequence[str]) -> pd.DataFrame:
    """Some columns of a table that may have a million rows, as categories and 32-bit numbers."""
    path = run_folder / f"{name}.csv"
    types = {column: "category" if column in _TEXT else "float32" for column in columns}
    blanks = {column: [""] for column in columns if column not in _TEXT}
    try:
        table = pd.read_csv(
            path, usecols=columns, dtype=types, keep_default_na=False, na_values=blanks
        )
    except (FileNotFoundError, ValueError):
        raise SsscError(f"{path} is missing or damaged.") from None
    return table.assign(
        **{text: table[text].cat.rename_categories(unguarded) for text in table if text in _TEXT}
    )


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:  # pandas has no value to tell the type of a column by
        return table.astype({name: str if name in _TEXT else float for name in table})
    texts = [name for name in _TEXT if name in table]
    return table.astype(dict.fromkeys(texts, str)).fillna(dict.fromkeys(texts, ""))
