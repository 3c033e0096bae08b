"""SEISAN's STATION0.HYP, whose stations are in the columns of HYPO71's."""

import re

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import angle_deg, fortran, is_remark, optional
from sssc_core.records import StationEpoch

_MINUTES = r"(?:[ \d]{2}\.[\d ]{2}|[ \d]\.\d{3}|[ \d]\d\d\.\d|[ \d]{4}\d)"
_STATION = re.compile(
    rf"[- ](?=.{{0,4}}\w).{{5}}[ \d]{{2}}{_MINUTES}(?P<ns>[NS ])[ \d]{{3}}{_MINUTES}(?P<ew>[EW ])"
)


def recognises(head: str) -> bool:
    """Whether a text has a station in these columns. Without a hemisphere it needs decimals."""
    found = (_STATION.match(line.ljust(23)) for line in head.split("\n")[:300])
    return any(
        one and ((one["ns"] + one["ew"]).strip() or one.string[10:20:9] == "..") for one in found
    )


def read(out: Collector) -> None:
    """Read the stations, which end at a blank line: the velocity model follows."""
    begun = ended = False
    head = out.source.head.split("\n")
    # A blank hemisphere is east to SEISAN, and west to HYPO71, whose files may begin with HEAD.
    blank_is = "W" if head[0].startswith("HEAD") else "E"
    in_doubt = not any(found and found["ew"] != " " for found in map(_STATION.match, head))

    def read_line(line: str) -> None:
        nonlocal begun, ended
        if not line.strip() or line.startswith("RESET"):
            ended = begun
        elif is_remark(line):
            return
        elif (not ended or re.search(r"\d[NS][ \d]", line)) and read_station(out, line, blank_is):
            if in_doubt and not begun:
                out.warn(f"no longitude has an E or a W after it, so all are taken for {blank_is}")
            begun, ended = True, False
        # A line with no position is the label of a group.
        elif not ended and re.search(r"\d\.\d|\d{4}" if begun else r"\d[NS][ \d]", line[6:]):
            raise ValueError('a station must be written as "  BER 6023.01N  520.04E  21"')

    out.read_lines(read_line)


def read_station(out: Collector, line: str, blank_is: str) -> bool:
    """Add the station on a line, and say whether there was one."""
    line = line.rstrip("\n").ljust(28)
    if not _STATION.match(line):
        return False
    latitude = angle_deg(line[6:8], fortran(line[8:13], 3, "latitude"), line[13], "latitude")
    minutes = fortran(line[17:22], 3, "longitude")
    longitude = angle_deg(line[14:17], minutes, line[22].strip() or blank_is, "longitude")
    elevation = line[23:27]
    if (whole := re.match(r" *-?\d+(?!\S)", line[23:])) and whole.end() > 4 and elevation.strip():
        elevation = whole[0]
        out.warn("the elevation runs past column 27, where SEISAN would cut it. It is read whole")
    elevation_m = optional(elevation, "elevation") * (-1 if line[0] == "-" else 1)
    out.site(StationEpoch(line[1:6], latitude, longitude, elevation_m))
    return True
