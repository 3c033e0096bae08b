"""Turning the text of a table into checked values."""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from data_catalog.formulas import unguarded
from data_catalog.readers.tables.bad_rows import BadRows
from data_catalog.readers.tables.columns import Column, key
from data_catalog.readers.tables.mapping import Choice, check_rivals, map_columns, naming
from data_catalog.readers.tables.numbers import evident_decimal_mark, is_no_number, parse_number
from data_catalog.readers.tables.sheet import Sheet, read_sheets, sheet_of
from data_catalog.readers.tables.source import Source, Spelling
from sssc_core.arrays import Ints, Texts
from sssc_core.errors import InputError, did_you_mean
from sssc_core.times import AmbiguousDate, evident_date_order, is_open_end, parse_time

log = logging.getLogger("sssc.tables")

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_WHOLE_CLOCK = re.compile(r"\d\d:\d\d:\d\d")
_CUT_CLOCK = re.compile(r"(?:^|[T ])\d\d:\d\d?(?::\d)?$")
_SPLIT_TIME = [
    Column("year", synonyms=("yr", "yyyy")),
    Column("month", synonyms=("mo", "mon")),
    Column("day", synonyms=("dy", "dd")),
    Column("hour", synonyms=("hr", "hh")),
    Column("minute", synonyms=("min", "mi", "mn")),
    Column("second", synonyms=("sec", "seconds", "sc", "ss")),
]
_DATE = Column("date", "date", synonyms=("origin_date", "arrival_date", "pick_date", "event_date"))

Table: TypeAlias = str | Path | pd.DataFrame


def read_table(
    table: Table,
    columns: Sequence[Column],
    *,
    spelling: Spelling | None = None,
    bad: BadRows | None = None,
) -> pd.DataFrame:
    """Read `columns`, and `line`, from a text file, a workbook or a DataFrame.

    Times are seconds since 1970. What is absent or empty is NaN, or "" for text. A bad row is an
    error, unless `bad` is a `BadRows(skip=True)`: then it is left out and listed there.
    Pass `spelling` if the command has the options --date-order and --encoding.
    """
    bad = bad or BadRows()
    sheet = _find_sheet(table, columns, spelling, bad)
    return read_values(sheet, columns, bad).reset_index(drop=True)


def read_table_and_original(
    table: Table,
    columns: Sequence[Column],
    *,
    spelling: Spelling | None = None,
    bad: BadRows | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As `read_table`, and also every row and column as the user wrote it, to write back.

    The two share an index, from which the first lacks any rows that were skipped.
    """
    bad = bad or BadRows()
    sheet = _find_sheet(table, columns, spelling, bad)
    original = pd.DataFrame(sheet.cells, columns=sheet.header, dtype=str).map(unguarded)
    if isinstance(table, pd.DataFrame):
        original = table.reset_index(drop=True)
    return read_values(sheet, columns, bad), original


def missing_columns(sheet: Sheet, columns: Sequence[Column]) -> list[str]:
    """The names of the required columns that a sheet lacks."""
    found = set(map_columns(sheet, columns))
    if len(map_columns(sheet, _SPLIT_TIME)) == len(_SPLIT_TIME) or map_columns(sheet, [_DATE]):
        found.add("time")
    return [column.name for column in columns if column.required and column.name not in found]


def read_values(sheet: Sheet, columns: Sequence[Column], bad: BadRows) -> pd.DataFrame:
    """The good rows of a sheet, indexed by their position in it."""
    found = map_columns(sheet, columns)
    _check_header(sheet, columns, found)
    cells = {column: _distinct_cells(sheet, column, found) for column in columns}
    mark = evident_decimal_mark(
        (text.strip(), column)
        for column, (_, texts) in cells.items()
        if column.kind == "number"
        for text in texts
    )
    values, reasons = {}, dict[int, str]()
    for column, (codes, texts) in cells.items():
        parse = _parser(sheet, column, texts, mark, found.get(column.name))
        parsed, faults = _parse_each(column, texts, parse)
        values[column.name] = pd.Series(
            parsed[codes], dtype=str if column.kind == "text" else float
        )
        for row in np.flatnonzero(np.isin(codes, list(faults))).tolist():
            reasons.setdefault(row, faults[codes[row]])
    if _is_cut_in_a_time(sheet):
        reasons[len(sheet.lines) - 1] = "the file is cut short in this row's time"
    for row in sorted(reasons):
        bad.add(sheet.name, sheet.lines[row], reasons[row], sheet.row_text(row))
    bad.check()
    return pd.DataFrame({**values, "line": sheet.lines}).drop(index=list(reasons))


def _is_cut_in_a_time(sheet: Sheet) -> bool:
    """Whether a file stops in a time before the seconds that the row above has."""
    if not (sheet.source and sheet.source.ends_mid_line and len(sheet.lines)):
        return False
    ends = sheet.cells[-2:, -1]
    return bool(_WHOLE_CLOCK.search(ends[0]) and _CUT_CLOCK.search(ends[-1]))


def _find_sheet(
    table: Table, columns: Sequence[Column], spelling: Spelling | None, bad: BadRows
) -> Sheet:
    if isinstance(table, pd.DataFrame):
        return sheet_of(table)
    sheets = list(read_sheets(Source(table, spelling), columns, bad))
    if not sheets:
        wanted = ",".join(column.name for column in columns if column.required)
        raise InputError(f"{table} has no header. It needs a line that names its columns: {wanted}")
    return min(sheets, key=lambda sheet: len(missing_columns(sheet, columns)))


def _check_header(sheet: Sheet, columns: Sequence[Column], found: dict[str, Choice]) -> None:
    used = {choice.at for choice in found.values()}
    spare = [heading for at, heading in enumerate(sheet.header) if at not in used]
    if missing := missing_columns(sheet, columns):
        hint = did_you_mean(missing[0], spare).replace("Did you mean", "Is it")
        lacks = " and ".join(f'no column "{name}"' for name in missing)
        hint += f" To name a column, use {naming(sheet, missing[0], 'HEADING')}."
        header = ",".join(sheet.header)[:300]
        raise InputError(f"{sheet.name} has {lacks}. Its header is: {header}.{hint}")
    for at in used:
        if key(sheet.header[at]) in map(key, spare):
            raise InputError(f'{sheet.name} has two columns "{sheet.header[at]}". Remove one.')
    check_rivals(sheet, columns, found)


def time_cells(sheet: Sheet, found: dict[str, Choice]) -> Texts:
    """The text of `time`, which may be spread over a date and a time, or over six columns."""
    cells, date = None, _DATE
    if "time" in found:  # arrival_time goes with arrival_date, and not with origin_date
        cells, heading = sheet.cells[:, found["time"].at], key(sheet.header[found["time"].at])
        if heading.endswith("time") and "date" not in heading:
            date = replace(_DATE, specific=(heading.removesuffix("time") + "date",))
    parts, dated = map_columns(sheet, _SPLIT_TIME), map_columns(sheet, [date])
    if cells is None and len(parts) == len(_SPLIT_TIME):
        rows = sheet.cells[:, [parts[column.name].at for column in _SPLIT_TIME]]
        return np.array(["{}-{}-{} {}:{}:{}".format(*map(str.strip, r)) for r in rows], object)
    if dated:
        days = sheet.cells[:, dated["date"].at]
        return days if cells is None else np.array(list(map(_join, days, cells)), object)
    return np.full(len(sheet.lines), "", dtype=object) if cells is None else cells


def _distinct_cells(sheet: Sheet, column: Column, found: dict[str, Choice]) -> tuple[Ints, Texts]:
    """For each row, the position of its text among the column's distinct texts; and those."""
    if column.name == "time" and column.kind == "time":
        codes, texts = pd.factorize(time_cells(sheet, found))
    elif column.name in found:
        codes, texts = pd.factorize(sheet.cells[:, found[column.name].at])
    else:
        codes, texts = np.zeros(len(sheet.lines), np.int8), np.array([""], dtype=object)
    return codes, texts


def _join(day: str, clock: str) -> str:
    if re.match(r"\s*\d\d?:", clock):
        return f"{day.strip().removesuffix('T00:00:00')} {clock.strip()}"
    return clock


def _parse_each(
    column: Column, texts: Texts, parse: Callable[[str], float | str]
) -> tuple[Texts, dict[int, str]]:
    """The value of each text, and by position the reason why any has none."""
    is_text = column.kind == "text"
    values = np.full(len(texts), "" if is_text else np.nan, dtype=object if is_text else float)
    faults = {}
    for at, cell in enumerate(texts):
        text = cell.strip()
        if not text or _is_placeholder(column, text):
            if column.required and not column.blank:
                faults[at] = f"{column.name} is " + (f'"{text}"' if text else "empty")
            continue
        try:
            values[at] = parse(text)
        except InputError:
            raise
        except ValueError as error:
            faults[at] = f'{column.name} "{_CONTROL.sub("?", text[:60])}" {error}'
    return values, faults


def _is_placeholder(column: Column, text: str) -> bool:
    """Whether a cell stands for no value. Only where values are bounded can -999 or 9999 do so."""
    if column.kind == "text" or not (is_no_number(text) or column.kind == "date"):
        return False
    if column.kind == "date":
        return is_no_number(text) or is_open_end(text)
    return (
        column.kind == "time" or not text[-1].isdigit() or math.isfinite(column.high - column.low)
    )


def _parser(
    sheet: Sheet, column: Column, texts: Texts, decimal_mark: str | None, choice: Choice | None
) -> Callable[[str], float | str]:
    if column.kind == "number":
        hint = ""
        if choice and column.unit == "km" and not key(sheet.header[choice.at]).endswith("m"):
            in_metres = naming(sheet, column.name.removesuffix("km") + "m", sheet.header[choice.at])
            hint = f". If it is in metres, use {in_metres}"
        return partial(_number, column, decimal_mark, choice.factor if choice else 1.0, hint)
    source = sheet.source
    if column.kind != "text":
        order = (source and source.date_order) or evident_date_order(map(str.strip, texts))
        return partial(_time, sheet, column, order)
    if (
        source
        and source.guessed_encoding
        and (odd := [t for t in texts if not t.strip().isascii()])
    ):
        log.warning(
            '%s is not Unicode, and was read as Western European. If "%s" is misspelt, name the '
            "code page, as in %s.",
            *(sheet.name, odd[0], source.option("encoding", "cp1251")),
        )
    return _name


def _name(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError("holds a control character, such as a tab or a line break")
    return unguarded(unicodedata.normalize("NFC", text))


def _number(column: Column, decimal_mark: str | None, factor: float, hint: str, text: str) -> float:
    value = parse_number(text, column, decimal_mark)
    value = value if factor == 1 else round(value * factor, 9)
    if not column.low <= value <= column.high:
        raise ValueError(f"is not between {column.low:g} and {column.high:g}{hint}")
    return value


def _time(sheet: Sheet, column: Column, date_order: str | None, text: str) -> float:
    try:
        return parse_time(text, date_order, date_alone=column.kind == "date")
    except AmbiguousDate:
        day = text.split()[0].split("T")[0]
        line = next(
            n for n, row in zip(sheet.lines, sheet.cells, strict=True) if day in "".join(row)
        )
        how = "Write the year first"
        if source := sheet.source:
            dmy, mdy = (source.option("date_order", order) for order in ("dmy", "mdy"))
            how = f"Say which with {dmy} or {mdy}"
        raise InputError(
            f'{sheet.name}, line {line}: the date "{day}" is ambiguous: the day or the month '
            f"could come first. {how}."
        ) from None
    except ValueError as error:
        raise ValueError(f"is not a time: {error}") from None
