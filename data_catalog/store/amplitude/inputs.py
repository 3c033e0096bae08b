"""The tables that users give to the amplitude commands."""

import logging

import numpy as np
import pandas as pd

from data_catalog.readers.tables import (
    EVENT,
    LATITUDE,
    LONGITUDE,
    PHASE,
    STATION,
    Column,
    read_table,
    read_table_and_original,
)
from data_catalog.readers.tables.read import Table
from data_catalog.store.amplitude.results import is_true
from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.errors import InputError, did_you_mean

log = logging.getLogger("sssc.amplitude")


_FREQUENCY = Column(
    "frequency_hz", "number", low=1e-4, high=1e4, synonyms=("frequency", "freq_hz", "freq")
)
_MAGNITUDE = Column("magnitude", "number", blank=True, low=-5, high=10)
_PAIRS = [Column(role, synonyms=(f"{role}_id", f"{role}_event")) for role in ("large", "small")]
_AMPLITUDES = [
    EVENT,
    Column("event_latitude", "number", low=-90, high=90, synonyms=("event_lat", "evla")),
    Column("event_longitude", "number", low=-360, high=360, synonyms=("event_lon", "evlo")),
    STATION,
    Column("station_latitude", "number", low=-90, high=90, synonyms=("station_lat", "stla")),
    Column("station_longitude", "number", low=-360, high=360, synonyms=("station_lon", "stlo")),
    _FREQUENCY,
    Column("amplitude", "number", blank=True, low=0, synonyms=("amp",)),
    PHASE.optional(),
    Column("usable", required=False),
]
_SOURCES = [
    EVENT,
    Column("moment_nm", "number", blank=True, low=1),
    Column("corner_hz", "number", blank=True, low=1e-4),
    Column("corner_bound", required=False),
]


def read_events(table: Table) -> pd.DataFrame:
    """Events with their positions and magnitudes."""
    events = read_table(table, [EVENT, LATITUDE, LONGITUDE, _MAGNITUDE])
    _refuse_repeats(table, events)
    return events


def read_pairs(table: Table, events: pd.Series) -> pd.DataFrame:
    """Distinct pairs, as the names of the large and the small event, which must be in `events`."""
    pairs, known = read_table(table, _PAIRS), set(events)
    for large, small, line in pairs.itertuples(index=False):
        for name in {large, small} - known:
            hint = did_you_mean(name, known)
            raise InputError(f'{_place(table, line)}: event "{name}" is not in the catalog.{hint}')
        if large == small:
            raise InputError(f'{_place(table, line)}: "{large}" is paired with itself.')
    return pairs[["large", "small"]].drop_duplicates(ignore_index=True)


def read_amplitudes(table: Table, phase: str) -> pd.DataFrame:
    """The amplitudes of a phase: all rows, unless a column names their phases.

    `usable` is true unless the table says that it is not.
    """
    if phase not in REGIONAL_PHASES:
        raise InputError(f'The phase must be one of {", ".join(REGIONAL_PHASES)}, not "{phase}".')
    rows = read_table(table, _AMPLITUDES)
    own = rows[rows["phase"].str.casefold().isin(["", phase.casefold()])]
    if len(own) < len(rows):
        log.info("Took the %d rows of %s, out of %d.", len(own), phase, len(rows))
    return own.assign(phase=phase, usable=(own["usable"] == "") | is_true(own["usable"]))


def read_sources(table: Table | None) -> pd.DataFrame:
    """Moments and corner frequencies, as in sources.csv. No table has no rows."""
    if table is None:
        return pd.DataFrame(columns=[column.name for column in _SOURCES])
    sources = read_table(table, _SOURCES)
    _refuse_repeats(table, sources)
    return sources


def read_queries(table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Queries for amplitude corrections, and the table as the user wrote it."""
    observed = Column("amplitude", "number", required=False, low=np.finfo(float).tiny)
    columns = [STATION, PHASE, LATITUDE, LONGITUDE, _FREQUENCY, observed, EVENT.optional()]
    return read_table_and_original(table, columns)


def _refuse_repeats(table: Table, rows: pd.DataFrame) -> None:
    for row in rows[rows["event"].duplicated()].itertuples():
        raise InputError(f'{_place(table, row.line)}: event "{row.event}" is listed twice.')


def _place(table: Table, line: int) -> str:
    return f"{'the table' if isinstance(table, pd.DataFrame) else table}, line {line}"
