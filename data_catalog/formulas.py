"""Keeping a table's text from being run as a spreadsheet's formula, or read as a comment."""

import re

_RISKY = re.compile(r"'*\s*[-=+@#]")
_NUMBER = re.compile(r"\s*[-+](?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?\s*")


def guarded(cell: object) -> object:
    """A cell, behind an apostrophe if it is text that could be taken for more."""
    risky = isinstance(cell, str) and _RISKY.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
