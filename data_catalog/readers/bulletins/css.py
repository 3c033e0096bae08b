"""CSS 3.0 flat files (Anderson and others, 1990): site, and event, origin, assoc and arrival."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from data_catalog.readers.bulletins.collector import Collector, integer, number, written_time_s
from data_catalog.readers.tables import Source
from data_catalog.readers.tables.times import DAY_S
from data_catalog.records import Site
from sssc_core.errors import InputError

_ID, _EPOCH, _F9 = r"[- \d]{7}\d", r"[- \d]{10}\d\.\d{5}", r"[- \d]{3}\d\.[\d ]{4}"
_TABLES = {
    "site": re.compile(rf"\S.{{5}} {_ID} {_ID} {_F9} {_F9} {_F9}"),
    "origin": re.compile(rf"{_F9} {_F9} {_F9} {_EPOCH} {_ID} {_ID} "),
    "arrival": re.compile(rf"\S.{{5}} {_EPOCH} {_ID} {_ID} {_ID} {_ID} .{{8}} .{{8}} "),
    "assoc": re.compile(rf"{_ID} {_ID} \S.{{5}} \S.{{7}} [-\d. ]{{4}} [- \d]{{3}}\d\.\d{{3}} "),
    "event": re.compile(rf"{_ID} \S.{{14}} {_ID} \S.{{14}} {_ID} "),
}
_NULL, _NULL_TIME = -999.0, "-9999999999.999"


class _Origin(NamedTuple):
    orid: int
    line: int
    values: tuple[float, float, float, float, float]
    author: str


class _Arrival(NamedTuple):
    line: int
    code: str
    phase: str
    time_s: float
    sigma_s: float
    author: str


def table_in(head: str) -> str | None:
    """Which table a text begins as."""
    return next((name for name, row in _TABLES.items() if row.match(head.lstrip("\n"))), None)


def recognises_sites(head: str) -> bool:
    """Whether a text begins as a site table does."""
    return table_in(head) == "site"


def read_sites(out: Collector) -> None:
    """Read a site table. Its elevations are in km, and its epochs include their last day."""

    def read_line(line: str) -> None:
        if _is_row("site", line):
            place = number(line[25:34], "latitude"), number(line[35:44], "longitude")
            if _NULL in place:
                out.left_out["sites with no position"] += 1
                return
            elevation_m = round(1000 * _known(line[45:54], "elevation"), 1)
            start_s, end_s = _day_s(line[7:15]), _day_s(line[16:24]) + DAY_S - 1
            out.site(Site(line[:6], *place, elevation_m, "", start_s, end_s))

    out.read_lines(read_line)


def database_of(source: Source) -> dict[str, Source] | None:
    """The bulletin tables that share a file's name but for its ending, if it is one of them."""
    if (table := table_in(source.head)) in (None, "site"):
        return None
    tables: dict[str | None, Source] = {table: source}
    for path in sorted(source.path.parent.iterdir()):
        if _stem(path) == _stem(source.path) and path.is_file() and path != source.path:
            other = Source(path)
            tables.setdefault(table_in(other.head), other)
    found: dict[str, Source] = {
        name: tables[name] for name in ("origin", "event", "assoc", "arrival") if name in tables
    }
    needed = ["origin", "assoc", "arrival"] if {"assoc", "arrival"} & set(found) else ["origin"]
    if missing := [f"{_stem(source.path)}.{name}" for name in needed if name not in found]:
        raise InputError(
            f"{source.name} is a CSS {table} table, and needs {' and '.join(missing)} beside it."
        )
    return found


def read_database(out: Collector, tables: dict[str, Source]) -> None:
    """Join the tables. An event has the arrivals of all its origins, named as by the preferred."""
    database = _Database(out)
    readers = {
        "origin": database.read_origin,
        "event": database.read_event,
        "assoc": database.read_assoc,
        "arrival": database.read_arrival,
    }
    for name, source in tables.items():
        out.read_lines(readers[name], source)
    used = set()
    for evid, origins in database.origins.items():
        out.begin_event(evid)
        preferred = database.preferred.get(evid)
        phases: dict[int, str] = {}
        out.source = tables["origin"]
        for origin in sorted(origins, key=lambda origin: origin.orid == preferred):
            phases |= database.phases[origin.orid]
            with out.at(origin.line):
                out.origin(*origin.values, origin.author, chosen=origin.orid == preferred)
        out.source = tables.get("arrival", out.source)
        for arid, phase in phases.items():
            if (arrival := database.arrivals.get(arid)) is None:
                out.left_out["associations with no arrival"] += 1
                continue
            used.add(arid)
            with out.at(arrival.line):
                out.pick(
                    arrival.code,
                    arrival.phase if phase == "-" else phase,
                    arrival.time_s,
                    sigma_s=arrival.sigma_s,
                    author=arrival.author,
                )
    if unused := len(database.arrivals) - len(used):
        out.left_out["arrivals that no origin uses"] = unused
    if unlocated := database.preferred.keys() - database.origins.keys():
        out.left_out["events with no origin"] = len(unlocated)


class _Database:
    """The rows of the bulletin tables, by their keys."""

    def __init__(self, out: Collector) -> None:
        self.out = out
        self.origins: dict[str, list[_Origin]] = defaultdict(list)
        self.preferred: dict[str, int] = {}
        self.phases: dict[int, dict[int, str]] = defaultdict(dict)
        self.arrivals: dict[int, _Arrival] = {}

    def read_origin(self, line: str) -> None:
        if _NULL_TIME in line[30:47]:
            self.out.left_out["origins with no time"] += 1
        elif _is_row("origin", line):
            orid, evid = integer(line[48:56], "orid"), integer(line[57:65], "evid")
            sizes = [  # mb, ml and ms
                _known(line[at : at + 7].strip() or "-999", "magnitude") for at in (128, 162, 145)
            ]
            values = (
                number(line[30:47], "time"),
                _known(line[0:9], "latitude"),
                _known(line[10:19], "longitude"),
                _known(line[20:29], "depth"),
                next((size for size in sizes if not math.isnan(size)), math.nan),
            )
            event = str(evid) if evid >= 0 else f"orid{orid}"
            self.origins[event].append(
                _Origin(orid, self.out.line, values, line[195:210].strip("- \n"))
            )

    def read_event(self, line: str) -> None:
        if _is_row("event", line):
            self.preferred[str(integer(line[:8], "evid"))] = integer(line[25:33], "prefor")

    def read_assoc(self, line: str) -> None:
        if _is_row("assoc", line):
            orid, arid = integer(line[9:17], "orid"), integer(line[:8], "arid")
            self.phases[orid][arid] = line[25:33].strip()

    def read_arrival(self, line: str) -> None:
        if _is_row("arrival", line):
            times_s = number(line[7:24], "time"), number(line[81:87], "deltim")
            arrival = _Arrival(
                self.out.line, line[:6], line[70:78], *times_s, line[180:195].strip("- \n")
            )
            self.arrivals[integer(line[25:33], "arid")] = arrival


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _is_row(table: str, line: str) -> bool:
    """False for a blank line. Raises ValueError for one that does not have the table's columns."""
    if line.strip() and not _TABLES[table].match(line):
        raise ValueError(f"this does not have the columns of a CSS 3.0 {table} table")
    return bool(line.strip())


def _known(text: str, name: str) -> float:
    value = number(text, name)
    return math.nan if value == _NULL else value


def _day_s(text: str) -> float:
    """A date such as 2006282; -1 is none."""
    return math.nan if integer(text, "the date") <= 0 else written_time_s(text, date_alone=True)
