"""IMS1.0 short bulletins and their extension, ISF 1 and 2, also as the ISC's web page shows them.

ObsPy's reader needs a DATA_TYPE line, cannot read ISF 2, and drops the picks of some events.
"""

import logging
import math
import re

from data_catalog.readers.bulletins.collector import (
    AMPLITUDES,
    Collector,
    day_s,
    number,
    on_nearest_day,
    optional,
    time_of_day_s,
    without_html,
)
from data_catalog.records import Site
from sssc_core.errors import InputError

log = logging.getLogger("sssc.bulletins")

_EVENT = re.compile(r"(?:Event|EVENT) +(\S+)")
_ORIGIN = re.compile(r"(\d{4})[/-](\d\d)[/-](\d\d) ([ \d]\d):(\d\d):([\d. ]{2,5})")
_CLOCK = re.compile(r"([ \d]\d):(\d\d):(\d\d(?:\.\d*)?) *")
_HEADERS = re.compile(
    r"(?P<origins> +Date +Time +Err)|(?P<magnitudes>Magnitude +Err)|(?P<picks>Sta +Dist +EvAz)"
    r"|(?P<other>Year +Volume|Effects +Loctyp|Net +Chan|STOP\s*$|DATA_TYPE|BEGIN )"
)
_MAGNITUDE = re.compile(r"[A-Za-z ][\w ]{4}[<> ][- \d]\d\.\d ")
_REGISTRY = "IR"  # ISF 2's deployment for a station of the International Registry


def recognises(head: str) -> bool:
    """Whether a text begins as a bulletin in this format does."""
    text = without_html(head)
    declared = re.search(r"(?im)^DATA_TYPE +BULLETIN", text)
    return bool(
        declared
        or (
            re.search(f"(?m)^{_EVENT.pattern}", text) and re.search(f"(?m)^{_ORIGIN.pattern}", text)
        )
    )


def read(out: Collector) -> None:
    """Read every event. The origin marked #PRIME is chosen, or else the last."""
    if other := re.search(r"(?im)^DATA_TYPE +BULLETIN +(GSE2\S*|\S+:long)", out.source.head):
        raise InputError(
            f"{out.source.name} is a {other[1]} bulletin. Ask for IMS1.0:short or ISF."
        )
    out.read_lines(_Reader(out).read_line)


class _Reader:
    """A line is known by its shape; its block says whether one of no known shape is damaged."""

    def __init__(self, out: Collector) -> None:
        self.out, self.block = out, "other"
        self.origin_ids: list[str] = []
        self.headings: dict[str, int] = {}  # where ISF 2's further columns are

    def read_line(self, raw: str) -> None:
        line = without_html(raw).rstrip()
        if not raw.endswith("\n") and self._is_cut(line):
            log.warning(
                "%s is cut short: line %d is left out.", self.out.source.name, self.out.line
            )
            self.out.left_out["line cut short"] += 1
        elif line.startswith(("(", " (")):
            self._comment(line)
        elif line[30:31] == line[33:34] == ":" and _CLOCK.match(line, 28):
            self._pick(line)
        elif not line:
            self.block = "other"
        elif event := _EVENT.match(line):
            # The ISC's page has prose such as "Event search type: Global search".
            if self.out.in_event or re.search(r"\d", event[1]) or ":" not in line:
                self.out.begin_event(event[1])
                self.block, self.origin_ids = "other", []
        elif header := _HEADERS.match(line):
            self.block = header.lastgroup or ""
            if self.block == "picks":
                self.headings = {word[0]: word.start() for word in re.finditer(r"\S+", line)}
        elif self.block == "origins" or _ORIGIN.match(line):
            self._origin(line)
        elif self.block == "picks":
            self._pick(line)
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
        if "#PRIME" in line.upper() and self.out.origins:
            self.out.origins[-1] = self.out.origins[-1]._replace(chosen=True)

    def _origin(self, line: str) -> None:
        if self.out.has_picks:
            self.out.end_event()
            raise ValueError('an origin follows picks, with no "Event" line between')
        if not (found := _ORIGIN.match(line)):
            raise ValueError("an origin must begin with a time such as 2020/04/03 12:30:45.60")
        self.out.origin(
            day_s(*found.groups()[:3]) + time_of_day_s(*found.groups()[3:]),
            optional(line[35:44], "latitude"),
            optional(line[44:54], "longitude"),
            optional(line[70:76], "depth"),
            author=line[118:127],
        )
        self.origin_ids.append("".join(line[127:].split()[:1]))

    def _magnitude(self, line: str) -> None:
        origin_id, origins = line[29:].strip(), self.out.origins
        if origins:
            known = origin_id in self.origin_ids
            at = self.origin_ids.index(origin_id) if known else len(origins) - 1
            if math.isnan(origins[at].magnitude):
                origins[at] = origins[at]._replace(magnitude=number(line[6:10], "magnitude"))

    def _pick(self, line: str) -> None:
        clock = line[28:40]
        if not clock.strip() and len(line) > 83:
            self.out.left_out[AMPLITUDES if line[83:92].strip() else "readings with no time"] += 1
            return
        if not (found := _CLOCK.fullmatch(clock)):
            raise ValueError(f'columns 29 to 40 must hold a time of day, not "{clock.strip()}"')
        if not self.out.origins:
            raise ValueError("this pick has no origin above it to give its date")
        time_s = on_nearest_day(time_of_day_s(*found.groups()), self.out.origins[-1].time_s)
        code, network, author = line[:5], "", ""
        if "Deploy" in self.headings:
            deployment, author = self._field(line, "Deploy", 8), self._field(line, "Auth", 5)
            if self._field(line, "Agy", 5) == "FDSN" and deployment != _REGISTRY:
                network = deployment
            self._site(line, code, network)
        self.out.pick(code, line[19:27], time_s, network=network, author=author)

    def _field(self, line: str, heading: str, width: int) -> str:
        start = self.headings.get(heading, len(line))
        return line[start : start + width].strip()

    def _site(self, line: str, code: str, network: str) -> None:
        """The ISC ends each line of ISF 2 with the station's position."""
        if "Lat" in self.headings and "L" in self.headings:
            fields = line[self.headings["L"] + 1 :].split()
            if len(fields) >= 3:
                names = ("latitude", "longitude", "elevation")
                latitude, longitude, elevation_m = map(number, fields, names)
                self.out.site(Site(code, latitude, longitude, elevation_m, network, registry=True))
