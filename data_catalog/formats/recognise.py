"""Telling a file's format from its content."""

from data_catalog.formats import tables
from data_catalog.records import Records
from data_catalog.tables import BadRows, Source


def read_source(source: Source, bad: BadRows) -> tuple[str, Records] | None:
    """The name of a file's format and its records, or None if it is in no format that we read."""
    records = tables.read(source, bad)
    return ("table", records) if records else None
