"""Arguments that users may write in several ways: lists, numbers in a row, and times."""

import re
from collections.abc import Iterable
from datetime import date
from os import PathLike
from typing import Any

from data_catalog.readers.tables import parse_time


def as_list(given: str | PathLike[str] | Iterable[Any]) -> list[Any]:
    """One name or path, or several, as a list."""
    return [given] if isinstance(given, str | PathLike) else list(given)


def split_numbers(text: str) -> list[str]:
    """The numbers in a row such as W/E/S/N, with slashes, commas or spaces between."""
    return re.split(r"[/,\s]+", text.strip())


def as_time_s(moment: object) -> float:
    """A date or time as seconds since 1970. It is UTC unless it names an offset."""
    text = moment.isoformat() if isinstance(moment, date) else str(moment)
    try:
        return parse_time(text, date_alone=True)
    except ValueError:
        raise ValueError(
            f'"{text}" is not a time such as 2020-04-03 or 2020-04-03T12:30:00'
        ) from None
