"""HYPO71's phase cards and summary lines (Lee and Lahr, 1975), and HYPOINVERSE's in their style."""

import math
import re
from typing import NamedTuple

from data_catalog.readers.bulletins import seisan_stations
from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import (
    angle_deg,
    coded_weight,
    fortran,
    hypocentre,
    is_remark,
    lenient,
    moment_s,
    number,
    optional,
    packed_minute_s,
)

_CARD = re.compile(
    r"(?m)^.{4}(?:[A-Za-z +-][Pp ]|P[A-Za-z*]).[ \d].[ \d]\d[ 01]\d[ 0-3]\d[ \d]{4}[ \d.]{5}"
)
_SUMMARY = re.compile(
    r"(?m)^ ?(?P<date>(?:19|20)?[ \d]\d[ 01]\d[ 0-3]\d) (?P<hour>[ \d]\d) ?(?P<minute>[ \d]\d)"
    r" ?(?P<second>[- \d]\d\.\d\d) +(?P<north>\d\d?)(?P<ns>[- NSns])(?P<north_min>[ \d]\d\.\d\d)"
    r" +(?P<east>\d{1,3})(?P<ew>[- EWew])(?P<east_min>[ \d]\d\.\d\d) *(?P<depth>-?\d+\.\d\d)"
    r"(?P<rest>.*)"
)
_DECIMAL_SUMMARY = re.compile(
    r"(?m)^(\d{4})/([ \d]\d)/([ \d]\d) ([ \d]\d):([ \d]\d) +(-?[\d.]+)"
    r" +(-?\d+\.\d{4}) +(-?\d+\.\d{4}) +(-?\d+\.\d\d)(?= )"
)
_HEADER = re.compile(r" *DATE +(?:ORIGIN|TIME)")
_NO_READING_S = 99.99  # with no weight, this holds the place of a P at a station with only an S


class Reading(NamedTuple):
    """The fields of a P or an S on a station's line, as text."""

    code: str
    network: str
    wave: str
    remark: str
    quality: str
    second: str


def recognises(head: str) -> bool:
    """Whether a text holds phase cards."""
    return bool(_CARD.search(head))


def read(out: Collector) -> None:
    """Read phase cards, and any stations above them. A card with no station ends an event."""
    begun = False

    def read_line(raw: str) -> None:
        nonlocal begun
        line = raw.rstrip("\n").ljust(85)
        if _CARD.match(line) and line[:4].strip():
            if not raw.endswith("\n") and len(raw) in range(25, 36) and raw[24:].strip():
                raise ValueError("this card is cut short")
            begun = True
            _card(out, line)
        elif not begun:  # settings, stations and the model
            seisan_stations.read_station(out, line, blank_is="W")
        elif not line[:4].strip():
            if line[62:72].strip().isdecimal():
                out.name = line[62:72].strip()
            out.end_event()
        elif not is_remark(line) and not line.startswith("$"):
            raise ValueError('a phase card must be written as "AGE IPU0 100118170410.80"')

    out.read_lines(read_line)


def add_reading(out: Collector, reading: Reading, minute_s: float, *, unused: bool = False) -> None:
    """Add a pick, if the fields hold one. Quality 9 says that the clock is not to be trusted."""
    second = fortran(reading.second, 2, f"the second of {reading.wave}")
    weight = 0.0 if unused else coded_weight(reading.quality)
    if math.isnan(second) or (second % 60 == 0 and not reading.remark.strip()):
        return
    if second == _NO_READING_S and weight == 0:
        out.left_out["placeholders for a P"] += 1
        return
    is_named = re.fullmatch(f"{reading.wave}[nNgGbB*]", reading.remark)
    out.pick(
        reading.code,
        reading.remark if is_named else reading.wave,
        minute_s + second,
        network=reading.network.strip(" -"),
        weight=weight,
        rejected=reading.quality == "9",
    )


def recognises_summary(head: str) -> bool:
    """Whether a text holds summary lines."""
    has_header = any(map(_HEADER.match, head.split("\n")[:5]))
    return bool(_SUMMARY.search(head) or (has_header and _DECIMAL_SUMMARY.search(head)))


def read_summary(out: Collector) -> None:
    """Read summary lines, in degrees and minutes or in HYPOINVERSE's decimal degrees."""
    hemispheres = {"LAT": "N", "LON": ""}

    def read_line(line: str) -> None:
        if _HEADER.match(line):
            hemispheres.update(re.findall(r"(LAT|LON)G? +([NSEW])\b", line))
        elif found := _SUMMARY.match(line):
            _summary(out, found, hemispheres)
        elif found := _DECIMAL_SUMMARY.match(line):
            sizes = re.findall(r"(-?\d\.\d\d) ?[A-Za-z]{1,2}\b", line[52:62] + " " + line[108:])
            out.begin_event(line[98:108].strip().lstrip("0"))
            place, size = hypocentre(list(found.groups()[6:])), lenient("".join(sizes[:1]))
            out.origin(moment_s(list(found.groups()[:6])), *place, size)
        elif not is_remark(line):
            raise ValueError("this is not a whole summary line")

    out.read_lines(read_line)


def _card(out: Collector, line: str) -> None:
    if not out.in_event:
        out.begin_event()
    correction_s = lenient(line[65:70]) if "." in line[65:70] else 0.0  # of the station's clock
    minute_s = packed_minute_s(line[9:19]) + (0.0 if math.isnan(correction_s) else correction_s)
    code, network = line[:4].strip() + line[77].strip(), line[81:83]
    if line[4:6].strip() or line[19:24].strip(" 0."):
        add_reading(out, Reading(code, network, "P", line[4:6], line[7], line[19:24]), minute_s)
    quality = "9" if line[7] == "9" else line[39]
    add_reading(out, Reading(code, network, "S", line[36:38], quality, line[31:36]), minute_s)


def _summary(out: Collector, found: re.Match[str], hemispheres: dict[str, str]) -> None:
    """HYPO71 leaves the hemisphere to a heading. With four digits a year, a blank is west."""
    is_y2000 = len(found["date"]) == 8
    east_west = found["ew"].strip(" -") or hemispheres["LON"] or "W" * is_y2000
    if not east_west:
        east_west = "W" if found["ew"] == "-" else "E"
        out.warn(
            f"no hemisphere is given, so this is taken for N and {east_west}. To say which, put a "
            'heading such as "DATE ORIGIN LAT S LONG W" on the first line'
        )
    north_south = found["ns"].strip(" -") or hemispheres["LAT"]
    minute_s = packed_minute_s(found["date"] + found["hour"] + found["minute"])
    size = re.match(r"[ *][ A-Z]? {0,2}(-?\d{1,2}\.\d\d?)", found["rest"][:7])
    identifier = found.string[83:93].strip() if is_y2000 else ""
    out.begin_event(identifier.lstrip("0") if identifier.isdecimal() else "")
    out.origin(
        minute_s + number(found["second"], "the second"),
        angle_deg(found["north"], float(found["north_min"]), north_south, "latitude"),
        angle_deg(found["east"], float(found["east_min"]), east_west, "longitude"),
        optional(found["depth"], "depth"),
        float(size[1]) if size else math.nan,
    )
