"""hypoDD's files (Waldhauser, 2001): phases, stations, events and relocations."""

import re

import pandas as pd

from data_catalog.readers.bulletins.collector import DIFFERENTIAL, Collector
from data_catalog.readers.bulletins.fields import (
    day_s,
    hypocentre,
    is_remark,
    lenient,
    moment_s,
    number,
    optional,
    time_of_day_s,
)
from data_catalog.readers.bulletins.tidy import are_perhaps_km
from sssc_core.records import StationEpoch

_N = r"[ \t]+(?:[-+]?[\d.]+(?:[eE][-+]?\d+)?|(?i:-?nan|none|-?inf)|\*+)"
_HEADER = re.compile(rf"#[ \t]*\d{{1,4}}(?:{_N}){{12}}[ \t]+\S+")
_PAIR = re.compile(rf"#[ \t]*\d+[ \t]+\d+(?:{_N})?[ \t]*\n *\S+(?:{_N}){{2,3}}[ \t]+[PS]")
_RELOCATION = re.compile(rf"\d+(?:{_N}){{9}}[ \t]+\d{{4}}(?:{_N}){{6,13}}[ \t]*$", re.MULTILINE)
_EVENT = re.compile(rf"\d{{8}}[ \t]+\d{{1,8}}(?:{_N}){{8,9}}[ \t]*$", re.MULTILINE)
_STATION = re.compile(rf"[ \t]*\S+(?:[ \t]+[-+]?\d{{1,3}}\.\d*){{2}}(?:{_N})?\s*(?:[#!].*)?")
_REMARK = re.compile(r"\s*(?:$|[*!%]|#(?!\s*\d))")  # a # before a number begins an event
_TITLE = re.compile(r"0 [A-Za-z]")  # mloc puts this above the same columns of stations


def recognises(head: str) -> bool:
    """Whether a text begins as a phase, event, relocation or differential-time file does."""
    return any(kind.match(_body(head)) for kind in (_HEADER, _PAIR, _RELOCATION, _EVENT))


def read(out: Collector) -> None:
    """Read any of those files. Differential times are only counted."""
    kinds = {_HEADER: _phase, _PAIR: _differential, _RELOCATION: _relocation, _EVENT: _event}
    read_fields = next(read for kind, read in kinds.items() if kind.match(_body(out.source.head)))

    def read_line(line: str) -> None:
        if not _REMARK.match(line):
            read_fields(out, line.replace("#", "# ", 1).split())

    out.read_lines(read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text is mostly lines of code, latitude, longitude and perhaps elevation."""
    lines = [line for line in head.split("\n")[:50] if not (is_remark(line) or _TITLE.match(line))]
    fitting = [bool(_STATION.fullmatch(line)) for line in lines]
    return bool(lines) and fitting[0] and 2 * sum(fitting) >= len(lines)


def read_stations(out: Collector) -> None:
    """Read a station file. Its elevations are in metres."""
    elevations: list[float] = []

    def read_line(line: str) -> None:
        if is_remark(line) or _TITLE.match(line):
            return
        if len(fields := re.split(r"\s[#!]", line)[0].split()) not in (3, 4):
            raise ValueError("a station needs a code, latitude, longitude and perhaps an elevation")
        latitude, longitude = map(number, fields[1:3], ("latitude", "longitude"))
        elevations.append(optional("".join(fields[3:]), "elevation"))
        out.site(StationEpoch(fields[0], latitude, longitude, elevations[-1]))

    out.read_lines(read_line)
    if are_perhaps_km(pd.Series(elevations, dtype=float)):
        out.warn(
            "every elevation is under 9. They are taken for metres, so convert them if they are km"
        )


def _body(head: str) -> str:
    return "\n".join(line.lstrip() for line in head.split("\n")[:300] if not _REMARK.match(line))


def _phase(out: Collector, fields: list[str]) -> None:
    if fields[0] == "#" or len(fields) > 8:
        out.end_event()
        if len(fields) < 15 or fields[0] != "#":
            raise ValueError('an event needs 14 fields after a "#", the last its number')
        origin = moment_s(fields[1:7]), *hypocentre(fields[7:10]), lenient(fields[10])
        out.begin_event(fields[14])
        out.origin(*origin)
    elif len(fields) < 4 or not fields[3][0].isalpha():
        raise ValueError("a pick needs a station, a travel time, a weight and a phase")
    elif not out.origins:
        raise ValueError("this pick has no event above it")
    else:
        time_s = out.origins[0].time_s + optional(fields[1], "the travel time")
        # A negative weight only tells ph2dt to keep the pick, however small it is.
        out.pick(fields[0], fields[3], time_s, weight=abs(optional(fields[2], "the weight")))


def _differential(out: Collector, fields: list[str]) -> None:
    out.left_out[DIFFERENTIAL] += fields[0] != "#"


def _relocation(out: Collector, fields: list[str]) -> None:
    if len(fields) < 17:
        raise ValueError("a relocation needs 17 fields or more")
    origin = moment_s(fields[10:16]), *hypocentre(fields[1:4]), lenient(fields[16])
    out.begin_event(fields[0])
    out.origin(*origin, "hypoDD")


def _event(out: Collector, fields: list[str]) -> None:
    if len(fields) < 10:
        raise ValueError("an event needs 10 fields")
    date, clock = fields[0], fields[1].zfill(8)
    time_s = day_s(date[:4], date[4:6], date[6:])
    time_s += time_of_day_s(clock[:2], clock[2:4], f"{clock[4:6]}.{clock[6:]}")
    origin = time_s, *hypocentre(fields[2:5]), lenient(fields[5])
    out.begin_event(fields[9])
    out.origin(*origin)
