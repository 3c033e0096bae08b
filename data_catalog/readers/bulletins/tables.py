"""Tables of stations, events and picks: our own, and those of ComCat and FDSN services."""

import logging
from dataclasses import replace

import pandas as pd

from data_catalog.readers.tables import (
    DEPTH_KM,
    ELEVATION_M,
    EVENT,
    LATITUDE,
    LONGITUDE,
    NETWORK,
    PHASE,
    STATION,
    TIME,
    BadRows,
    Column,
    Source,
)
from data_catalog.readers.tables.columns import match
from data_catalog.readers.tables.read import missing_columns, read_values
from data_catalog.readers.tables.sheet import Sheet, read_sheets
from data_catalog.records import Origin, Pick, Records, Site, frame_of

log = logging.getLogger("sssc.bulletins")

_AUTHOR = Column("author", required=False, synonyms=("agency", "location_source"))
STATIONS = (
    STATION.also("name"),
    LATITUDE.also("station_latitude", "sta_lat", "stla"),
    LONGITUDE.also("station_longitude", "sta_lon", "stlo"),
    ELEVATION_M.optional(),
    NETWORK,
    Column("start", "date", required=False),
    Column("end", "date", required=False),
)
EVENTS = (
    EVENT.also("name", "public_id"),
    replace(TIME.also("origin_time", "origin", "otime", "event_time"), blank=True),
    replace(LATITUDE.also("event_latitude", "evla"), blank=True),
    replace(LONGITUDE.also("event_longitude", "evlo"), blank=True),
    replace(DEPTH_KM, blank=True),
    Column("magnitude", "number", required=False),
    Column("gt_km", "number", required=False, low=0, high=1000),
    _AUTHOR,
)
PICKS = (
    EVENT,
    STATION,
    PHASE,
    TIME.also("arrival_time", "pick_time", "phase_time", "arrival", "onset_time"),
    NETWORK,
    Column("sigma_s", "number", required=False, low=0, high=1000),
    _AUTHOR,
    Column("reported_phase", required=False),
    Column("placed", required=False),
)
_LAYOUTS = (PICKS, EVENTS, STATIONS)
_EVERY_COLUMN = [column for layout in _LAYOUTS for column in layout]


def read(source: Source, bad: BadRows) -> Records | None:
    """Read the tables in a file, or return None if it has no header that could be one's."""
    parts = []
    sheets = [
        (sheet, layout)
        for sheet in read_sheets(source, _EVERY_COLUMN, bad, least=2)
        if (layout := _layout(sheet))
    ]
    whole = [(sheet, layout) for sheet, layout in sheets if not missing_columns(sheet, layout)]
    for sheet, layout in whole or sheets:
        rows = read_values(sheet, layout, bad)
        convert = {PICKS: _picks, EVENTS: _events, STATIONS: _stations}[layout]
        parts.append(convert(sheet, rows, bad))
    for sheet, layout in sheets:
        if missing := missing_columns(sheet, layout):
            log.warning('%s was not read: it has no column "%s".', sheet.name, missing[0])
    return Records.joined(parts) if parts else None


def _layout(sheet: Sheet) -> tuple[Column, ...] | None:
    """The table that a header is, or comes nearest to being."""

    def lacks(layout: tuple[Column, ...]) -> tuple[bool, int]:
        missing = len(missing_columns(sheet, layout))
        return missing > 0, 2 * missing - len(match(sheet.header, layout))

    if len(match(sheet.header, [EVENT, STATION, PHASE])) == 3:
        return PICKS
    nearest = min(_LAYOUTS, key=lacks)
    return nearest if len(match(sheet.header, nearest)) >= 2 else None


def _without(
    rows: pd.DataFrame, faulty: pd.Series, reason: str, sheet: Sheet, bad: BadRows
) -> pd.DataFrame:
    for row in rows.index[faulty]:
        bad.add(sheet.name, sheet.lines[row], reason, sheet.row_text(row))
    return rows[~faulty]


def _stations(sheet: Sheet, rows: pd.DataFrame, bad: BadRows) -> Records:
    if not match(sheet.header, [ELEVATION_M]):
        log.warning('%s has no column "elevation_m": its stations are at sea level.', sheet.name)
    rows = _without(rows, rows.end < rows.start, "the end is before the start", sheet, bad)
    names = {"station": "code", "start": "start_s", "end": "end_s"}
    return Records(sites=frame_of(Site, rows.rename(columns=names)))


def _events(sheet: Sheet, rows: pd.DataFrame, bad: BadRows) -> Records:
    placed = rows.latitude.notna() | rows.longitude.notna() | rows.gt_km.notna()
    for name in ("time", "latitude", "longitude"):
        rows = _without(
            rows, placed[rows.index] & rows[name].isna(), f"{name} is empty", sheet, bad
        )
    different = rows.drop_duplicates(
        ["event", "author", "time", "latitude", "longitude", "depth_km"]
    )
    again = different.duplicated(["event", "author"]).reindex(rows.index, fill_value=False)
    reason = "an earlier row gives this event another origin. Remove one, or name their authors"
    rows = _without(rows, again, reason, sheet, bad)
    return Records(origins=frame_of(Origin, rows.rename(columns={"time": "time_s"})))


def _picks(sheet: Sheet, rows: pd.DataFrame, bad: BadRows) -> Records:
    placed = rows.placed.str.lower()
    yes, no = placed.isin(["true", "yes", "1"]), placed.isin(["false", "no", "0", ""])
    rows = rows.assign(
        reported_phase=rows.reported_phase.where(rows.reported_phase != "", rows.phase),
        sigma_s=rows.sigma_s.where(rows.sigma_s > 0),
        placed=yes,
    )
    rows = _without(rows, ~(yes | no), "placed is neither true nor false", sheet, bad)
    return Records(picks=frame_of(Pick, rows.rename(columns={"station": "code", "time": "time_s"})))
