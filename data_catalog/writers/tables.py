"""Writing a table as CSV."""

import csv
from collections.abc import Collection
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from data_catalog.formulas import guarded
from data_catalog.writers.endings import STANDARD_OUTPUT, require_ending, text_output
from sssc_core.times import iso_times

_ROWS_AT_ONCE = 20_000


def write_table(
    frame: pd.DataFrame,
    path: str | Path | None,
    *,
    times: Collection[str] = ("time", "start", "end"),
) -> None:
    """Write UTF-8 CSV, atomically, or to standard output if there is no path.

    Datetimes, and numbers in the columns named by `times` (seconds since 1970), are written as
    ISO 8601. NaN is an empty cell. Numbers keep all their digits: round them first.
    """
    if path is not None:
        require_ending(path, "csv")
    with text_output(STANDARD_OUTPUT if path is None else path) as file:
        _write(frame, file, times)


def written(table: pd.DataFrame, out: str | Path | None) -> pd.DataFrame:
    """A table of results. If there is a path it is written too, with its numbers as they are."""
    if out is not None:
        write_table(table, out, times=())
    return table


def _write(frame: pd.DataFrame, file: IO[str], times: Collection[str]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(guarded(str(name)) for name in frame)
    for first in range(0, len(frame), _ROWS_AT_ONCE):
        rows = frame.iloc[first : first + _ROWS_AT_ONCE]
        columns = (_cells(values, name in times) for name, values in rows.items())
        writer.writerows(zip(*columns, strict=True))


def _cells(values: pd.Series, is_time: bool) -> list[object]:
    if pd.api.types.is_datetime64_any_dtype(values):
        values = (pd.to_datetime(values, utc=True) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
        is_time = True
    if not pd.api.types.is_numeric_dtype(values):
        cells = values.to_numpy(object, na_value="").tolist()
        safe = {text: guarded(text) for text in {cell for cell in cells if isinstance(cell, str)}}
        return [safe[cell] if isinstance(cell, str) else cell for cell in cells]
    if is_time:
        return list(iso_times(values))
    # A 32-bit number has fewer digits than it would show as a Python float.
    numbers = values.to_numpy().astype(str) if values.dtype == "float32" else values
    return list(np.where(values.isna(), "", np.asarray(numbers, object)))
