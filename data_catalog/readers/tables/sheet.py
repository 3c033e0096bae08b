"""Finding the table in a file: its separator, its header and its rows, all still as text."""

import csv
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time
from itertools import chain, islice

import numpy as np
import pandas as pd

from data_catalog.readers.tables.bad_rows import BadRows
from data_catalog.readers.tables.columns import Column, key
from data_catalog.readers.tables.parquet import is_parquet, read_parquet
from data_catalog.readers.tables.source import Source
from data_catalog.readers.tables.workbook import is_workbook, worksheets
from sssc_core.arrays import Ints, Texts
from sssc_core.errors import InputError

log = logging.getLogger("sssc.tables")

MOST_TITLE_LINES = 200
MOST_COLUMNS = 2000
_SHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")  # data, and no comment
_SEPARATORS = ",;\t| "
_CELLS_AT_ONCE = 200_000
_UNIT_WORDS = {"", "deg", "degrees", "km", "m", "s", "sec", "utc"}

Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    """A table as text: `cells[row, column]`, and the line on which each row begins."""

    name: str
    header: list[str]
    cells: Texts
    lines: Ints
    source: Source | None = None

    def row_text(self, row: int) -> str:
        """A row, for a list of bad ones."""
        return ",".join(self.cells[row])


def read_sheets(
    source: Source, columns: Sequence[Column], bad: BadRows, least: int = 1
) -> Iterator[Sheet]:
    """The tables in a file whose headers name at `least` so many `columns`."""
    headings = {heading for column in columns for heading in column.headings()}
    headings |= {key(heading) for heading in source.columns.values() if key(heading)}
    if is_parquet(source):
        header, cells = read_parquet(source)
        yield Sheet(source.name, header, cells, np.arange(len(cells)) + 1, source)
    elif is_workbook(source):
        for title, values in worksheets(source):
            rows = ((line, [_text(value) for value in row]) for line, row in enumerate(values, 1))
            top = list(islice(rows, MOST_TITLE_LINES))
            scores = [_score(row, headings) for _, row in top]
            if max(scores, default=0) >= least:
                below = chain(top[scores.index(max(scores)) :], rows)
                yield _gather(f"{source.name}, sheet {title}", below, source, bad, ragged=True)
    elif layout := _layout(source, headings, least):
        yield _gather(source.name, _rows(source, *layout), source, bad, ragged=False)


def sheet_of(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as the text that a file of it would hold. Its rows count from line 1."""
    cells = frame.astype(object).map(_text).to_numpy(dtype=object)
    return Sheet("the table", [str(name) for name in frame], cells, np.arange(len(frame)) + 1)


def _text(value: object) -> str:
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _score(row: Iterable[str], headings: set[str]) -> int:
    return len({key(cell) for cell in islice(row, MOST_COLUMNS)} & headings)


def _layout(source: Source, headings: set[str], least: int) -> tuple[int, str] | None:
    """The number of lines above the header, and the separator under which it reads best."""
    best, layout = 0.6 * least, None
    for above, line in enumerate(source.head.split("\n")[:MOST_TITLE_LINES]):
        for separator in filter(f"{line},".__contains__, _SEPARATORS):
            cells = line.split() if separator == " " else line.split(separator)
            score: float = _score(cells, headings)
            if separator == " ":  # a title may name the columns in a sentence
                score *= 0.9 * score / max(len(cells), 1)
            if line.startswith("#"):  # and so may a comment
                score *= 0.99
            if score > best:
                best, layout = score, (above, separator)
    return layout


def _rows(source: Source, above: int, separator: str) -> Rows:
    lines: Iterator[str] = islice(source.lines(), above, None)
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    lines = chain([next(lines, "").lstrip("# " if separator == " " else "#")], lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = above + 1
    try:
        for row in reader:
            last = above + reader.line_num
            if last > line and any(_holds_rows(cell, separator, len(row)) for cell in row):
                raise csv.Error
            yield line, row
            line = last + 1
    except csv.Error:
        raise InputError(
            f"{source.name}, line {line}: a quotation mark is not closed, or a cell is over "
            f"the limit of {csv.field_size_limit():,} characters."
        ) from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines is really the rows after a stray quotation mark."""
    return any(part.count(separator) >= max(width - 1, 2) for part in cell.split("\n")[1:])


def _gather(name: str, rows: Rows, source: Source, bad: BadRows, *, ragged: bool) -> Sheet:
    line, header = next(rows)
    while header and not header[-1].strip():
        header.pop()
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{name}, line {line}: this is over the limit of {MOST_COLUMNS} columns.")
    body = _body(name, header, rows, bad, ragged=ragged)
    blocks, lines = [np.empty((0, len(header)), dtype=object)], []
    shared: dict[str, str] = {}  # one copy in memory of a text that many cells hold
    while block := list(islice(body, _CELLS_AT_ONCE // len(header))):
        lines += [line for line, _ in block]
        cells = [shared.setdefault(cell, cell) for _, row in block for cell in row]
        blocks.append(np.array(cells, dtype=object).reshape(len(block), -1))
        shared.clear()
    table = np.concatenate(blocks)
    if lines and all(key(cell) in _UNIT_WORDS for cell in table[0]):
        header = list(map(_with_unit, header, table[0]))
        table, lines = table[1:], lines[1:]
    return Sheet(name, [cell.strip() for cell in header], table, np.array(lines, int), source)


def _with_unit(heading: str, unit: str) -> str:
    """A heading with the unit that stands under it, unless it names that already."""
    named = re.split(r"[\W_]+", heading.casefold())
    return heading if not key(unit) or key(unit) in named else f"{heading} {unit}"


def _body(name: str, header: list[str], rows: Rows, bad: BadRows, *, ragged: bool) -> Rows:
    """The rows that hold data, all as wide as the header."""
    width, commented = len(header), []
    for line, row in rows:
        if not re.search(r"[^-=`\s\x1a]", "".join(row)) or row[:width] == header:
            continue
        if row[0].startswith("#") and not _SHEET_ERROR.fullmatch(row[0].strip()):
            commented += [line] * (len(row) >= width > 1 and bool(row[1]))
        elif len(row) == width:
            yield line, row
        elif ragged or not "".join(row[width:]).strip():
            yield line, (row + [""] * width)[:width]
        else:
            reason = f"this row has {len(row)} cells, and the header has {width}"
            bad.add(name, line, reason, ",".join(row))
    if commented:
        log.warning(
            '%s, line %d: rows that begin with "#" are comments; %d left out.',
            *(name, commented[0], len(commented)),
        )
