"""Arguments that users may write in several ways: lists, numbers in a row, and times."""

import re
from collections.abc import Iterable
from os import PathLike
from typing import Any


def as_list(given: str | PathLike[str] | Iterable[Any]) -> list[Any]:
    """One name or path, or several, as a list."""
    return [given] if isinstance(given, str | PathLike) else list(given)


def split_numbers(text: str) -> list[str]:
    """The numbers in a row such as W/E/S/N, with slashes, commas or spaces between."""
    return re.split(r"[/,\s]+", text.strip())
