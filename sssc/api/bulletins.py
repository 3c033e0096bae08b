"""Filling the catalog, and looking at it."""

from collections.abc import Sequence
from pathlib import Path

from data_catalog.catalog import Ingested, ingest_files
from data_catalog.catalog.summary import Catalog, export_catalog, summarise
from data_catalog.catalog.view import groom_catalog
from data_catalog.formats.files import Paths
from data_catalog.project import Project
from data_catalog.tables import Spelling


def ingest(
    files: Paths,
    *more: str | Path,
    gt_km: float | None = None,
    prefer_author: str | Sequence[str] = (),
    skip_bad: bool = False,
    date_order: str | None = None,
    encoding: str | None = None,
    project: str | Path = ".",
) -> Ingested:
    """Add stations, events and picks to the catalog, from files or folders in any format.

    `gt_km` declares their events reference events of that accuracy. Where an event has several
    origins, that of the first `prefer_author` is taken. Nothing is added if a row is bad, unless
    `skip_bad` sets such rows aside. `date_order` is "dmy" or "mdy".
    """
    return ingest_files(
        Project.open(project).folder,
        [*_several(files), *more],
        gt_km=gt_km,
        prefer_authors=[prefer_author] if isinstance(prefer_author, str) else prefer_author,
        skip_bad=skip_bad,
        spelling=Spelling(date_order, encoding),
    )


def catalog(out: str | Path | None = None, *, project: str | Path = ".") -> Catalog:
    """The groomed catalog, which prints as a summary. `out` is a folder for its three CSV files."""
    groomed = groom_catalog(Project.open(project).folder)
    if out is not None:
        export_catalog(groomed, Path(out))
    return summarise(groomed)


def _several(files: Paths) -> list[str | Path]:
    return [files] if isinstance(files, str | Path) else list(files)
