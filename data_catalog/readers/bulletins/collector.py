"""What the readers of bulletins share: checking fields, naming events, and counting the rest."""

import html
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd

from data_catalog.readers.bulletins.phases import is_amplitude
from data_catalog.readers.tables import (
    DEPTH_KM,
    ELEVATION_M,
    LATITUDE,
    LONGITUDE,
    BadRows,
    Column,
    Source,
)
from data_catalog.readers.tables.times import (
    DAY_S,
    FIRST_YEAR,
    LAST_YEAR,
    clock_s,
    iso_time,
    midnight_s,
    parse_time,
)
from data_catalog.records import Origin, Pick, Records, Site, frame_of
from sssc_core.errors import InputError

# No correction moves an event's picks this far, so its name has been given to another event.
OTHER_EVENT_S = 6 * 3600.0

AMPLITUDES = "amplitude readings"
UNNAMED = "picks with no phase name"
FLAGGED = "picks that the file says not to use"

_TAG = re.compile(r"</?[a-zA-Z][^<>]*>")
_EARLIEST_S, _LATEST_S = midnight_s(FIRST_YEAR, 1, 1), midnight_s(LAST_YEAR, 12, 31)


class Collector:
    """Gathers a file's records. Its methods raise ValueError for a value that cannot be right."""

    def __init__(self, source: Source, bad: BadRows) -> None:
        self.source, self.bad, self.line = source, bad, 0
        self.left_out: Counter[str] = Counter()
        self.origins: list[Origin] = []  # of the current event, which a reader may amend
        self.has_picks = False
        self._event = ""  # the current event's key in `_names`, or empty between events
        self._names: dict[str, str] = {}
        self._sites: dict[Site, None] = {}
        self._origins: list[Origin] = []
        self._picks: list[Pick] = []

    def read_lines(self, read_line: Callable[[str], None], source: Source | None = None) -> None:
        """Give each line to a function. A ValueError from it makes the line a bad row."""
        source = source or self.source
        for self.line, line in enumerate(source.lines(), 1):
            try:
                read_line(line)
            except ValueError as error:
                self.bad.add(source.name, self.line, str(error), line.rstrip())

    @contextmanager
    def at(self, line: int, text: str = "") -> Iterator[None]:
        """Make a ValueError in the block a bad row at this line."""
        self.line = line
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            self.bad.add(self.source.name, line, str(error), text)

    @property
    def in_event(self) -> bool:
        """Whether an event has begun, and not ended."""
        return bool(self._event)

    def begin_event(self, name: str = "") -> None:
        """Start an event. One with no name is named for the time of its first origin or pick."""
        self.end_event()
        checked = name and _name(name, "event")
        self._event = str(len(self._names))
        self._names[self._event] = checked

    def end_event(self) -> None:
        """End the current event, so that nothing more is taken for its own."""
        if self._event:
            self._origins += self.origins or [Origin(self._event)]
        self._event, self.origins, self.has_picks = "", [], False

    def origin(
        self,
        time_s: float,
        latitude: float,
        longitude: float,
        depth_km: float,
        magnitude: float = math.nan,
        author: str = "",
        *,
        chosen: bool = False,
        gt_km: float = math.nan,
    ) -> None:
        """Add an origin of the current event. Its position may be unknown."""
        if not self._event:
            raise ValueError("this origin belongs to no event")
        if math.isnan(latitude) != math.isnan(longitude):
            raise ValueError("this origin has only one of latitude and longitude")
        place = within(latitude, LATITUDE), within(longitude, LONGITUDE), within(depth_km, DEPTH_KM)
        author = author.strip()
        self.origins.append(
            Origin(self._event, _time(time_s), *place, magnitude, author, chosen, gt_km)
        )

    def pick(
        self,
        code: str,
        phase: str,
        time_s: float,
        *,
        sigma_s: float = math.nan,
        network: str = "",
        author: str = "",
        flagged: bool = False,
    ) -> None:
        """Add a pick of the current event, or count it among those left out."""
        if not self._event:
            raise ValueError("this pick belongs to no event")
        self.has_picks = True
        if (phase := phase.strip()) in ("", "?", "-"):
            self.left_out[UNNAMED] += 1
        elif is_amplitude(phase):
            self.left_out[AMPLITUDES] += 1
        elif flagged:
            self.left_out[FLAGGED] += 1
        else:
            names = self._event, _name(code, "station"), _name(phase, "phase")
            sigma_s = sigma_s if sigma_s > 0 else math.nan
            network, author = sys.intern(network.strip()), sys.intern(author.strip())
            self._picks.append(Pick(*names, _time(time_s), sigma_s, network, author, self.line))

    def site(self, site: Site) -> None:
        """Add the position of a station."""
        within(site.latitude, LATITUDE)
        within(site.longitude, LONGITUDE)
        within(site.elevation_m, ELEVATION_M)
        if site.end_s < site.start_s:
            raise ValueError("the end is before the start")
        self._sites[site._replace(code=_name(site.code, "station"))] = None

    def records(self) -> Records:
        """All that was gathered."""
        self.end_event()
        origins, picks = frame_of(Origin, self._origins), frame_of(Pick, self._picks)
        self._picks = []
        names = self._event_names(origins, picks)
        for table in (origins, picks):
            table["event"] = table.event.map(names).astype(str)
        return Records(frame_of(Site, self._sites), origins, picks, self.left_out)

    def _event_names(self, origins: pd.DataFrame, picks: pd.DataFrame) -> dict[str, str]:
        first_s = origins.groupby("event").time_s.first()
        times_s = first_s.fillna(picks.groupby("event").time_s.min()).to_dict()
        names, met_s, unnamed = {}, dict[str, float](), Counter[str]()
        for key, name in self._names.items():
            time_s = times_s[key]
            if not name:
                name = name_for_time(time_s) if math.isfinite(time_s) else "unnamed"
                unnamed[name] += 1
                name += f"-{unnamed[name]}" * (unnamed[name] > 1)
            elif abs(time_s - met_s.setdefault(name, time_s)) > OTHER_EVENT_S:
                name = f"{name}@{name_for_time(time_s)}"
            names[key] = name
        return names


def name_for_time(time_s: float) -> str:
    """The name of an event that has none, such as 20080221.1416.04."""
    digits = re.sub(r"\D", "", iso_time(time_s))
    return f"{digits[:8]}.{digits[8:12]}.{digits[12:14]}"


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
    """A field that holds a number or is blank."""
    return number(text, name) if text.strip() else math.nan


def integer(text: str, name: str) -> int:
    """A field that must hold a whole number."""
    value = number(text, name)
    if not value.is_integer() or abs(value) > 1e15:
        raise ValueError(f'{name} "{text.strip()}" is not a whole number')
    return int(value)


def day_s(year: str, month: str, day: str) -> float:
    """The start of the day that three fields give."""
    return midnight_s(
        integer(year, "the year"), integer(month, "the month"), integer(day, "the day")
    )


def time_of_day_s(hour: str, minute: str, second: str) -> float:
    """The seconds since midnight that three fields give."""
    return clock_s(
        integer(hour, "the hour"), integer(minute, "the minute"), number(second, "the second")
    )


def moment_s(fields: list[str]) -> float:
    """The time that six fields give, from year to second."""
    if len(fields) != 6:
        raise ValueError(f'"{" ".join(fields)}" is not a year, month, day, hour, minute and second')
    return day_s(*fields[:3]) + time_of_day_s(*fields[3:])


def written_time_s(text: str, *, date_alone: bool = False) -> float:
    """A time that is written out, as in ISO 8601."""
    try:
        return parse_time(text.strip(), date_alone=date_alone)
    except ValueError as error:
        raise ValueError(
            f'"{text.strip()[:60]}" is not a time: {error}'.removesuffix(": ")
        ) from None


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


def without_html(text: str) -> str:
    """The text that a web page shows."""
    return html.unescape(_TAG.sub("", text)) if "<" in text or "&" in text else text


def _time(time_s: float) -> float:
    if not _EARLIEST_S <= time_s <= _LATEST_S:
        raise ValueError("the time is out of range")
    return time_s


def _name(text: str, kind: str) -> str:
    name = text.strip()
    if not name or not name.isprintable():
        raise ValueError(
            f"the {kind}'s name " + ("holds a control character" if name else "is missing")
        )
    return sys.intern(name)
