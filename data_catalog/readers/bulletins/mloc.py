"""The files of Bergman's mloc: MNF bulletins (1.3 and 1.4), hypocentres (HDF) and stations."""

import math
import re

from data_catalog.readers.bulletins.collector import (
    Collector,
    moment_s,
    number,
    on_nearest_day,
    optional,
)
from data_catalog.records import Site

_HYPOCENTRE = re.compile(r"(?m)^H [= ] \d{4}[/ ][ \d]\d[/ ][ \d]\d [ \d]\d[ :]")
_HDF = re.compile(r"\d{4}(?: [ \d]\d){4} [ \d]\d\.\d\d +-?\d+\.\d{5} +-?\d+\.\d{5} .{100}")
_CALIBRATED = re.compile(r" C[EFHT](\d\d)\b")  # the digits are the epicentre's accuracy in km
_STATIONS_BEGIN = "stations in the arrival time dataset for which coordinates were found:"


def recognises(head: str) -> bool:
    """Whether a text begins as an MNF file does."""
    return bool(re.search(r"(?m)^F +MNF v", head) or _HYPOCENTRE.search(head))


def read(out: Collector) -> None:
    """Read every event. The hypocentre marked "=" is chosen, or else the first."""
    is_comcat = bool(re.search(r"(?m)^F +(?:MNF v)?1\.4", out.source.head))

    def read_line(line: str) -> None:
        if line.startswith(("STOP", "EOF")):
            out.end_event()
        elif line[0] == "E":
            out.begin_event()
        elif line[0] == "H":
            _hypocentre(out, line, is_comcat)
        elif line[0] == "M" and out.origins and math.isnan(out.origins[0].magnitude):
            out.origins[0] = out.origins[0]._replace(magnitude=optional(line[4:8], "magnitude"))
        elif line[0] == "P":
            _pick(out, line, is_comcat)
        elif line[0] == "C" and is_comcat:
            _station(out, line[2:])
        elif line.strip() and line[0] not in "BDFIM#":
            raise ValueError(f'MNF has no record of type "{line[0]}"')

    out.read_lines(read_line)


def recognises_hypocentres(head: str) -> bool:
    """Whether a text begins as an HDF file does."""
    return bool(_HDF.match(head))


def read_hypocentres(out: Collector) -> None:
    """Read relocated hypocentres. Those that mloc calls calibrated are reference events."""

    def read_line(line: str) -> None:
        if line.strip():
            if not _HDF.match(line):
                raise ValueError("this is not a whole line of an HDF file")
            time_s = moment_s(line[:22].split())
            place = number(line[22:32], "latitude"), number(line[32:43], "longitude")
            sizes = number(line[43:50], "depth"), optional(line[60:63], "magnitude")
            out.begin_event()
            out.origin(time_s, *place, *sizes, "mloc", gt_km=_accuracy_km(line))

    out.read_lines(read_line)


def recognises_stations(head: str) -> bool:
    """Whether a text is mloc's report of the stations that a run used."""
    return _STATIONS_BEGIN in head


def read_stations(out: Collector) -> None:
    """Read the stations that the run used."""
    listing = False

    def read_line(line: str) -> None:
        nonlocal listing
        if not line.strip() or _STATIONS_BEGIN in line:
            listing = bool(line.strip())
        elif listing:
            _station(out, line)

    out.read_lines(read_line)


def _accuracy_km(line: str) -> float:
    found = _CALIBRATED.search(line)
    return float(found[1]) if found else math.nan


def _hypocentre(out: Collector, line: str, is_comcat: bool) -> None:
    if out.has_picks or not out.in_event:
        out.begin_event()
    if len(line.rstrip()) < 50:
        raise ValueError("this hypocentre is cut short")
    time_s = moment_s(re.sub("[/:]", " ", line[4:26]).split())
    place = number(line[33:42], "latitude"), number(line[42:52], "longitude")
    depth_km, author = optional(line[68:74], "depth"), line[94:102]
    chosen = line[2] == "=" or not out.origins
    author, gt_km = ("mloc", _accuracy_km(line)) if is_comcat else (author, math.nan)
    out.origin(time_s, *place, depth_km, author=author, chosen=chosen, gt_km=gt_km)


def _pick(out: Collector, line: str, is_comcat: bool) -> None:
    if not out.origins:
        raise ValueError("this pick has no hypocentre above it")
    if is_comcat:
        code, phase, when, author = line[4:20], line[31:39], line[40:63], ""
    else:
        code, phase, when, author = line[4:10], line[23:31], line[32:55], line[102:110]
    if len(when) < 23 and not line.endswith("\n"):
        raise ValueError("this pick is cut short")
    # Some files keep the date of the origin for picks after midnight.
    time_s = on_nearest_day(moment_s(when.split()), out.origins[0].time_s)
    out.pick(code, phase, time_s, author=author, flagged=line[2] not in " +")


def _station(out: Collector, line: str) -> None:
    fields = line[20:].split()
    if len(fields) < 3:
        raise ValueError("a station needs a code, latitude, longitude and elevation")
    latitude, longitude, elevation_m = map(number, fields, ("latitude", "longitude", "elevation"))
    out.site(Site("".join(line[:20].split()[:1]), latitude, longitude, elevation_m))
