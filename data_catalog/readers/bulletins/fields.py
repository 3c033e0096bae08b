"""Reading the fields of a line. Each function raises ValueError, with the cause, for a bad one."""

import html
import math
import re

from data_catalog.readers.tables import Column
from data_catalog.readers.tables.numbers import is_no_number
from sssc_core.times import DAY_S, clock_s, is_open_end, midnight_s, parse_time

_TAG = re.compile(r"</?[a-zA-Z][^<>]*>")
_FIRST_SHORT_YEAR = 60  # bulletins with two digits for the year begin in the 1960s


def number(text: str, name: str) -> float:
    """A field that must hold a number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise ValueError(
            f'{name} "{text.strip()}" is not a number' if text.strip() else f"{name} is missing"
        )
    return value


def optional(text: str, name: str) -> float:
    """A field that holds a number, or says that it has none: a blank, NaN, -999 or asterisks."""
    return math.nan if is_no_number(text) else number(text, name)


def lenient(text: str) -> float:
    """A field of little weight, in which programs write all sorts: its number if it has one."""
    try:
        return optional(text, "")
    except ValueError:
        return math.nan


def fortran(text: str, decimals: int, name: str) -> float:
    """An optional field of Fortran's format F: without a point, its last digits are decimals."""
    if not text.strip(" *\n"):
        return math.nan
    return number(text, name) / (1 if "." in text else 10**decimals)


def integer(text: str, name: str) -> int:
    """A field that must hold a whole number."""
    value = number(text, name)
    if not value.is_integer() or abs(value) > 1e15:
        raise ValueError(f'{name} "{text.strip()}" is not a whole number')
    return int(value)


def hypocentre(fields: list[str]) -> tuple[float, float, float]:
    """Latitude, longitude and depth from three optional fields."""
    latitude, longitude, depth = map(optional, fields, ("latitude", "longitude", "depth"))
    return latitude, longitude, depth


def angle_deg(degrees: str, minutes: float, hemisphere: str, name: str) -> float:
    """An angle in degrees and minutes, which is negative in the south and west."""
    if not 0 <= minutes <= 60:
        raise ValueError(f"{name} has {minutes:g} minutes")
    size = round(abs(number(degrees.strip() or "0", name)) + minutes / 60, 6)
    return -size if hemisphere.upper() in ("S", "W") or "-" in degrees else size


def coded_weight(code: str) -> float:
    """The weight that HYPO71's quality code stands for: 0 or blank is full, and 4 or more none."""
    return max(0.0, 1 - integer(code.strip() or "0", "the weight code") / 4)


def day_s(year: str, month: str, day: str) -> float:
    """The start of the day that three fields give. The year has four digits or two."""
    full = integer(year, "the year")
    if 0 <= full < 100:
        full += 1900 if full >= _FIRST_SHORT_YEAR else 2000
    return midnight_s(full, integer(month, "the month"), integer(day, "the day"))


def time_of_day_s(hour: str, minute: str, second: str) -> float:
    """The seconds since midnight that three fields give."""
    return clock_s(
        integer(hour, "the hour"), integer(minute, "the minute"), number(second, "the second")
    )


def moment_s(fields: list[str]) -> float:
    """The time that six fields give, from year to second.

    Locators add their shift to the seconds, so these may be negative or run past 60.
    """
    if len(fields) != 6:
        raise ValueError(f'"{" ".join(fields)}" is not a year, month, day, hour, minute and second')
    second = number(fields[5], "the second")
    if not abs(second) < 1000:
        raise ValueError(f"there is no second {second:g}")
    return day_s(*fields[:3]) + time_of_day_s(fields[3], fields[4], "0") + second


def packed_minute_s(digits: str) -> float:
    """The minute that YYMMDDHHMM or YYYYMMDDHHMM gives. As in Fortran, a blank is a zero."""
    pairs = [digits[-8:][at : at + 2].strip() or "0" for at in (0, 2, 4, 6)]
    return moment_s([digits[:-8], *pairs, "0"])


def written_time_s(text: str, *, date_alone: bool = False) -> float:
    """A time that is written out, as in ISO 8601."""
    try:
        return parse_time(text.strip(), date_alone=date_alone)
    except ValueError as error:
        raise ValueError(
            f'"{text.strip()[:60]}" is not a time: {error}'.removesuffix(": ")
        ) from None


def epoch_s(text: str) -> float:
    """The start or end of a station's epoch, which may be left open."""
    return math.nan if is_open_end(text) else written_time_s(text, date_alone=True)


def on_nearest_day(time_s: float, origin_s: float) -> float:
    """A pick's time, moved by whole days to within half a day of its origin."""
    return time_s + DAY_S * round((origin_s - time_s) / DAY_S)


def within(value: float, column: Column) -> float:
    """A value that is unknown, or in a column's range."""
    if value < column.low or value > column.high:
        raise ValueError(
            f"{column.name} {value:g} is not between {column.low:g} and {column.high:g}"
        )
    return value


def is_remark(line: str) -> bool:
    """Whether a line is blank, or a comment as people and programs write them."""
    return not (text := line.strip(" \t\n\x1a")) or text[0] in "#*!%"


def first_line(head: str) -> str:
    """The first line of a text that is no remark."""
    return next((line for line in head.split("\n") if not is_remark(line)), "")


def without_html(text: str) -> str:
    """The text that a web page shows."""
    return html.unescape(_TAG.sub("", text)) if "<" in text or "&" in text else text
