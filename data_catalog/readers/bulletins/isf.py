"""IMS1.0 short bulletins and their extension, ISF 1 and 2, also as the ISC's web page shows them.

ObsPy's reader needs a DATA_TYPE line, cannot read ISF 2, and drops the picks of some events.
"""

import math
import re
from collections import defaultdict
from typing import Any

from data_catalog.readers.bulletins import gse
from data_catalog.readers.bulletins.collector import AMPLITUDES, NO_SECONDS, UNTIMED, Collector
from data_catalog.readers.bulletins.fields import (
    day_s,
    hypocentre,
    is_remark,
    lenient,
    on_nearest_day,
    optional,
    time_of_day_s,
    without_html,
)
from sssc_core.errors import InputError
from sssc_core.records import StationEpoch

_EVENT = re.compile(r"(?:Event|EVENT) +(\S+)")
_ORIGIN = re.compile(r"(\d{4})[/-](\d\d)[/-](\d\d) ([ \d]\d):(\d\d):([\d. ]{2,5})")
_CLOCK = re.compile(r"([ \d]\d):(\d\d):(\d\d(?:\.\d*)?) *")
_MINUTE = re.compile(r"[ \d]\d:\d\d:? *")
_HEADERS = re.compile(
    r"(?P<origins> *Date +Time +Err)|(?P<magnitudes>Magnitude +Err)|(?P<picks>Sta +Dist +EvAz)"
    rf"|(?P<stations>{gse.STATION_HEADER})"
    r"|(?P<other>Year +Volume|Effects +Loctyp|Net +Chan|STOP\s*$|DATA_TYPE|BEGIN )"
)
_MAGNITUDE = re.compile(r"[A-Za-z ][\w ]{4}[<> ][- \d]\d\.\d ")
_DEFINING = re.compile(r"(?<= )([T_])[A_ ]?[S_ ]?")  # time, azimuth, slowness: used or not
_REGISTRY = "IR"  # ISF 2's deployment for a station of the International Registry
_SAME_EVENT_S = 120.0  # an origin after picks is another solution only if it is this near


def recognises(head: str) -> bool:
    """Whether a text begins as a bulletin in this format does."""
    text = without_html(head)
    if re.search(r"(?im)^DATA_TYPE +BULLETIN", text):
        return True
    return all(re.search(f"(?m)^{line.pattern}", text) for line in (_EVENT, _ORIGIN))


def read(out: Collector) -> None:
    """Read every event. Its origin is the #PRIME one, the one that its picks name, or the last."""
    if other := re.search(r"(?im)^DATA_TYPE +BULLETIN +(\S+:long)", out.source.head):
        raise InputError(
            f"{out.source.name} is a {other[1]} bulletin. Ask for IMS1.0:short or ISF."
        )
    reader = _Reader(out)
    out.read_lines(reader.read_line)
    reader.end_event()


class _Reader:
    """A line is known by its shape; its block says whether one of no known shape is damaged."""

    def __init__(self, out: Collector) -> None:
        self.out, self.block = out, "other"
        self.headings: dict[str, int] = {}  # where ISF 2's further columns are
        self._forget_event()

    def _forget_event(self) -> None:
        self.origin_ids: list[str] = []
        self.centroids: set[int] = set()
        self.prime: int | None = None
        self.named: int | None = None  # the origin to which the current block of picks refers
        self.picks_of: dict[int, list[int]] = defaultdict(list)
        self.readings: set[tuple[str, ...]] = set()  # of the current block

    def end_event(self) -> None:
        out = self.out
        if out.origins:
            chosen = self.prime if self.prime is not None else self._last(self.picks_of)
            out.origins[chosen] = out.origins[chosen]._replace(chosen=True)
            out.keep_to(self.picks_of.get(chosen) or self.picks_of[self._last(self.picks_of)])
        out.end_event()
        self._forget_event()

    def _last(self, among: dict[int, list[int]]) -> int:
        """The last of some origins, or else of all. A centroid is no hypocentre."""
        return max(
            among or range(len(self.out.origins)), key=lambda at: (at not in self.centroids, at)
        )

    def read_line(self, raw: str) -> None:
        line = without_html(raw).rstrip()
        if not raw.endswith("\n") and self._is_cut(line):
            self.out.warn("the file is cut short, so this line is left out")
            self.out.left_out["line cut short"] += 1
        elif line.lstrip().startswith("("):
            self._comment(line.upper())
        elif is_remark(line):
            self.block = self.block if line else "other"
        elif line[30:31] == line[33:34] == ":" and _CLOCK.match(line, 28):
            self._pick(line)
        elif event := _EVENT.match(line):
            # The ISC's page has prose such as "Event search type: Global search".
            if self.out.in_event or re.search(r"\d", event[1]) or ":" not in line:
                self.end_event()
                self.out.begin_event(event[1])
                self.block = "other"
        elif header := _HEADERS.match(line):
            self.block = header.lastgroup or ""
            if self.block == "picks":
                self.headings = {word[0]: word.start() for word in re.finditer(r"\S+", line)}
                self.named, self.readings = None, set()
        elif self.block == "origins" or _ORIGIN.match(line):
            self._origin(line)
        elif self.block == "picks":
            self._pick(line)
        elif self.block == "stations":
            gse.read_station(self.out, line)
        elif _MAGNITUDE.match(line):
            self._magnitude(line)

    def _is_cut(self, line: str) -> bool:
        """Whether a last line, which has no line end, stops before the fields that we read."""
        if not line or line.lstrip().startswith("(") or "STOP".startswith(line):
            return False
        if self.block == "origins" or _ORIGIN.match(line):
            return len(line) < 120
        return (self.block == "picks" or bool(_CLOCK.match(line, 28))) and len(line) < 40

    def _comment(self, line: str) -> None:
        last = len(self.out.origins) - 1
        if "#PRIME" in line and last >= 0:
            self.prime = last
        elif "#CENTROID" in line:
            self.centroids.add(last)
        elif named := re.match(r" *\(#ORIGID +([^\s)]+)", line):
            if named[1] in self.origin_ids:
                self.named = self.origin_ids.index(named[1])
            else:
                self.out.warn("these picks name an origin that their event does not have")

    def _origin(self, line: str) -> None:
        out = self.out
        if not (found := _ORIGIN.match(line)):
            raise ValueError("an origin must begin with a time such as 2020/04/03 12:30:45.60")
        time_s = day_s(*found.groups()[:3]) + time_of_day_s(*found.groups()[3:])
        if out.picks and abs(time_s - out.origins[-1].time_s) > _SAME_EVENT_S:
            self.end_event()
            raise ValueError('an origin follows picks, with no "Event" line between')
        # An error that is too wide for its field pushes the rest of the line to the right.
        if line[43:45].isdecimal() and (end := line.find(" ", 44, 48)) > 0:
            line = line[:24] + line[end - 20 :]
        place = hypocentre([line[35:44], line[44:54], line[70:76]])
        out.origin(time_s, *place, author=line[118:127])
        self.origin_ids.append("".join(line[127:].upper().split()[:1]))
        self.named, self.readings = None, set()

    def _magnitude(self, line: str) -> None:
        origin_id, origins = line[29:].strip().upper(), self.out.origins
        if origins:
            known = origin_id in self.origin_ids
            at = self.origin_ids.index(origin_id) if known else len(origins) - 1
            if math.isnan(origins[at].magnitude):
                origins[at] = origins[at]._replace(magnitude=lenient(line[6:10]))

    def _pick(self, line: str) -> None:
        out, clock = self.out, line[28:40]
        if not clock.strip() and re.match(r"\S+ +\d", line[:12] + " 0" * (len(line) > 83)):
            out.left_out[AMPLITUDES if line[83:92].strip() else UNTIMED] += 1
            return
        if not (found := _CLOCK.fullmatch(clock)):
            if _MINUTE.fullmatch(clock):
                out.left_out[NO_SECONDS] += 1
                return
            raise ValueError(f'columns 29 to 40 must hold a time of day, not "{clock.strip()}"')
        if not out.origins:
            raise ValueError("this pick has no origin above it to give its date")
        code, phase, arrival_id = line[:5], line[19:27], line[114:125].strip()
        if arrival_id and (code, phase, clock, arrival_id) in self.readings:
            out.left_out["lines that repeat a pick"] += 1  # as for a second magnitude
            return
        self.readings.add((code, phase, clock, arrival_id))
        time_s = on_nearest_day(time_of_day_s(*found.groups()), out.origins[-1].time_s)
        network, author = "", ""
        if "Deploy" in self.headings:
            deployment, author = self._field(line, "Deploy", 8), self._field(line, "Auth", 5)
            if self._field(line, "Agy", 5) == "FDSN" and deployment != _REGISTRY:
                network = deployment
            self._site(line, code, network)
        out.pick(code, phase, time_s, network=network, author=author, **_measured(line))
        if self.named is None:
            is_first_block = not self.picks_of and self.prime is not None
            self.named = self.prime if is_first_block else self._last({})
        self.picks_of[self.named or 0].append(len(out.picks) - 1)

    def _field(self, line: str, heading: str, width: int) -> str:
        start = self.headings.get(heading, len(line))
        return line[start : start + width].strip()

    def _site(self, line: str, code: str, network: str) -> None:
        """The ISC ends each line of ISF 2 with the station's position."""
        if "Lat" in self.headings and "L" in self.headings:
            fields = line[self.headings["L"] + 1 :].split()
            if len(fields) >= 3:
                names = ("latitude", "longitude", "elevation")
                latitude, longitude, elevation_m = map(optional, fields, names)
                self.out.site(
                    StationEpoch(code, latitude, longitude, elevation_m, network, registry=True)
                )


def _measured(line: str) -> dict[str, Any]:
    """A reading's weight, backazimuth and slowness.

    Many agencies fill the azimuth with a computed angle, or another number altogether. So it counts
    only beside a slowness or a residual of its own, or where it helped to locate the event.
    """
    found = _DEFINING.search(line, 71, 80)
    measured = {"weight": float(found[1] == "T")} if found else {}
    if found and found.start() > 73:  # a residual was too wide for its field
        line = line[:41] + line[found.start() - 32 :]
    if line[47:65].strip():
        measured["slowness_s_deg"] = lenient(line[59:65])
        if measured["slowness_s_deg"] > 0 or line[53:58].strip() or (found and "A" in found[0]):
            measured["backazimuth_deg"] = lenient(line[47:52])
    return measured
