"""The files of the associator REAL (Zhang, Ellsworth and Beroza, 2019)."""

import re

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import (
    first_line,
    hypocentre,
    is_remark,
    lenient,
    moment_s,
    number,
    optional,
)
from sssc_core.records import StationEpoch

_EVENT = re.compile(r"\s*\d+\s+(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?):(\d\d?):\s*(-?[\d.]+)\s")
_STATION = re.compile(r"\s*(?:-?\d{1,3}\.\d*\s+){2}\w+\s+\S+\s+[A-Za-z]\S*\s+\S+\s*")


def recognises(head: str) -> bool:
    """Whether a text begins as phase_sel.txt or catalog_sel.txt does."""
    return bool(_EVENT.match(first_line(head)))


def read(out: Collector) -> None:
    """Read every event. They are named for their times, since REAL counts from 1 each day."""

    def read_line(line: str) -> None:
        if found := _EVENT.match(line):
            out.end_event()
            if len(fields := line[found.end() :].split()) < 7:
                raise ValueError("an event needs a time, residual, latitude, longitude and depth")
            origin = moment_s(list(found.groups())), *hypocentre(fields[2:5]), lenient(fields[5])
            out.begin_event()
            out.origin(*origin, "REAL")
        elif not is_remark(line):
            if len(fields := line.split()) < 6:
                raise ValueError("a pick needs a network, station, phase, time and travel time")
            if not out.origins:
                raise ValueError("this pick has no event above it")
            time_s = out.origins[0].time_s + optional(fields[4], "the travel time")
            weight = lenient("".join(fields[7:8]))  # the azimuth after it is a computed one
            out.pick(fields[1], fields[2], time_s, network=fields[0], weight=weight)

    out.read_lines(read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text begins with longitude, latitude, network, station, channel and elevation."""
    return bool(_STATION.fullmatch(first_line(head)))


def read_stations(out: Collector) -> None:
    """Read a station file. Its elevations are in km."""

    def read_line(line: str) -> None:
        if is_remark(line):
            return
        if len(fields := line.split()) != 6:
            raise ValueError(
                "a station needs a longitude, latitude, network, code, channel and elevation in km"
            )
        place = number(fields[1], "latitude"), number(fields[0], "longitude")
        elevation_m = round(1000 * optional(fields[5], "elevation"), 3)
        out.site(StationEpoch(fields[3], *place, elevation_m, fields[2]))

    out.read_lines(read_line)
