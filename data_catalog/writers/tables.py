"""Writing a table as CSV."""

from collections.abc import Collection
from pathlib import Path
from typing import IO

import pandas as pd

from data_catalog.formulas import guarded
from data_catalog.writers.endings import STANDARD_OUTPUT, require_ending, text_output
from sssc_core.times import iso_times

_ROWS_AT_ONCE = 100_000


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
    header = [guarded(str(name)) for name in frame]
    for first in range(0, max(len(frame), 1), _ROWS_AT_ONCE):
        rows = frame.iloc[first : first + _ROWS_AT_ONCE].reset_index(drop=True)
        cells = {
            at: _cells(values, name in times) for at, (name, values) in enumerate(rows.items())
        }
        pd.DataFrame(cells).to_csv(
            file, header=False if first else header, index=False, lineterminator="\n"
        )


def _cells(values: pd.Series, is_time: bool) -> pd.Series:
    if pd.api.types.is_datetime64_any_dtype(values):
        since = pd.to_datetime(values, utc=True) - pd.Timestamp(0, tz="UTC")
        return pd.Series(iso_times(since.dt.total_seconds()))
    if pd.api.types.is_numeric_dtype(values):
        return pd.Series(iso_times(values)) if is_time else values
    return values.astype(object).map(guarded)
