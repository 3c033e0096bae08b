"""The one reader of tables, for every command.

queries = read_table(path, [STATION, PHASE, LATITUDE, LONGITUDE, Column("weight", "number")])
"""

from data_catalog.readers.tables.bad_rows import BadRow, BadRows
from data_catalog.readers.tables.columns import (
    DEPTH_KM,
    ELEVATION_M,
    EVENT,
    LATITUDE,
    LONGITUDE,
    NETWORK,
    PHASE,
    STATION,
    TIME,
    Column,
)
from data_catalog.readers.tables.read import read_table, read_table_and_original
from data_catalog.readers.tables.source import Source, Spelling
from sssc_core.times import iso_time, iso_times, parse_time

__all__ = [
    "DEPTH_KM",
    "ELEVATION_M",
    "EVENT",
    "LATITUDE",
    "LONGITUDE",
    "NETWORK",
    "PHASE",
    "STATION",
    "TIME",
    "BadRow",
    "BadRows",
    "Column",
    "Source",
    "Spelling",
    "iso_time",
    "iso_times",
    "parse_time",
    "read_table",
    "read_table_and_original",
]
