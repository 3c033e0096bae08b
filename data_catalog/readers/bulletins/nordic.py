"""SEISAN's Nordic and Nordic2 bulletins (Havskov, Voss and Ottemöller, 2020).

ObsPy reads them, at a few hundred picks a second, and names no line in its errors.
"""

import math
import re

from data_catalog.readers.bulletins.collector import NO_SECONDS, UNTIMED, Collector
from data_catalog.readers.bulletins.fields import (
    coded_weight,
    day_s,
    first_line,
    hypocentre,
    integer,
    is_remark,
    lenient,
    on_nearest_day,
    optional,
    time_of_day_s,
)
from sssc_core.sphere import KM_PER_DEG

_HYPOCENTRE = re.compile(r" (?:\d\d|  )\d\d [ \d]\d[ \d]\d.[ \d]{4} [ \d.]{4}.[LRD ]")
_NORDIC2_TIME = re.compile(r".{26}[ \d]{3}\d [ \d]\d\.\d")
_UNTRUSTED_CLOCK = "9"  # a weight code


def recognises(head: str) -> bool:
    """Whether a text begins as a Nordic bulletin does."""
    first = first_line(head)
    return bool(_HYPOCENTRE.match(first)) and first[79:].strip() in ("1", "")


def read(out: Collector) -> None:
    """Read every event. Its first hypocentre is chosen."""
    out.read_lines(_Reader(out).read_line)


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
        elif line[0] != " " and is_remark(line):
            return
        elif line[79] == "7" or line.startswith((" STAT SP ", " STAT COM ")):
            self.nordic2 = line.startswith(" STAT COM")
        elif line[79] == "1" or (line[79] == " " and not self.out.in_event):
            self._hypocentre(line)
        elif line[79] == "H":
            self._refine(line)
        elif line[79] in " 4":
            self._pick(line, is_whole=raw.endswith("\n") or len(raw) > 37)

    def _hypocentre(self, line: str) -> None:
        out = self.out
        if out.picks or self.compact:
            out.end_event()
        if not out.in_event and not _HYPOCENTRE.match(line):
            raise ValueError("an event must begin with a hypocentre line (type 1)")
        if out.origins and not line[23:38].strip():  # it only adds magnitudes
            return
        clock = (field.strip() or "0" for field in (line[11:13], line[13:15], line[16:20]))
        time_s = day_s(line[1:5], line[6:8], line[8:10]) + time_of_day_s(*clock)
        place = hypocentre([line[23:30], line[30:38], line[38:43]])
        if not out.in_event:
            out.begin_event()
        out.origin(time_s, *place, lenient(line[55:59]), line[45:48], chosen=not out.origins)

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
        out, network, author = self.out, "", ""
        if self.nordic2 or (self.nordic2 is None and _NORDIC2_TIME.match(line)):
            phase, code, clock = line[16:24], line[24], (line[26:28], line[28:30], line[30:37])
            network, author = line[10:12], line[51:54]
            beam = _beam(line[37:44], line[44:50]) if phase.startswith("BAZ") else {}
        else:
            short = line[14] in " 0123456789"
            phase, code = (line[10:14], line[14]) if short else (line[10:18], line[8])
            clock, beam = (line[18:20], line[20:22], line[22:29]), _beam(line[46:51], line[52:56])
        if not (is_whole or re.search(r"\.\d\d", clock[2])):
            raise ValueError("this line is cut short")
        if not out.origins:
            raise ValueError("this pick has no hypocentre line above it")
        if math.isnan(second := optional(clock[2], "the second")):
            out.left_out[NO_SECONDS if "".join(clock[:2]).strip() else UNTIMED] += 1
            return
        # Hours run on to 47, and seconds past 60, from the date of the hypocentre.
        hour, minute = (integer(text.strip() or "0", "the time") for text in clock[:2])
        if not (0 <= hour < 48 and 0 <= minute <= 60 and 0 <= second < 1000):
            raise ValueError(f'"{"".join(clock).strip()}" is not a time of day')
        time_s = on_nearest_day(hour * 3600 + minute * 60 + second, out.origins[0].time_s)
        if phase.startswith("BAZ") and self._join_beam(line[1:6].strip(), time_s, beam):
            return
        weight = coded_weight(code) if code.isdecimal() else math.nan
        # Columns 69 and 70 have the weight that the locator gave in the end, in tenths.
        if phase.startswith("BAZ") or (line[63:68].strip() and lenient(line[68:70]) == 0):
            weight = 0.0
        out.pick(
            line[1:6],
            phase.removeprefix("BAZ").lstrip("-"),
            time_s,
            network=network,
            author=author,
            rejected=code == _UNTRUSTED_CLOCK,
            weight=weight,
            **beam,
        )

    def _join_beam(self, code: str, time_s: float, beam: dict[str, float]) -> bool:
        """Nordic2 gives a backazimuth a line of its own, with the time of its pick."""
        for at, pick in enumerate(self.out.picks):
            if pick.code == code and abs(pick.time_s - time_s) < 0.05:
                self.out.picks[at] = pick._replace(**beam)  # type: ignore[arg-type]
                return True
        return False


def _beam(azimuth: str, velocity: str) -> dict[str, float]:
    """A backazimuth, and the slowness of an apparent velocity in km/s."""
    if not (azimuth + velocity).strip():
        return {}
    speed_km_s = lenient(velocity)
    slowness_s_deg = round(KM_PER_DEG / speed_km_s, 3) if speed_km_s > 0 else math.nan
    return {"backazimuth_deg": lenient(azimuth), "slowness_s_deg": slowness_s_deg}
