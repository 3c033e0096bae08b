"""Deciding which of a sheet's columns is which, by their headings and then by their values."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from data_catalog.readers.tables.columns import Column, Rank, key
from data_catalog.readers.tables.numbers import is_no_number, parse_number
from data_catalog.readers.tables.sheet import Sheet
from sssc_core.arrays import Texts
from sssc_core.errors import InputError
from sssc_core.times import evident_date_order, parse_time

log = logging.getLogger("sssc.tables")

_SAMPLED_ROWS = 50  # of numbers and times
_CHECKED_ROWS = 20_000  # of text


class Choice(NamedTuple):
    """A column's position in a sheet, the factor for its unit, and how good its heading is."""

    at: int
    factor: float
    rank: Rank
    rival: "Choice | None" = None  # the next best, if its values fit too and are others


def map_columns(sheet: Sheet, columns: Sequence[Column]) -> dict[str, Choice]:
    """For each column that the sheet has: the one that the user names, or else the best.

    The best has the most specific heading among those whose values fit.
    """
    keys = [key(heading) for heading in sheet.header]
    found, ignored = _named(sheet, columns, keys)
    plain = {key(column.name) for column in columns}
    for column in columns:
        if column.name in found or column.name in ignored:
            continue
        taken = {keys[choice.at] for choice in found.values()} | (plain - {key(column.name)})
        choices = [
            Choice(keys.index(heading), *meaning)
            for heading, meaning in column.headings().items()
            if heading in keys and heading not in taken
        ]
        if len(choices) > 1 or any(choice.rank == Rank.VAGUE for choice in choices):
            fitting = [
                choice for choice in choices if _fits(column, choice, sheet.cells[:, choice.at])
            ]
            choices = fitting or [choice for choice in choices if choice.rank != Rank.VAGUE][:1]
        if choices:
            best, *others = choices
            rivals = (
                one for one in others if (sheet.cells[:, one.at] != sheet.cells[:, best.at]).any()
            )
            found[column.name] = best._replace(rival=next(rivals, None))
    return found


def check_rivals(sheet: Sheet, columns: Sequence[Column], found: dict[str, Choice]) -> None:
    """Say where a second column fits as well. If no heading is the better, that is an error."""
    for column in columns:
        choice = found.get(column.name)
        if choice is None or choice.rival is None or choice.rival.rank == Rank.VAGUE:
            continue
        one, other = sheet.header[choice.at], sheet.header[choice.rival.at]
        doubt = f'{sheet.name}: both "{one}" and "{other}" could be the {column.name}.'
        if choice.rank == choice.rival.rank == Rank.SPECIFIC:
            raise InputError(f"{doubt} Say which, as in {naming(sheet, column.name, one)}.")
        if (
            choice.rank != Rank.SPECIFIC
            and column.required
            and choice.factor == choice.rival.factor
        ):
            how = naming(sheet, column.name, other)
            log.warning('%s "%s" is used. For the other, use %s.', doubt, one, how)


def naming(sheet: Sheet, name: str, heading: str) -> str:
    """How the user of this command says that a heading is that of a column."""
    if sheet.source is None:
        return f'the heading "{name}" in place of "{heading}"'
    pair = f"{name}={heading}"
    return sheet.source.option("column", pair if re.fullmatch(r"[\w=.-]+", pair) else f'"{pair}"')


def holds_times(cells: Texts) -> bool:
    """Whether most of a column's cells are times."""
    return bool(len(cells)) and _fits(Column("", "time"), Choice(0, 1.0, Rank.VAGUE), cells)


def _named(
    sheet: Sheet, columns: Sequence[Column], keys: list[str]
) -> tuple[dict[str, Choice], set[str]]:
    """The columns that the user has named, and those that are named with no heading."""
    found, ignored = {}, set()
    for name, heading in sheet.source.columns.items() if sheet.source else ():
        for column in columns:
            if (meaning := column.headings().get(key(name))) is None or meaning[1] == Rank.VAGUE:
                continue
            if not heading:
                ignored.add(column.name)
            elif key(heading) in keys:
                found[column.name] = Choice(keys.index(key(heading)), meaning[0], Rank.NAMED)
    return found, ignored


def _fits(column: Column, choice: Choice, cells: Texts) -> bool:
    if column.kind == "text":
        if column.fits is None or choice.rank == Rank.PLAIN:
            return True
        return column.fits(pd.Series(cells[:_CHECKED_ROWS], dtype=str).str.strip())
    step = 1 + len(cells) // _SAMPLED_ROWS
    texts = [cell.strip() for cell in cells[::step] if not is_no_number(cell)]
    good = sum(_parses(column, choice.factor, text) for text in texts)
    return 2 * good > len(texts) or not len(cells)


def _parses(column: Column, factor: float, text: str) -> bool:
    try:
        if column.kind == "number":
            value = parse_number(text, column, "." if "." in text else ",")
            return column.low <= factor * value <= column.high
        if not re.match(r"\d\d?:\d\d:", text):  # a time of day, whose date is in another column
            order = evident_date_order([text]) or "dmy"
            parse_time(text, order, date_alone=column.kind == "date")
    except ValueError:
        return False
    return True
