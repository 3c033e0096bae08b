"""VELEST's files (Kissling and others, 1994): earthquakes with travel times (CNV), and stations."""

import re

from data_catalog.readers.bulletins.collector import DIFFERENTIAL, Collector
from data_catalog.readers.bulletins.fields import (
    coded_weight,
    first_line,
    is_remark,
    lenient,
    optional,
    packed_minute_s,
)
from sssc_core.records import StationEpoch

_PLACE = r"(?P<north>\d\d?\.\d+)(?P<ns>[NS]) *(?P<east>\d{1,3}\.\d+)(?P<ew>[EW])"
_EVENT = re.compile(
    rf" ?(?P<date>[ \d]\d[ \d]\d[ \d]\d) (?P<clock>[ \d]{{4}}) *(?P<second>-?\d+\.\d+) +{_PLACE}"
    r" *(?P<depth>-?\d+\.\d+|\*+)(?: +(?P<size>\S+))?"
)
# Builds of VELEST differ in the width of a station's code, and in the blanks between fields.
_PICK = re.compile(r" *(\S{1,8}?) *([PSpsMm-]) *(\d) *(-?\d*\.\d\d|\*{6})")
_STATION = re.compile(rf" *(?P<code>\S+?) *{_PLACE} *(?P<elevation>-?\d+|\*+)")
_FORMAT = re.compile(r"(?i) *\(a\d")


def recognises(head: str) -> bool:
    """Whether a text begins with an earthquake's line."""
    return bool(_EVENT.match(first_line(head)))


def read(out: Collector) -> None:
    """Read every earthquake, with its P and S."""

    def read_line(line: str) -> None:
        if found := _EVENT.match(line):
            out.begin_event("".join(re.findall(r"EVID: *(\S+)", line)[:1]))
            time_s = packed_minute_s(found["date"] + found["clock"]) + float(found["second"])
            sizes = optional(found["depth"], "depth"), lenient(found["size"] or "")
            out.origin(time_s, *_place(found), *sizes)
        elif not line.strip() or line.strip() == "9999":
            out.end_event()
        elif not is_remark(line):
            _picks(out, line.rstrip())

    out.read_lines(read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text begins with the Fortran format of its stations, or with one of them."""
    line = first_line(head)
    return bool(_STATION.search(head) if _FORMAT.match(line) else _STATION.match(line))


def read_stations(out: Collector) -> None:
    """Read a station file. Its delays are passed over."""

    def read_line(line: str) -> None:
        if found := _STATION.match(line):
            out.site(
                StationEpoch(
                    found["code"], *_place(found), optional(found["elevation"], "elevation")
                )
            )
        elif not is_remark(line) and not _FORMAT.match(line):
            raise ValueError('a station must be written as "CCIG16.2818N  92.1368W 1616"')

    out.read_lines(read_line)


def _place(found: re.Match[str]) -> tuple[float, float]:
    latitude, longitude = float(found["north"]), float(found["east"])
    return -latitude if found["ns"] == "S" else latitude, -longitude if found[
        "ew"
    ] == "W" else longitude


def _picks(out: Collector, line: str) -> None:
    if _PICK.sub("", line):
        raise ValueError('each pick must be written as "NILTS1 17.81"')
    if not out.origins:
        raise ValueError("these picks have no earthquake above them")
    for code, phase, quality, travel in _PICK.findall(line):
        if phase == "-":  # S minus P
            out.left_out[DIFFERENTIAL] += 1
        else:
            time_s = out.origins[0].time_s + optional(travel, "the travel time")
            name = "PmP" if phase in "Mm" else phase
            out.pick(code, name, time_s, weight=coded_weight(quality))
