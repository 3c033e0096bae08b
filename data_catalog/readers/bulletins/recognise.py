"""Telling a file's format from its content, and reading it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from data_catalog.readers.bulletins import (
    comcat,
    css,
    hypodd,
    isc,
    isf,
    mloc,
    nonlinloc,
    nordic,
    quakeml,
    stationxml,
    tables,
)
from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.tables import BadRows, Source
from data_catalog.records import Records

# The most distinctive come first. What none of them recognises is tried as a table.
FORMATS: dict[str, tuple[Callable[[str], bool], Callable[[Collector], None]]] = {
    "QuakeML": (quakeml.recognises, quakeml.read),
    "StationXML": (stationxml.recognises, stationxml.read),
    "ISC CSV": (isc.recognises, isc.read),
    "ISF": (isf.recognises, isf.read),
    "Nordic": (nordic.recognises, nordic.read),
    "MNF": (mloc.recognises, mloc.read),
    "NonLinLoc": (nonlinloc.recognises, nonlinloc.read),
    "ComCat phases": (comcat.recognises, comcat.read),
    "CSS 3.0 sites": (css.recognises_sites, css.read_sites),
    "mloc hypocentres": (mloc.recognises_hypocentres, mloc.read_hypocentres),
    "mloc stations": (mloc.recognises_stations, mloc.read_stations),
    "hypoDD": (hypodd.recognises, hypodd.read),
    "STATION0.HYP": (nordic.recognises_stations, nordic.read_stations),
    "ISC registry": (isc.recognises_registry, isc.read_registry),
    "hypoDD stations": (hypodd.recognises_stations, hypodd.read_stations),
}


@dataclass(frozen=True)
class File:
    """A file that was read. A CSS database is one, with its other tables as `parts`."""

    name: str
    path: Path
    sha256: str
    format: str
    records: Records
    parts: tuple[Path, ...] = ()


def read_source(source: Source, bad: BadRows) -> File | None:
    """Read a file, or return None if it is in no format that we read."""
    out = Collector(source, bad)
    if database := css.database_of(source):
        css.read_database(out, database)
        parts = tuple(table.path.resolve() for table in database.values())
        sha256 = hashlib.sha256(" ".join(table.sha256 for table in database.values()).encode())
        name = f"{database['origin'].name} with {', '.join(list(database)[1:]) or 'no other table'}"
        return File(name, parts[0], sha256.hexdigest(), "CSS 3.0", out.records(), parts)
    for name, (recognises, read) in FORMATS.items():
        if recognises(source.head):
            read(out)
            return File(source.name, source.path.resolve(), source.sha256, name, out.records())
    if records := tables.read(source, bad):
        return File(source.name, source.path.resolve(), source.sha256, "table", records)
    return None
