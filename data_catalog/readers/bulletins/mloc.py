"""The files of Bergman's mloc: MNF bulletins (1.3 and 1.4), hypocentres (HDF) and stations."""

import math
import re

from data_catalog.readers.bulletins.collector import DIFFERENTIAL, NO_SECONDS, Collector
from data_catalog.readers.bulletins.fields import (
    hypocentre,
    is_remark,
    lenient,
    moment_s,
    number,
    on_nearest_day,
    optional,
    within,
)
from data_catalog.readers.tables import DEPTH_KM
from sssc_core.records import StationEpoch

_HYPOCENTRE = re.compile(r"(?m)^H [= ] \d{4}[/ ][ \d]\d[/ ][ \d]\d [ \d]\d[ :]")
_HDF = re.compile(r"\d{4}(?: [ \d]\d){4} [ \d]\d\.\d\d +-?\d+\.\d{5} +-?\d+\.\d{5} .{100}")
_CALIBRATED = re.compile(r" C[EFHT](\d\d)\b")  # the digits are the epicentre's accuracy in km
_STATIONS_BEGIN = "stations in the arrival time dataset for which coordinates were found:"
_VERSION = re.compile(r"(?m)^F +(?:MNF +v)? *(1\.\d)\.?(\d?)")
_CONSTRAINED = "deflmnrw"  # the codes of a depth that data decide
_VOID_FLAGS = "dt"  # a duplicate, and a clock in doubt. Any other flag only leaves a pick unused


def recognises(head: str) -> bool:
    """Whether a text begins as an MNF file does."""
    return bool(_VERSION.search(head) or _HYPOCENTRE.search(head))


def read(out: Collector) -> None:
    """Read every event. Of several hypocentres, depths or magnitudes, "=" marks the preferred."""
    out.read_lines(_Reader(out).read_line)


class _Reader:
    """Version 1.3 is mloc's input, 1.4 its output for ComCat, and 1.5 holds differential times."""

    def __init__(self, out: Collector) -> None:
        self.out, self.version, self.ended = out, ("1.3", ""), False
        self.chosen, self.depth_code = 0, " "

    def read_line(self, line: str) -> None:
        out, kind = self.out, line[0]
        if version := _VERSION.match(line):
            self.version = version[1], version[2]
        # What follows EOF is a comment, unless it is another file that was joined on.
        self.ended &= not (version or line.startswith(("B  ", "E  ")))
        if self.ended or is_remark(line):
            return
        if kind == "S" or line.startswith("EOF"):
            out.end_event()
            self.ended = kind == "E"
        elif kind == "E":
            out.begin_event()
        elif kind == "H":
            self._hypocentre(line)
        elif kind == "P":
            self._pick(line)
        elif kind == "C":
            _station(out, line[2:], _network(line[15:23]))
        elif kind == "D" and self.version[0] == "1.5":
            out.left_out[DIFFERENTIAL] += 1
        elif kind in "DM" and out.origins:
            self._amend(line.ljust(11))
        elif kind not in "BDFILM":
            raise ValueError(f'MNF has no record of type "{kind}"')

    def _hypocentre(self, line: str) -> None:
        out = self.out
        if out.picks or not out.in_event:
            out.begin_event()
        if len(line.rstrip()) < 50:
            raise ValueError("this hypocentre is cut short")
        time_s = moment_s(re.sub("[/:]", " ", line[4:26]).split())
        place = hypocentre([line[33:42], line[42:52], line[68:74]])
        is_own, chosen = self.version[0] == "1.4", line[2] == "=" or not out.origins
        author, gt_km = ("mloc", _accuracy_km(line)) if is_own else (line[94:102], math.nan)
        out.origin(time_s, *place, author=author, chosen=chosen, gt_km=gt_km)
        if chosen:
            self.chosen, self.depth_code = len(out.origins) - 1, line[75:76].strip() or " "

    def _amend(self, line: str) -> None:
        """A preferred depth record stands only against a depth that no data decide."""
        origins = self.out.origins
        at = min(self.chosen, len(origins) - 1)
        if line[0] == "M" and (line[2] == "=" or math.isnan(origins[at].magnitude)):
            origins[at] = origins[at]._replace(magnitude=lenient(line[4:8]))
        elif line[:3] == "D =" and line[10] in _CONSTRAINED and self.depth_code not in _CONSTRAINED:
            origins[at] = origins[at]._replace(
                depth_km=within(number(line[4:9], "depth"), DEPTH_KM)
            )

    def _pick(self, line: str) -> None:
        out, network, author, sigma_s = self.out, "", "", math.nan
        if not out.origins:
            raise ValueError("this pick has no hypocentre above it")
        if self.version[0] != "1.4":
            rest, author = line[23:], line[102:110]
        else:
            has_deployment = self.version[1] not in ("", "0", "1")  # it follows the station
            rest = line[31:] if has_deployment else line[22:]
            network, sigma_s = _network(line[11:19] * has_deployment), lenient(rest[43:48])
        phase, when = rest[:8], rest[9:32]
        if len(when) < 23 and not line.endswith("\n"):
            raise ValueError("this pick is cut short")
        if len(when.split()) == 5:
            out.left_out[NO_SECONDS] += 1
            return
        # Some files keep the date of the origin for picks after midnight.
        time_s = on_nearest_day(moment_s(when.split()), out.origins[0].time_s)
        out.pick(
            line[4:10],
            "" if phase.startswith("UNKNOWN") else phase,
            time_s,
            network=network,
            author=author,
            rejected=line[2] in _VOID_FLAGS,
            sigma_s=sigma_s,
            weight={" ": math.nan, "+": 1.0}.get(line[2], 0.0),
        )


def recognises_hypocentres(head: str) -> bool:
    """Whether a text begins as an HDF file does."""
    return bool(_HDF.match(head))


def read_hypocentres(out: Collector) -> None:
    """Read relocated hypocentres. Those that mloc calls calibrated are reference events."""

    def read_line(line: str) -> None:
        if not is_remark(line):
            if not _HDF.match(line):
                raise ValueError("this is not a whole line of an HDF file")
            time_s = moment_s(line[:22].split())
            place = number(line[22:32], "latitude"), number(line[32:43], "longitude")
            sizes = number(line[43:50], "depth"), lenient(line[60:63])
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


def _network(deployment: str) -> str:
    """A deployment that is an FDSN network. IR is the International Registry."""
    name = deployment.strip()
    return name if len(name) == 2 and name.isalnum() and name != "IR" else ""


def _station(out: Collector, line: str, network: str = "") -> None:
    code, numbers = line[:6].split(), re.search(r"(-?\d+\.\d+) +(-?\d+\.\d+) +(\S+)", line[6:])
    if not (code and numbers):
        raise ValueError("a station needs a code, latitude, longitude and elevation")
    place = float(numbers[1]), float(numbers[2]), optional(numbers[3], "elevation")
    out.site(StationEpoch(code[0], *place, network))
