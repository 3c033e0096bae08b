"""NonLinLoc's files: observations, located events (.hyp) and GTSRCE station statements."""

import math
import re
from datetime import UTC, datetime

from data_catalog.readers.bulletins.collector import (
    Collector,
    day_s,
    moment_s,
    name_for_time,
    number,
    time_of_day_s,
)
from data_catalog.records import Site

_OBSERVATION = re.compile(
    r"(?m)^[ \t]*(?:\S+[ \t]+){6}\d{8}[ \t]+\d{1,4}[ \t]+\S+[ \t]+(?:GAU|BOX|FIX|NON)\b"
)
_FIRST_PICK = re.compile(r"\.(\d{8}\.\d{6})\.grid\d")
_NO_WEIGHT_S = 999.0  # an error this large is the program's way to switch a pick off


def recognises(head: str) -> bool:
    """Whether a text holds located events, observations or stations."""
    return bool(re.search(r'(?m)^(?:NLLOC +"|(?:GT|LOC)SRCE\s)', head) or _OBSERVATION.search(head))


def read(out: Collector) -> None:
    """Read a file. Events are named for their first pick, so that .obs and .hyp files agree."""
    is_hyp = bool(re.search(r'(?m)^NLLOC +"', out.source.head))
    is_obs = not is_hyp and bool(_OBSERVATION.search(out.source.head))
    name, located, in_phases = "", True, False

    def read_line(line: str) -> None:
        nonlocal name, located, in_phases
        keyword, *fields = line.split() or [""]
        if keyword in ("GTSRCE", "LOCSRCE"):
            _station(out, fields)
        elif keyword in ("NLLOC", "END_NLLOC") or (is_obs and not keyword):
            out.end_event()
            name, located, in_phases = _name_in(line), '"ABORTED"' not in line, False
        elif keyword == "PUBLIC_ID" and fields and fields != ["None"]:
            name = re.split("[/=]", fields[0])[-1]
        elif keyword == "GEOGRAPHIC" and located:
            out.begin_event(name)
            _origin(out, fields)
        elif keyword in ("PHASE", "END_PHASE"):
            in_phases = keyword == "PHASE"
        elif (is_obs or in_phases) and keyword and not keyword.startswith(("#", "!")):
            if not out.in_event:
                out.begin_event(name)
            _pick(out, [keyword, *fields])

    out.read_lines(read_line)


def _name_in(line: str) -> str:
    """NonLinLoc puts the time of the first pick in the name of its output."""
    if found := _FIRST_PICK.search(line):
        first = datetime.strptime(found[1], "%Y%m%d.%H%M%S").replace(tzinfo=UTC)
        return name_for_time(first.timestamp())
    return ""


def _origin(out: Collector, fields: list[str]) -> None:
    if len(fields) < 13 or fields[7:13:2] != ["Lat", "Long", "Depth"]:
        raise ValueError('GEOGRAPHIC must give "OT", six fields of time, "Lat", "Long" and "Depth"')
    latitude, longitude, depth_km = map(number, fields[8:13:2], ("latitude", "longitude", "depth"))
    # The seconds count from the minute of the first pick, and may be negative.
    time_s = moment_s([*fields[1:6], "0"]) + number(fields[6], "the second")
    out.origin(time_s, latitude, longitude, depth_km, author="NonLinLoc")


def _pick(out: Collector, fields: list[str]) -> None:
    if len(fields) < 11 or len(fields[6]) != 8:
        raise ValueError("an observation needs 11 fields or more, the seventh a date as 20200403")
    date, clock, second = fields[6], fields[7].zfill(4), number(fields[8], "the second")
    time_s = day_s(date[:4], date[4:6], date[6:]) + time_of_day_s(clock[:-2], clock[-2:], "0")
    sigma_s = number(fields[10], "the error")
    weight = number(fields[14], "the weight") if fields[14:15] not in ([], [">"]) else 1.0
    flagged = weight == 0 or sigma_s >= _NO_WEIGHT_S
    out.pick(fields[0], fields[4], time_s + second, sigma_s=sigma_s, flagged=flagged)


def _station(out: Collector, fields: list[str]) -> None:
    parts = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}.get("".join(fields[1:2]))
    if parts is None or len(fields) < 4 + 2 * parts:
        raise ValueError(
            "a station needs a label, LATLON, latitude, longitude, depth and elevation"
        )
    latitude = _degrees(fields[2 : 2 + parts], "latitude")
    longitude = _degrees(fields[2 + parts : 2 + 2 * parts], "longitude")
    depth_km, elevation_km = map(number, fields[2 + 2 * parts :], ("depth", "elevation"))
    out.site(Site(fields[0], latitude, longitude, round(1000 * (elevation_km - depth_km), 3)))


def _degrees(fields: list[str], name: str) -> float:
    """Decimal degrees; or degrees, minutes, perhaps seconds, and a hemisphere."""
    if len(fields) == 1:
        return number(fields[0], name)
    size = sum(number(field, name) / 60**power for power, field in enumerate(fields[:-1]))
    return math.copysign(size, -1 if fields[-1] in ("S", "W") else 1)
