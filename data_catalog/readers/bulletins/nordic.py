"""SEISAN's files: Nordic and Nordic2 bulletins, and STATION0.HYP.

ObsPy reads the bulletins, at a few hundred picks a second, and names no line in its errors.
"""

import math
import re

from data_catalog.readers.bulletins.collector import (
    Collector,
    day_s,
    integer,
    number,
    on_nearest_day,
    optional,
    time_of_day_s,
)
from data_catalog.records import Site

_HYPOCENTRE = re.compile(r" \d{4} [ \d]\d[ \d]\d.[ \d]{4} [ \d.]{4}.[LRD ]")
_NORDIC2_TIME = re.compile(r".{26}[ \d]{3}\d [ \d]\d\.\d")
_STATION = re.compile(r"[- ].{5}[ \d]{2}[ \d.]{5}[NS][ \d]{3}[ \d.]{5}[EW]")
_UNUSED_WEIGHTS = "49"  # 4 is no weight, and 9 says that the clock is not to be trusted


def recognises(head: str) -> bool:
    """Whether a text begins as a Nordic bulletin does."""
    first = next((line for line in head.split("\n") if line.strip()), "")
    return bool(_HYPOCENTRE.match(first)) and first[79:].strip() in ("1", "")


def read(out: Collector) -> None:
    """Read every event. Its first hypocentre is chosen."""
    out.read_lines(_Reader(out).read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text begins as STATION0.HYP does."""
    return any(map(_STATION.match, head.split("\n")[:300]))


def read_stations(out: Collector) -> None:
    """Read the stations, which end at a blank line: the velocity model follows."""
    begun = ended = False

    def read_line(line: str) -> None:
        nonlocal begun, ended
        if not line.strip() or line.startswith("RESET"):
            ended = begun
        elif _STATION.match(line):
            begun, ended = True, False
            latitude = _degrees(line[6:8], line[8:13], line[13], "latitude")
            longitude = _degrees(line[14:17], line[17:22], line[22], "longitude")
            elevation_m = optional(line[23:27], "elevation") * (-1 if line[0] == "-" else 1)
            out.site(Site(line[1:6], latitude, longitude, elevation_m))
        elif not ended and (begun or re.search(r"\d[NS][ \d]", line)):
            raise ValueError('a station must be written as "  BER 6023.01N  520.04E  21"')

    out.read_lines(read_line)


def _degrees(degrees: str, minutes: str, hemisphere: str, name: str) -> float:
    in_minutes = number(minutes, name) / (1 if "." in minutes else 1000)
    if in_minutes > 60:
        raise ValueError(f"{name} has {in_minutes:g} minutes")
    size = round(number(degrees.strip() or "0", name) + in_minutes / 60, 6)
    return -size if hemisphere in "SW" else size


class _Reader:
    """Column 80 gives the type of a line."""

    def __init__(self, out: Collector) -> None:
        self.out = out
        self.nordic2: bool | None = None  # not known until a header says
        lines = out.source.head.strip("\n").split("\n")[:-1]
        self.compact = len(lines) > 1 and all(line[79:80] == "1" for line in lines)

    def read_line(self, raw: str) -> None:
        line = raw.rstrip("\n").ljust(80)
        if not line.strip():
            self.out.end_event()
        elif line[79] == "1" or (line[79] == " " and not self.out.in_event):
            self._hypocentre(line)
        elif line[79] == "H":
            self._refine(line)
        elif line[79] == "7":
            self.nordic2 = line.startswith(" STAT COM")
        elif line[79] in " 4":
            self._pick(line, is_whole=raw.endswith("\n") or len(raw) > 37)

    def _hypocentre(self, line: str) -> None:
        out = self.out
        if out.has_picks or self.compact:
            out.end_event()
        if not out.in_event and not _HYPOCENTRE.match(line):
            raise ValueError("an event must begin with a hypocentre line (type 1)")
        if out.origins and not line[23:38].strip():  # it only adds magnitudes
            return
        clock = (field.strip() or "0" for field in (line[11:13], line[13:15], line[16:20]))
        time_s = day_s(line[1:5], line[6:8], line[8:10]) + time_of_day_s(*clock)
        place = optional(line[23:30], "latitude"), optional(line[30:38], "longitude")
        depth_km, magnitude = optional(line[38:43], "depth"), optional(line[55:59], "magnitude")
        if not out.in_event:
            out.begin_event()
        out.origin(time_s, *place, depth_km, magnitude, line[45:48], chosen=not out.origins)

    def _refine(self, line: str) -> None:
        """A line of type H repeats a hypocentre with more digits."""
        out = self.out
        time_s = day_s(line[1:5], line[6:8], line[8:10])
        time_s += time_of_day_s(line[11:13], line[13:15], line[16:22])
        place = optional(line[23:32], "latitude"), optional(line[33:43], "longitude")
        for at, coarse in reversed(list(enumerate(out.origins))):
            if abs(coarse.time_s - time_s) < 0.11 and abs(coarse.latitude - place[0]) < 0.002:
                depth_km = optional(line[44:52], "depth")
                depth_km = coarse.depth_km if math.isnan(depth_km) else depth_km
                out.origin(
                    time_s, *place, depth_km, coarse.magnitude, coarse.author, chosen=coarse.chosen
                )
                out.origins[at] = out.origins.pop()
                return

    def _pick(self, line: str, *, is_whole: bool) -> None:
        network = author = ""
        if self.nordic2 or (self.nordic2 is None and _NORDIC2_TIME.match(line)):
            phase, weight, clock = line[16:24], line[24], (line[26:28], line[28:30], line[30:37])
            network, author = line[10:12], line[51:54]
        else:
            short = line[14] in " 0123456789"
            phase, weight = (line[10:14], line[14]) if short else (line[10:18], line[8])
            clock = line[18:20], line[20:22], line[22:29]
        if not is_whole:
            raise ValueError("this line is cut short")
        if not self.out.origins:
            raise ValueError("this pick has no hypocentre line above it")
        if not "".join(clock).strip() or phase.startswith("BAZ"):
            self.out.left_out["readings of no arrival time"] += 1
            return
        # Hours run on to 47, and seconds past 60, from the date of the hypocentre.
        hour, minute = (integer(text.strip() or "0", "the time") for text in clock[:2])
        second = number(clock[2], "the second")
        if not (0 <= hour < 48 and 0 <= minute <= 60 and 0 <= second < 1000):
            raise ValueError(f'"{"".join(clock).strip()}" is not a time of day')
        time_s = on_nearest_day(hour * 3600 + minute * 60 + second, self.out.origins[0].time_s)
        self.out.pick(
            line[1:6],
            phase,
            time_s,
            network=network,
            author=author,
            flagged=weight in _UNUSED_WEIGHTS,
        )
