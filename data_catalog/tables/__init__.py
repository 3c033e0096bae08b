"""The one reader and the one writer of tables, for every command.

queries = read_table(path, [STATION, PHASE, LATITUDE, LONGITUDE, Column("weight", "number")])
write_table(queries.drop(columns="line"), out)
"""

from data_catalog.tables.bad_rows import BadRow, BadRows
from data_catalog.tables.columns import (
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
from data_catalog.tables.read import read_table, read_table_and_original
from data_catalog.tables.source import Source, Spelling
from data_catalog.tables.times import iso_time, iso_times, parse_time
from data_catalog.tables.write import write_table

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
    "write_table",
]
