"""NonLinLoc's files (Lomax and others, 2000): observations, located events and GTSRCE stations."""

import math
import re

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import (
    hypocentre,
    is_remark,
    lenient,
    moment_s,
    number,
    optional,
    packed_minute_s,
)
from sssc_core.records import StationEpoch, name_for_time

_OBSERVATION = re.compile(
    r"(?m)^[ \t]*(?:\S+[ \t]+){6}\d{8}[ \t]+\d{1,4}[ \t]+\S+[ \t]+(?:GAU|BOX|FIX|NON)\b"
)
_FIRST_PICK = re.compile(r"\.(\d{8})\.(\d{4})(\d\d)\.grid\d")
_NO_WEIGHT_S = 999.0  # an error this large is one way to switch a pick off
# The lines of a location, which programs also write above observations.
_KEYWORD = re.compile(
    r"SIGNATURE|COMMENT|GRID|SEARCH|HYPOCENTER|MAXIMUM_LIKELIHOOD|VPVSRATIO|STATISTICS|STAT_GEOG"
    r"|QML_\w+|FOCALMECH|ELLIPSOID\w*|DIFFERENTIAL"
)


def recognises(head: str) -> bool:
    """Whether a text holds located events, observations or stations."""
    keyword = re.search(r'(?m)^[ \t]*(?:NLLOC +"|(?:GT|LOC)SRCE\s)', head)
    return bool(keyword or _OBSERVATION.search(head))


def read(out: Collector) -> None:
    """Read a file. Events are named for their first pick, so that .obs and .hyp files agree."""
    reader = _Reader(out)
    out.read_lines(reader.read_line)
    reader.end_event()


class _Reader:
    """An origin waits for the end of its event: later lines give its magnitude and its map."""

    def __init__(self, out: Collector) -> None:
        self.out = out
        is_hyp = re.search(r'(?m)^[ \t]*NLLOC +"', out.source.head)
        self.is_obs = not is_hyp and bool(_OBSERVATION.search(out.source.head))
        self._begin([])

    def _begin(self, status: list[str]) -> None:
        self.name, self.status, self.magnitude, self.in_phases = "", status, math.nan, False
        self.geographic: tuple[int, list[str]] | None = None

    def end_event(self) -> None:
        if self.geographic:
            line, fields = self.geographic
            with self.out.at(line, " ".join(fields)):
                self._origin(fields)
        self.out.end_event()
        self._begin([])

    def read_line(self, line: str) -> None:
        out, (keyword, *fields) = self.out, line.split() or [""]
        if keyword in ("GTSRCE", "LOCSRCE"):
            _station(out, fields)
        elif keyword in ("NLLOC", "END_NLLOC", "!END_EVENT") or (self.is_obs and not keyword):
            if keyword or out.in_event:
                self.end_event()
            self.name = _name_in(line) or self.name
            self.status = re.findall(r'"(ABORTED|IGNORED|REJECTED)"', line)
        elif keyword == "PUBLIC_ID":
            if out.picks:
                self.end_event()
            if fields and fields != ["None"]:
                self.name = re.split("[/=]", fields[0])[-1]
        elif keyword == "GEOGRAPHIC":
            if self.status in ([], ["REJECTED"]):
                self._in_event()
                self.geographic = out.line, fields
        elif keyword == "QUALITY":
            sizes = map(lenient, re.findall(r"M(?:amp|dur) +(\S+)", line))
            self.magnitude = next((size for size in sizes if size > -9), math.nan)
        elif keyword == "TRANSFORM":
            if fields[:1] == ["NONE"] and self.geographic:
                out.warn("TRANSFORM NONE gives km with no map, so the origin is left out")
                out.left_out["origins in km, with no map"] += 1
                self.geographic = None
        elif keyword in ("PHASE", "END_PHASE"):
            self.in_phases = keyword == "PHASE"
        elif (self.is_obs or self.in_phases) and not (
            is_remark(line) or _KEYWORD.fullmatch(keyword)
        ):
            self._in_event()
            _pick(out, [keyword, *fields])

    def _in_event(self) -> None:
        if not self.out.in_event:
            self.out.begin_event(self.name)

    def _origin(self, fields: list[str]) -> None:
        if len(fields) < 13 or fields[7:13:2] != ["Lat", "Long", "Depth"]:
            raise ValueError(
                'GEOGRAPHIC must give "OT", six fields of time, "Lat", "Long" and "Depth"'
            )
        # The seconds count from the minute of the first pick, which may be long after.
        time_s = moment_s([*fields[1:6], "0"]) + number(fields[6], "the second")
        place, rejected = hypocentre(fields[8:13:2]), bool(self.status)
        self.out.origin(time_s, *place, self.magnitude, "NonLinLoc", rejected=rejected)
        if rejected:
            self.out.warn("NonLinLoc rejected this origin, so the picks are kept without it")


def _name_in(line: str) -> str:
    """NonLinLoc puts the time of the first pick in the name of its output."""
    found = _FIRST_PICK.search(line)
    return name_for_time(packed_minute_s(found[1] + found[2]) + int(found[3])) if found else ""


def _pick(out: Collector, fields: list[str]) -> None:
    """A pick has no weight if a * leads its phase, its error is huge, or either weight is 0."""
    if len(fields) < 11 or len(fields[6]) != 8 or len(fields[7]) > 4:
        raise ValueError("an observation needs 11 fields or more, the seventh a date as 20200403")
    time_s = packed_minute_s(fields[6] + fields[7].zfill(4)) + optional(fields[8], "the second")
    results = fields.index(">") if ">" in fields else len(fields)
    sigma_s = math.nan if fields[10].lower() == "nan" else number(fields[10], "the error")
    is_off = fields[4].startswith("*") or sigma_s >= _NO_WEIGHT_S
    prior, final = (
        lenient("".join(text)) for text in (fields[14:results][:1], fields[results + 3 :][:1])
    )
    weight = 0.0 if is_off or 0 in (prior, final) else prior
    sigma_s = sigma_s if sigma_s < _NO_WEIGHT_S else math.nan
    out.pick(fields[0], fields[4].removeprefix("*"), time_s, sigma_s=sigma_s, weight=weight)


def _station(out: Collector, fields: list[str]) -> None:
    if fields[1:2] == ["XYZ"]:
        raise ValueError("this station is in km on a grid, with no map. Give it as LATLON")
    parts = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}.get("".join(fields[1:2]))
    if parts is None or len(fields) < 4 + 2 * parts:
        raise ValueError(
            "a station needs a label, LATLON, latitude, longitude, depth and elevation"
        )
    latitude = _degrees(fields[2 : 2 + parts], "latitude")
    longitude = _degrees(fields[2 + parts : 2 + 2 * parts], "longitude")
    depth_km, elevation_km = map(optional, fields[2 + 2 * parts :], ("depth", "elevation"))
    out.site(
        StationEpoch(fields[0], latitude, longitude, round(1000 * (elevation_km - depth_km), 3))
    )


def _degrees(fields: list[str], name: str) -> float:
    """Decimal degrees; or degrees, minutes, perhaps seconds, and a hemisphere."""
    if len(fields) == 1:
        return number(fields[0], name)
    size = sum(number(field, name) / 60**power for power, field in enumerate(fields[:-1]))
    return math.copysign(size, -1 if fields[-1] in ("S", "W") else 1)
