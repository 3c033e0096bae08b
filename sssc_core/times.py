"""Times as people spell them, to and from seconds since 1970, UTC."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Texts

DAY_S = 86400.0
FIRST_YEAR, LAST_YEAR = 1800, 2999

_EPOCH_DAY = date(1970, 1, 1).toordinal()
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ISO = re.compile(r"(?:1[89]|2\d)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?Z?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?:(?<=\d)T|[ ,_-]+)(?P<h>\d\d?):(?P<m>\d\d?)(?::(?P<s>\d\d?(?:[.,]\d*)?))?"
    r"|(?<=\d{8})[T _]?(?P<ch>\d\d)(?P<cm>\d\d)(?P<cs>\d\d(?:[.,]\d*)?))"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC?|GMT)? ?(?:(?P<sign>[+-])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)")
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/.,: ]?(\d{3})")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_MONTH_NAME = re.compile(r"(?:[a-z]{3,9},? )??(\d*)[-/. ]*([a-z]{3,9})[-/., ]*(\d+)[-/, ]*(\d*)")
_TO_THE_MINUTE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d")
_EPOCH = re.compile(r"-?(?:\d{9,13}(?:\.\d*)?|\d{15,16}|\d{18,19}|\d\.\d{9,}[eE]\+?\d\d?)")
_OPEN_END = re.compile(
    r"|-1|[-+]?9{10}(?:\.9*)?0*|(?:[3-9]\d{3}|0000|0001)[-/]\d\d[-/].*|(?i:open|present)"
)


class AmbiguousDate(ValueError):
    """A date whose day and month could be either way round."""


@lru_cache(maxsize=4096)
def midnight_s(year: int, month: int, day: int) -> float:
    """The start of a day. Raises ValueError if there is no such day."""
    if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 and 1 <= day <= 31):
        raise ValueError(f"there is no date {year:04}-{month:02}-{day:02} in a bulletin")
    try:
        return (date(year, month, day).toordinal() - _EPOCH_DAY) * DAY_S
    except ValueError:
        raise ValueError(f"there is no date {year:04}-{month:02}-{day:02}") from None


def clock_s(hour: int, minute: int, second: float) -> float:
    """Seconds since midnight. Hour 24 and second 60 run on into the next day and minute."""
    if not (0 <= hour <= 24 and 0 <= minute < 60 and 0 <= second < 61):
        raise ValueError(f"there is no time of day {hour:02}:{minute:02}:{second:02g}")
    return hour * 3600 + minute * 60 + second


def parse_time(text: str, date_order: str | None = None, *, date_alone: bool = False) -> float:
    """Read a time, which is UTC unless it names an offset. Raises ValueError with the cause."""
    if _ISO.fullmatch(text):
        try:
            return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()
        except ValueError:
            pass  # hour 24, second 60, or a fault that is named below
    text = " ".join(text[:100].split())
    if _TO_THE_MINUTE.fullmatch(text):
        text += "00"
    if _EPOCH.fullmatch(text):
        seconds = float(text)
        while abs(seconds) >= 1e11:  # it counts milliseconds, microseconds or nanoseconds
            seconds /= 1000
        if not -5e9 < seconds < 1e10:
            raise ValueError("as a count from 1970 it is out of range")
        return seconds
    if re.fullmatch(r"\d[.,]\d+E\+\d\d|\d\d?:\d\d[.,]\d|\d{5}[.,]\d+", text):
        raise ValueError("a spreadsheet may have changed it. Save that column as text")
    clock = _CLOCK.search(text)
    day_s = _day_s(text[: clock.start()] if clock else text, date_order)
    if clock is None and not date_alone:
        raise ValueError("it has no time of day")
    return day_s + (_time_of_day_s(clock) if clock else 0.0)


def lacks_seconds(text: str) -> bool:
    """Whether a time that can be read stops at its minutes."""
    clock = _CLOCK.search(text := text.strip())
    return bool(_TO_THE_MINUTE.fullmatch(text) or (clock and not (clock["s"] or clock["cs"])))


def is_open_end(text: str) -> bool:
    """Whether a text stands for no date, as those that begin or end an epoch may."""
    return bool(_OPEN_END.fullmatch(text.strip()))


def as_time_s(moment: object) -> float:
    """A date or time as seconds since 1970. It is UTC unless it names an offset."""
    text = moment.isoformat() if isinstance(moment, date) else str(moment)
    try:
        return parse_time(text, date_alone=True)
    except ValueError:
        raise ValueError(
            f'"{text}" is not a time such as 2020-04-03 or 2020-04-03T12:30:00'
        ) from None


def evident_date_order(texts: Iterable[str]) -> str | None:
    """The order of day and month, if days past the 12th show one and only one."""
    orders = set()
    for text in texts:
        if found := _YEAR_LAST.match(text):
            orders |= {"dmy"} if int(found[1]) > 12 else {"mdy"} if int(found[3]) > 12 else set()
    return orders.pop() if len(orders) == 1 else None


def iso_times(seconds: ArrayLike) -> Texts:
    """ISO 8601 texts, to the millisecond, or the microsecond where that says more; NaN is empty."""
    values = np.atleast_1d(np.asarray(seconds, dtype=float))
    known = np.isfinite(values)
    micro = np.round(values[known] * 1e6).astype("int64").astype("datetime64[us]")
    texts = np.full(values.shape, "", dtype=object)
    texts[known] = [
        text.removesuffix("000") + "Z" for text in np.datetime_as_string(micro).tolist()
    ]
    return texts


def iso_time(seconds: float) -> str:
    """One time as `iso_times` writes it."""
    return str(iso_times(seconds)[0])


def _time_of_day_s(clock: re.Match[str]) -> float:
    hour, minute = int(clock["h"] or clock["ch"]), int(clock["m"] or clock["cm"])
    second = float((clock["s"] or clock["cs"] or "0").replace(",", "."))
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    offset_s = clock_s(int(clock["zh"] or 0), int(clock["zm"] or 0), 0)
    return clock_s(hour, minute, second) + (offset_s if clock["sign"] == "-" else -offset_s)


def _day_s(text: str, date_order: str | None) -> float:
    if found := _YEAR_FIRST.fullmatch(text):
        return midnight_s(*(int(part) for part in found.groups() if part))
    if found := _DAY_OF_YEAR.fullmatch(text):
        year, day = int(found[1]), int(found[2])
        if not 0 <= (day - 1) * DAY_S <= midnight_s(year, 12, 31) - midnight_s(year, 1, 1):
            raise ValueError(f"{year} has no day {day}")
        return midnight_s(year, 1, 1) + (day - 1) * DAY_S
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), _full_year(found[4])
        if date_order is None and found[2] != "." and first != second and max(first, second) <= 12:
            raise AmbiguousDate
        if date_order == "mdy" or (date_order is None and second > 12):
            return midnight_s(year, first, second)
        return midnight_s(year, second, first)
    if (found := _MONTH_NAME.fullmatch(text.lower())) and found[2][:3] in _MONTHS:
        numbers = [part for part in (found[1], found[3], found[4]) if part]
        if len(numbers) == 2:
            day_text, year_text = sorted(numbers, key=len)
            return midnight_s(_full_year(year_text), _MONTHS.index(found[2][:3]) + 1, int(day_text))
    raise ValueError("write it as 2020-04-03T12:30:45.6Z")


def _full_year(text: str) -> int:
    if len(text) != 4:
        raise ValueError("the year needs four digits")
    return int(text)
