"""CSS 3.0 flat files (Anderson and others, 1990): site, and event, origin, assoc and arrival."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import (
    first_line,
    integer,
    is_remark,
    lenient,
    number,
    optional,
    written_time_s,
)
from data_catalog.readers.tables import Source
from sssc_core.errors import InputError
from sssc_core.records import StationEpoch
from sssc_core.times import DAY_S

_ID, _EPOCH, _F9 = r"[- \d]{7}\d", r"[- \d]{10}\d\.\d{5}", r"[- \d]{3}\d\.[\d ]{4}"
_TABLES = {
    "site": re.compile(rf"\S.{{5}} {_ID} {_ID} {_F9} {_F9} {_F9}"),
    "origin": re.compile(rf"{_F9} {_F9} {_F9} {_EPOCH} {_ID} {_ID} "),
    "arrival": re.compile(rf"\S.{{5}} {_EPOCH} {_ID} {_ID} {_ID} {_ID} .{{8}} .{{8}} "),
    "assoc": re.compile(rf"{_ID} {_ID} \S.{{5}} \S.{{7}} [-\d. ]{{4}} [- \d]{{3}}\d\.\d{{3}} "),
    "event": re.compile(rf"{_ID} \S.{{14}} {_ID} \S.{{14}} {_ID} "),
}
_MEASURED = {
    "sigma_s": slice(81, 87),
    "backazimuth_deg": slice(88, 95),
    "backazimuth_sigma_deg": slice(96, 103),
    "slowness_s_deg": slice(104, 111),
    "slowness_sigma_s_deg": slice(112, 119),
}
_NULL_TIME = "-9999999999.999"
_DELETED = "del"  # Antelope's name for the phase of an arrival that an analyst removed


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
    author: str
    measured: dict[str, Any]


def table_in(head: str) -> str | None:
    """Which table a text begins as."""
    return next((name for name, row in _TABLES.items() if row.match(first_line(head))), None)


def recognises_sites(head: str) -> bool:
    """Whether a text begins as a site table does."""
    return table_in(head) == "site"


def read_sites(out: Collector) -> None:
    """Read a site table. Its elevations are in km, and its epochs include their last day."""

    def read_line(line: str) -> None:
        if _is_row("site", line):
            place = optional(line[25:34], "latitude"), optional(line[35:44], "longitude")
            elevation_m = round(1000 * optional(line[45:54], "elevation"), 1)
            start_s, end_s = _day_s(line[7:15]), _day_s(line[16:24]) + DAY_S - 1
            out.site(StationEpoch(line[:6], *place, elevation_m, "", start_s, end_s))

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
    """Join the tables. An event has the arrivals of all its origins, judged by the preferred."""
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
        phases: dict[int, tuple[str, float]] = {}
        own: dict[int, tuple[str, float]] = {}
        out.source = tables["origin"]
        for origin in sorted(origins, key=lambda origin: origin.orid == preferred):
            phases |= database.phases[origin.orid]
            own = database.phases[origin.orid] or own
            with out.at(origin.line):
                out.origin(*origin.values, origin.author, chosen=origin.orid == preferred)
        out.source, positions = tables.get("arrival", out.source), []
        for arid, (phase, weight) in phases.items():
            if (arrival := database.arrivals.get(arid)) is None:
                out.left_out["associations with no arrival"] += 1
                continue
            used.add(arid)
            with out.at(arrival.line):
                out.pick(
                    arrival.code,
                    arrival.phase if phase == "-" else phase,
                    arrival.time_s,
                    author=arrival.author,
                    rejected=arrival.phase == _DELETED,
                    weight=weight,
                    **arrival.measured,
                )
                positions += [len(out.picks) - 1] * (arid in own)
        out.keep_to(positions)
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
        self.phases: dict[int, dict[int, tuple[str, float]]] = defaultdict(dict)
        self.arrivals: dict[int, _Arrival] = {}

    def read_origin(self, line: str) -> None:
        if _NULL_TIME in line[30:47]:
            self.out.left_out["origins with no time"] += 1
        elif _is_row("origin", line):
            orid, evid = integer(line[48:56], "orid"), integer(line[57:65], "evid")
            sizes = [lenient(line[at : at + 7]) for at in (128, 162, 145)]  # mb, ml and ms
            values = (
                number(line[30:47], "time"),
                optional(line[0:9], "latitude"),
                optional(line[10:19], "longitude"),
                optional(line[20:29], "depth"),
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
            self.phases[orid][arid] = (
                line[25:33].strip(),
                {"d": 1.0, "n": 0.0}.get(line[73:74].lower(), math.nan),
            )

    def read_arrival(self, line: str) -> None:
        if _is_row("arrival", line):
            measured = {name: lenient(line[columns]) for name, columns in _MEASURED.items()}
            time_s, author = number(line[7:24], "time"), line[180:195].strip("- \n")
            arrival = _Arrival(
                self.out.line, line[:6], line[70:78].strip(), time_s, author, measured
            )
            self.arrivals[integer(line[25:33], "arid")] = arrival


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _is_row(table: str, line: str) -> bool:
    """False for a remark. Raises ValueError for one that does not have the table's columns."""
    if not is_remark(line) and not _TABLES[table].match(line):
        raise ValueError(f"this does not have the columns of a CSS 3.0 {table} table")
    return not is_remark(line)


def _day_s(text: str) -> float:
    """A date such as 2006282. None is written as -1, or as a date in the far future."""
    return (
        math.nan
        if not 0 < integer(text, "the date") < 2286000
        else written_time_s(text, date_alone=True)
    )
