"""hypoDD's files: phases, stations, events and relocations."""

import re

from data_catalog.readers.bulletins.collector import (
    Collector,
    day_s,
    moment_s,
    number,
    time_of_day_s,
)
from data_catalog.records import Site

_N = r"[ \t]+[-+]?[\d.]+"
_HEADER = re.compile(rf"#[ \t]*\d{{2,4}}(?:{_N}){{12}}[ \t]+\S+")
_PAIR = re.compile(rf"#[ \t]*\d+[ \t]+\d+(?:{_N})?[ \t]*\n\S+(?:{_N}){{2,3}}[ \t]+[PS]")
_RELOCATION = re.compile(rf"\d+(?:{_N}){{9}}[ \t]+\d{{4}}(?:{_N}){{6,13}}[ \t]*$", re.MULTILINE)
_EVENT = re.compile(rf"\d{{8}}[ \t]+\d{{1,8}}(?:{_N}){{8,9}}[ \t]*$", re.MULTILINE)
_STATION = re.compile(rf"[ \t]*\S+(?:[ \t]+[-+]?\d{{1,3}}\.\d*){{2}}(?:{_N})?\s*")
# A blank line, a comment, or the title that mloc puts above the same columns.
_NO_STATION = re.compile(r"\s*$|[#*]|0 [A-Za-z]")


def recognises(head: str) -> bool:
    """Whether a text begins as a phase, event, relocation or differential-time file does."""
    return any(kind.match(head.lstrip()) for kind in (_HEADER, _PAIR, _RELOCATION, _EVENT))


def read(out: Collector) -> None:
    """Read any of those files. Differential times are only counted."""
    head = out.source.head.lstrip()

    def read_line(line: str) -> None:
        if fields := line.replace("#", "# ", 1).split():
            read_fields(out, fields)

    kinds = {_HEADER: _phase, _PAIR: _differential, _RELOCATION: _relocation, _EVENT: _event}
    read_fields = next(reader for kind, reader in kinds.items() if kind.match(head))
    out.read_lines(read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text is mostly lines of code, latitude, longitude and perhaps elevation."""
    lines = [line for line in head.split("\n")[:50] if not _NO_STATION.match(line)]
    fitting = [bool(_STATION.fullmatch(line)) for line in lines]
    return bool(lines) and fitting[0] and 2 * sum(fitting) >= len(lines)


def read_stations(out: Collector) -> None:
    """Read a station file. Its elevations are in metres."""

    def read_line(line: str) -> None:
        if _NO_STATION.match(line):
            return
        if len(fields := line.split()) not in (3, 4):
            raise ValueError("a station needs a code, latitude, longitude and perhaps an elevation")
        latitude, longitude = map(number, fields[1:3], ("latitude", "longitude"))
        site = Site(fields[0], latitude, longitude)
        out.site(site._replace(elevation_m=number(fields[3], "elevation")) if fields[3:] else site)

    out.read_lines(read_line)


def _place(fields: list[str]) -> tuple[float, float, float]:
    return number(fields[0], "latitude"), number(fields[1], "longitude"), number(fields[2], "depth")


def _phase(out: Collector, fields: list[str]) -> None:
    if fields[0] == "#" or len(fields) > 8:
        out.end_event()
        if len(fields) < 15 or fields[0] != "#":
            raise ValueError('an event needs 14 fields after a "#", the last its number')
        if len(fields[1]) == 2:  # digital bulletins begin in the 1960s
            fields[1] = ("19" if fields[1] >= "60" else "20") + fields[1]
        origin = moment_s(fields[1:7]), *_place(fields[7:10]), number(fields[10], "magnitude")
        out.begin_event(fields[14])
        out.origin(*origin)
    elif len(fields) != 4:
        raise ValueError("a pick needs a station, a travel time, a weight and a phase")
    elif not out.origins:
        raise ValueError("this pick has no event above it")
    else:
        time_s = out.origins[0].time_s + number(fields[1], "the travel time")
        out.pick(fields[0], fields[3], time_s, flagged=number(fields[2], "the weight") == 0)


def _differential(out: Collector, fields: list[str]) -> None:
    out.left_out["differential times, which are not arrival times"] += fields[0] != "#"


def _relocation(out: Collector, fields: list[str]) -> None:
    if len(fields) < 17:
        raise ValueError("a relocation needs 17 fields or more")
    # Its seconds are those of the first origin plus a shift, and may be out of range.
    time_s = moment_s([*fields[10:15], "0"]) + number(fields[15], "the second")
    origin = time_s, *_place(fields[1:4]), number(fields[16], "magnitude")
    out.begin_event(fields[0])
    out.origin(*origin, "hypoDD")


def _event(out: Collector, fields: list[str]) -> None:
    if len(fields) < 10:
        raise ValueError("an event needs 10 fields")
    date, clock = fields[0], fields[1].zfill(8)
    time_s = day_s(date[:4], date[4:6], date[6:])
    time_s += time_of_day_s(clock[:2], clock[2:4], f"{clock[4:6]}.{clock[6:]}")
    origin = time_s, *_place(fields[2:5]), number(fields[5], "magnitude")
    out.begin_event(fields[9])
    out.origin(*origin)
