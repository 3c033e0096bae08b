"""Telling a file's format from its content, and reading it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from data_catalog.readers.bulletins import (
    comcat,
    css,
    growclust,
    gse,
    hypo71,
    hypodd,
    hypoinverse,
    isc,
    isf,
    mchedr,
    mloc,
    nonlinloc,
    nordic,
    quakeml,
    real,
    seisan_stations,
    stationxml,
    tables,
    velest,
)
from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.layouts import EVERY_COLUMN
from data_catalog.readers.tables import BadRows, Source
from data_catalog.readers.tables.parquet import is_parquet
from data_catalog.readers.tables.sheet import read_sheets, sheet_of
from data_catalog.readers.tables.workbook import is_workbook
from sssc_core.records import Records

# The most distinctive come first. What none of them recognises is tried as a table.
FORMATS: dict[str, tuple[Callable[[str], bool], Callable[[Collector], None]]] = {
    "QuakeML": (quakeml.recognises, quakeml.read),
    "SeisComP XML": (quakeml.recognises_seiscomp, quakeml.read),
    "StationXML": (stationxml.recognises, stationxml.read),
    "ISC CSV": (isc.recognises, isc.read),
    "GSE2.0": (gse.recognises, gse.read),
    "ISF": (isf.recognises, isf.read),
    "IMS stations": (gse.recognises_stations, gse.read),
    "mchedr": (mchedr.recognises, mchedr.read),
    "Nordic": (nordic.recognises, nordic.read),
    "MNF": (mloc.recognises, mloc.read),
    "NonLinLoc": (nonlinloc.recognises, nonlinloc.read),
    "ComCat phases": (comcat.recognises, comcat.read),
    "CSS 3.0 sites": (css.recognises_sites, css.read_sites),
    "mloc hypocentres": (mloc.recognises_hypocentres, mloc.read_hypocentres),
    "mloc stations": (mloc.recognises_stations, mloc.read_stations),
    "hypoDD": (hypodd.recognises, hypodd.read),
    "GrowClust": (growclust.recognises, growclust.read),
    "REAL": (real.recognises, real.read),
    "VELEST": (velest.recognises, velest.read),
    "HYPOINVERSE": (hypoinverse.recognises, hypoinverse.read),
    "HYPO71 summary": (hypo71.recognises_summary, hypo71.read_summary),
    "HYPO71": (hypo71.recognises, hypo71.read),
    "HYPOINVERSE stations": (hypoinverse.recognises_stations, hypoinverse.read_stations),
    "VELEST stations": (velest.recognises_stations, velest.read_stations),
    "STATION0.HYP": (seisan_stations.recognises, seisan_stations.read),
    "REAL stations": (real.recognises_stations, real.read_stations),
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
    headings: dict[str, str] = field(default_factory=dict)  # of columns not under their own names
    is_numbered: bool = False  # its events are numbered by an associator, afresh in each run
    named: dict[str, str] = field(default_factory=dict)  # what the user said of its columns
    source: Source | None = None  # of a bulletin in one of `FORMATS`

    @property
    def reading(self) -> str:
        """How it was read. With other columns or units, the same content says something else."""
        return " ".join([self.format, *(f"{name}={text}" for name, text in self.named.items())])

    @property
    def mapping(self) -> str:
        """The headings, in the form that --column takes."""
        return ", ".join(f"{name}={heading}" for name, heading in self.headings.items())


def read_source(source: Source, bad: BadRows) -> File | None:
    """Read a file, or return None if it is in no format that we read."""
    out = Collector(source, bad)
    is_text = not (is_parquet(source) or is_workbook(source))
    if is_text and (database := css.database_of(source)):
        css.read_database(out, database)
        parts = tuple(table.path.resolve() for table in database.values())
        sha256 = hashlib.sha256(" ".join(table.sha256 for table in database.values()).encode())
        name = f"{database['origin'].name} with {', '.join(list(database)[1:]) or 'no other table'}"
        return File(name, parts[0], sha256.hexdigest(), "CSS 3.0", out.records(), parts)
    for name, (recognises, read) in FORMATS.items() if is_text else ():
        if recognises(source.head):
            read(out)
            path = source.path.resolve()
            return File(source.name, path, source.sha256, name, out.records(), source=source)
    found = tables.read(read_sheets(source, EVERY_COLUMN, bad, least=2), bad)
    return _table_file(found, source.name, source.path.resolve(), source.sha256)


def read_frame(frame: pd.DataFrame, bad: BadRows) -> File | None:
    """Read a DataFrame as a file of it would be read."""
    found = tables.read([sheet := sheet_of(frame)], bad)
    return _table_file(found, sheet.name, Path(), f"DataFrame {id(frame)}")


def _table_file(found: tables.Tables | None, name: str, path: Path, sha256: str) -> File | None:
    if found is None:
        return None
    return File(
        name,
        path,
        sha256,
        "table",
        found.records,
        (),
        found.headings,
        found.is_numbered,
        found.named,
    )
