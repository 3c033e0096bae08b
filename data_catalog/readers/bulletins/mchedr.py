"""The NEIC's machine-readable Earthquake Data Report (mchedr).

ObsPy reads it, but loses the mark on a time that was not used, and gives every pick a computed
backazimuth as if it had been measured.
"""

import math
import re

from data_catalog.readers.bulletins.collector import UNTIMED, Collector
from data_catalog.readers.bulletins.fields import (
    day_s,
    first_line,
    lenient,
    number,
    on_nearest_day,
    optional,
    time_of_day_s,
)

_HYPOCENTRE = re.compile(r"(?:HY|AH)\d{8} [\d ]{6}\.\d[\d ].[ \d.]{6}[NS] [ \d.]{7}[EW].{6}")


def recognises(head: str) -> bool:
    """Whether a text begins with a hypocentre record."""
    return bool(_HYPOCENTRE.match(first_line(head)))


def read(out: Collector) -> None:
    """Read hypocentres (HY, AH), magnitudes (E), and first and later arrivals (P, S)."""
    station = ""

    def read_line(line: str) -> None:
        nonlocal station
        if line.startswith(("HY", "AH")):
            _hypocentre(out, line)
        elif line.startswith("E ") and out.origins:
            sizes = [lenient(line[at : at + 3]) for at in (42, 28, 36)]  # the official, mb, Ms
            size = next((size for size in sizes if not math.isnan(size)), math.nan)
            out.origins[0] = out.origins[0]._replace(magnitude=size)
        elif line.startswith("P "):
            station = line[2:7]
            _pick(out, station, line[7:24], weight=float(line[30:31] != "X"))
        elif line.startswith("S "):
            for reading in (line[at : at + 17] for at in (7, 25, 43)):
                if reading.strip() and not reading.startswith("D="):  # D= gives a depth
                    _pick(out, station, reading, weight=math.nan)

    out.read_lines(read_line)


def _clock_s(text: str) -> float:
    return time_of_day_s(text[:2], text[2:4], text[4:])


def _hypocentre(out: Collector, line: str) -> None:
    is_own = line.startswith("HY")
    if is_own:
        out.end_event()
    if not _HYPOCENTRE.match(line):
        raise ValueError("this is not a whole hypocentre record")
    time_s = day_s(line[2:6], line[6:8], line[8:10]) + _clock_s(line[11:20])
    latitude = number(line[21:27], "latitude") * (-1 if line[27] == "S" else 1)
    longitude = number(line[29:36], "longitude") * (-1 if line[36] == "W" else 1)
    depth_km, author = optional(line[38:43], "depth"), line[55:60].strip() or "NEIC"
    if is_own:
        out.begin_event()
    out.origin(time_s, latitude, longitude, depth_km, author=author, chosen=is_own)


def _pick(out: Collector, station: str, reading: str, weight: float) -> None:
    if not out.origins:
        raise ValueError("this pick has no hypocentre above it")
    if not (clock := reading[8:]).strip():
        out.left_out[UNTIMED] += 1
        return
    if len(clock.rstrip()) < 6:
        raise ValueError("this pick is cut short")
    time_s = on_nearest_day(_clock_s(clock), out.origins[0].time_s)
    out.pick(station, re.sub("^[eiq]", "", reading[:8]), time_s, weight=weight)
