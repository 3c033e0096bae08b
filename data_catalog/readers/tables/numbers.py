"""Numbers as people spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from data_catalog.readers.tables.columns import Column

_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_MOST_CHARACTERS = 100
_HEMISPHERES = {"latitude": {"N": "", "S": "-"}, "longitude": {"E": "", "W": "-"}}
_NO_NUMBER = re.compile(
    r"|n/?a|#n/a|[-+]?nan|nat|null|none|--?|\*+|-(?:9{3,}(?:[.,](?:9*0*|25))?|12345(?:[.,]0*)?)"
    r"|9{4,}(?:[.,]9*0*)?|123456(?:[.,]0*)?",
    re.IGNORECASE,
)


def is_no_number(text: str) -> bool:
    """Whether a text stands for no value: a blank, NaN, Fortran's asterisks, -999 and the like."""
    return bool(_NO_NUMBER.fullmatch(text.strip()))


def evident_decimal_mark(cells: Iterable[tuple[str, Column]]) -> str | None:
    """The decimal mark of a table, if its cells show one and only one."""
    marks = {
        mark
        for text, column in cells
        for mark in ".,"
        if mark in text and _PLAIN.fullmatch(text) and not may_be_thousands(text, column)
    }
    return marks.pop() if len(marks) == 1 else None


def may_be_thousands(text: str, column: Column) -> bool:
    """Whether the mark in a cell such as 1,850 could be grouping digits."""
    return bool(_EITHER.fullmatch(text)) and abs(float(re.sub("[.,]", "", text))) <= column.high


def parse_number(text: str, column: Column, decimal_mark: str | None) -> float:
    """Read a finite number. Raises ValueError with the cause."""
    if len(text) > _MOST_CHARACTERS:
        raise ValueError("is not a number")
    if not _PLAIN.fullmatch(text):
        text = _bare(text, column)
    if may_be_thousands(text, column):
        if decimal_mark is None and "," in text:
            raise ValueError(
                f"could be {text.replace(',', '')} or {text.replace(',', '.')}. Write one of those"
            )
        if (decimal_mark or ".") not in text:
            text = re.sub("[.,]", "", text)
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError("is not a number")
    return value


def _bare(text: str, column: Column) -> str:
    """A number without its unit, hemisphere, grouping and typographic signs."""
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", text))
    signs = _HEMISPHERES.get(column.name.rpartition("_")[2], {})
    if text[-1:].upper() in signs and text[0].isdigit():
        text = signs[text[-1].upper()] + text[:-1].rstrip()
    text = text.removesuffix("°" if signs else column.unit).rstrip()
    if not _PLAIN.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    return text
