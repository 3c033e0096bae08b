"""Filling the catalog, and looking at it."""

import time
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from data_catalog.arguments import as_list
from data_catalog.catalog import Ingested, ingest_files
from data_catalog.catalog.review import Grooming, review, withdraw_events
from data_catalog.catalog.summary import Catalog, export_catalog, summarise
from data_catalog.catalog.view import groom_catalog
from data_catalog.fetch import Fetched, fetch_period
from data_catalog.fetch.options import moment_s, with_options
from data_catalog.project import Project
from data_catalog.readers.bulletins.files import Paths
from data_catalog.readers.tables import Spelling
from sssc.api.outputs import writes


def ingest(
    files: Paths,
    *more: str | Path,
    gt_km: float | None = None,
    prefer_author: str | Sequence[str] = (),
    skip_bad: bool = False,
    date_order: str | None = None,
    encoding: str | None = None,
    column: str | Sequence[str] | Mapping[str, str] = (),
    project: str | Path = ".",
) -> Ingested:
    """Add stations, events and picks to the catalog, from files or folders in any format.

    `gt_km` declares their events reference events of that accuracy. Where an event has several
    origins, that of the first `prefer_author` is taken. Nothing is added if a row is bad, unless
    `skip_bad` sets such rows aside. `date_order` is "dmy" or "mdy". `column` gives the headings of
    tables' columns, as "time=arrival_time" or {"time": "arrival_time"}.
    """
    return ingest_files(
        Project.open(project).folder,
        [*as_list(files), *more],
        gt_km=gt_km,
        prefer_authors=as_list(prefer_author),
        skip_bad=skip_bad,
        spelling=Spelling(date_order, encoding, column),
    )


@writes("out")
def catalog(out: str | Path | None = None, *, project: str | Path = ".") -> Catalog:
    """The groomed catalog, which prints as a summary. `out` is a folder for its three CSV files."""
    groomed = groom_catalog(Project.open(project).folder)
    if out is not None:
        export_catalog(groomed, Path(out))
    return summarise(groomed)


@writes("out")
def groom(out: str | Path | None = None, *, project: str | Path = ".") -> Grooming:
    """What grooming finds in the catalog and does about it. `out` is a CSV file for the list."""
    return review(Project.open(project).folder, None if out is None else Path(out))


def withdraw(events: str | Sequence[str], *, project: str | Path = ".") -> list[str]:
    """Leave events out from now on, by entries in `grooming.toml`. Returns all their names."""
    return withdraw_events(Project.open(project).folder, as_list(events))


def fetch(
    start: str | date,
    end: str | date | None = None,
    *,
    service: str | None = None,
    stations: str | Sequence[str] | None = None,
    region: str | Sequence[float] | None = None,
    circle: str | Sequence[float] | None = None,
    min_magnitude: float | None = None,
    max_depth_km: float | None = None,
    gt_km: float | None = None,
    project: str | Path = ".",
) -> Fetched:
    """Download a period's events, picks and stations into the catalog. It ends now by default.

    `service` is "ISC", or an FDSN centre's name or address; `stations` names other centres for the
    stations. `region` is west, east, south and north; `circle` is a latitude, a longitude and a
    radius in degrees. What is not given comes from `[fetch]` in the settings.
    """
    opened = Project.open(project)
    settings = with_options(
        opened.settings.fetch,
        service=service,
        station_services=as_list(stations) if stations else None,
        region=region,
        circle=circle,
        min_magnitude=min_magnitude,
        max_depth_km=max_depth_km,
    )
    end_s = time.time() if end is None else moment_s(end, "--end")
    return fetch_period(opened, moment_s(start, "--start"), end_s, settings, gt_km)
