"""A project's catalog: every record that was ingested, in SQLite, and the groomed view of them."""

from data_catalog.catalog.ingest import Ingested, ingest_files
from data_catalog.catalog.origins import add_origins
from data_catalog.catalog.view import (
    catalog_fingerprint,
    catalog_sites,
    groomed_once,
    read_catalog,
    with_catalog_stations,
)

__all__ = [
    "Ingested",
    "add_origins",
    "catalog_fingerprint",
    "catalog_sites",
    "groomed_once",
    "ingest_files",
    "read_catalog",
    "with_catalog_stations",
]
