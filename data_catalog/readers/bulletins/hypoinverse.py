"""HYPOINVERSE's archive, summary and station files (Klein, 2002), with two or four digits a year.

A blank hemisphere is north and west, and a number without a point has implied decimals.
"""

import math
import re
from typing import NamedTuple

from data_catalog.readers.bulletins import hypo71
from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import (
    angle_deg,
    first_line,
    fortran,
    is_remark,
    lenient,
    number,
    optional,
    packed_minute_s,
)
from sssc_core.records import StationEpoch

_MINUTE = r"[ 01]\d[ 0-3]\d[ 0-2][ \d][ 0-5][ \d]"
_PLACE = r"[- \d]{3}\d[ \d]\d[ NSns][ \d]{3}\d[ \d]{2}\d[ EWew][ \d]{3}\d[- \d]{4}\d"
_SUMMARY = re.compile(
    rf"(?P<minute>(?:19|20)?[ \d]\d{_MINUTE})(?:{_PLACE}|[ \d]{{0,4}}(?: *$| {{20}}))"
)
_STATION = re.compile(
    r"(?:(?P<code>\S.{4}) (?P<network>..) .{5}.|(?P<short>.{4}).)"
    r"(?P<north>[ \d]\d) (?P<north_min>[ \d]\d\.\d\d(?(code)[\d ]{2}))(?P<ns>[ NSns])"
    r"(?P<east>[ \d]{2}\d) (?P<east_min>[ \d]\d\.\d\d(?(code)[\d ]{2}))(?P<ew>[ EWew])"
    r"(?P<elevation>.{0,4})"
)


class _Layout(NamedTuple):
    """The columns of a station's line. A reading is its remark, quality, second and weight."""

    code: tuple[slice, slice]
    network: slice
    minute: slice
    p: tuple[slice, ...]
    s: tuple[slice, ...]


_Y2000 = _Layout(
    code=(slice(0, 5), slice(0)),
    network=slice(5, 7),
    minute=slice(17, 29),
    p=(slice(13, 15), slice(16, 17), slice(29, 34), slice(38, 41)),
    s=(slice(46, 48), slice(49, 50), slice(41, 46), slice(63, 66)),
)
_OLDER = _Layout(
    code=(slice(0, 4), slice(94, 95)),
    network=slice(98, 100),
    minute=slice(9, 19),
    p=(slice(4, 6), slice(7, 8), slice(19, 24), slice(28, 31)),
    s=(slice(36, 38), slice(39, 40), slice(31, 36), slice(49, 52)),
)


def recognises(head: str) -> bool:
    """Whether a text begins with a summary line, which alone may lack a place if picks follow."""
    line = first_line(head)
    if not (found := _SUMMARY.match(line)):
        return False
    return bool(line[16:31].strip()) or bool(
        re.search(rf"(?m)^\S.{{8,16}}{found['minute'][:6]}", head)
    )


def read(out: Collector) -> None:
    """Read an archive or a summary file."""
    layout, is_weighed = _Y2000, False

    def read_line(raw: str) -> None:
        nonlocal layout, is_weighed
        line = raw.rstrip("\n")
        if line.startswith("$") or (line.strip() and is_remark(line)):  # $: a shadow line
            return
        if not line[:4].strip():  # the terminator, which may give the event's number
            out.name = out.name or _identifier(line[62:72])
            out.end_event()
        elif summary := _SUMMARY.match(line):
            layout = _Y2000 if len(summary["minute"]) == 12 else _OLDER
            is_weighed = _summary(out, line if layout is _Y2000 else _as_y2000(line), summary)
        elif not out.in_event:
            raise ValueError("an event must begin with a summary line")
        elif not raw.endswith("\n") and len(line) < layout.s[1].stop:
            raise ValueError("this line is cut short")
        else:
            _readings(out, line, layout, is_weighed)

    out.read_lines(read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text begins with a station in HYPOINVERSE's format 1 or 2."""
    return bool(_STATION.match(first_line(head).ljust(42)))


def read_stations(out: Collector) -> None:
    """Read a station file, which has a line for each channel."""

    def read_line(line: str) -> None:
        if is_remark(line):
            return
        if not (found := _STATION.match(line.rstrip("\n").ljust(42))):
            raise ValueError(
                'a station must be written as "CSP1  IV  HHZ  43  5.5100  13 12.2900E1188"'
            )
        site = StationEpoch(
            found["code"] or found["short"],
            angle_deg(
                found["north"], number(found["north_min"], "latitude"), found["ns"], "latitude"
            ),
            angle_deg(
                found["east"],
                number(found["east_min"], "longitude"),
                found["ew"].strip() or "W",
                "longitude",
            ),
            optional(found["elevation"], "elevation"),
            (found["network"] or "").strip(" -"),
        )
        out.site(site)

    out.read_lines(read_line)


def _identifier(text: str) -> str:
    return text.strip() if text.strip().isdecimal() and int(text) else ""


def _as_y2000(line: str) -> str:
    """An older summary line, with the fields that we read moved to their later columns."""
    line = line.ljust(142)
    return f"  {line[:34]}   {line[36:39]}".ljust(136) + line[128:142]


def _summary(out: Collector, line: str, found: re.Match[str]) -> bool:
    """Begin an event. Returns whether HYPOINVERSE located it, and so weighed its picks."""
    out.begin_event(_identifier(line[136:146]))
    if not line[16:31].strip(" 0"):
        return False
    latitude = angle_deg(line[16:18], fortran(line[19:23], 2, "latitude"), line[18], "latitude")
    hemisphere = line[26].strip() or "W"
    longitude = angle_deg(
        line[23:26], fortran(line[27:31], 2, "longitude"), hemisphere, "longitude"
    )
    time_s = packed_minute_s(found["minute"]) + fortran(line[12:16], 2, "the second")
    sizes = (lenient(line[at : at + 3]) / 100 for at in (147, 70, 36))  # preferred, coda, amplitude
    magnitude = next((size for size in sizes if abs(size) > 0), math.nan)
    out.origin(time_s, latitude, longitude, fortran(line[31:36], 2, "depth"), magnitude)
    return lenient(line[39:42]) > 0


def _readings(out: Collector, line: str, layout: _Layout, is_weighed: bool) -> None:
    code = "".join(line[part] for part in layout.code)
    minute_s = packed_minute_s(line[layout.minute].ljust(layout.minute.stop - layout.minute.start))
    for wave, fields in (("P", layout.p), ("S", layout.s)):
        remark, quality, second, used = (line[field] for field in fields)
        if wave == "S" or remark.strip():
            hypo71.add_reading(
                out,
                hypo71.Reading(code, line[layout.network], wave, remark, quality, second),
                minute_s,
                unused=is_weighed and lenient(used) == 0,
            )
