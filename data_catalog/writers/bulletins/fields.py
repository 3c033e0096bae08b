"""What the formats with fixed columns share."""

import math
import re
from datetime import datetime, timedelta

from data_catalog.writers.bulletins.relocated import Row
from data_catalog.writers.notes import Notes

_WORD = re.compile(r"[!-~]*")  # printable ASCII, with no blank


def fixed(value: float, width: int, decimals: int = 0) -> str:
    """A number in a field, with fewer decimals if it must. NaN, or too large a number, is blank."""
    for places in range(decimals, -1, -1) if math.isfinite(value) else ():
        # Fortran divides a real that has no point by a power of ten.
        text = f"{round(value, places) + 0:{'#' * bool(decimals)}{width}.{places}f}"
        if len(text) <= width:
            return text
    return " " * width


def split_time(time_s: float, decimals: int) -> tuple[datetime, float]:
    """The minute and the seconds in it, which are rounded first, so that they are never 60."""
    minutes, ticks = divmod(round(time_s * 10**decimals), 60 * 10**decimals)
    return datetime(1970, 1, 1) + timedelta(minutes=minutes), ticks / 10**decimals


def word(text: str, width: int) -> str:
    """A label that may be cut short, such as an author, as ASCII that fills a field."""
    return re.sub(r"[^!-~]", "_", text)[:width].ljust(width)


def holdable(picks: list[Row], longest_code: int, notes: Notes) -> list[Row]:
    """The picks whose station and phase fit their fields. A name is never cut short."""
    kept = []
    for pick in picks:
        if not (0 < len(pick.code) <= longest_code and _WORD.fullmatch(pick.code)):
            limit = f"{longest_code} characters of ASCII"
            notes.add(f"Picks are left out, as a station's code may have only {limit}", pick.code)
        elif not (len(pick.name) <= 8 and _WORD.fullmatch(pick.name)):
            notes.add("Picks are left out, as the format cannot hold their phase", pick.name)
        else:
            kept.append(pick)
    return kept
