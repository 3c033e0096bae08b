"""The columns of the tables of stations, events and picks, and telling which table a sheet is."""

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
    Column,
)
from data_catalog.readers.tables.columns import key
from data_catalog.readers.tables.mapping import map_columns
from data_catalog.readers.tables.read import missing_columns
from data_catalog.readers.tables.sheet import Sheet

Layout = tuple[Column, ...]

# Associators number their events, from 0 or 1 in each run.
INDEX_HEADINGS = ("event_idx", "event_index", "idx")


def _repeats(cells: pd.Series) -> bool:
    """An event has several picks, so a column with no value twice only numbers the rows."""
    return len(cells) < 2 or not cells.is_unique


def _are_phases(cells: pd.Series) -> bool:
    return bool(cells.str.fullmatch(r"[ie]?[PSLps][PSKIcdfabngwmi*\d]*").mean() > 0.5)


def _are_codes(cells: pd.Series) -> bool:
    return bool(cells.str.contains("[A-Za-z]").mean() > 0.5)


def _measure(name: str, *synonyms: str, high: float = 1000) -> Column:
    """An optional number. Its negative values are placeholders, which are cleared later."""
    return Column(name, "number", required=False, low=-360, high=high, synonyms=synonyms)


_AUTHOR = Column("author", required=False, synonyms=("agency", "location_source"))
_STATUS = Column("evaluation_status", required=False, synonyms=("status",))
_ORIGIN_TIMES = (
    "origin_time",
    "otime",
    "event_time",
    "time_origin",
    "time_event",
    "source_origin_time",
)
STATIONS: Layout = (
    replace(STATION, vague=("name", "id")),
    replace(LATITUDE, specific=("station_latitude", "station_lat", "sta_lat", "stla")),
    replace(LONGITUDE, specific=("station_longitude", "station_lon", "sta_lon", "stlo")),
    ELEVATION_M.optional().also("station_elevation", "sta_elev"),
    NETWORK,
    Column("start", "date", required=False),
    Column("end", "date", required=False),
)
EVENTS: Layout = (
    replace(EVENT.also("public_id"), required=False, vague=("idx", "name")),
    replace(TIME.also("origin"), blank=True, specific=_ORIGIN_TIMES),
    replace(
        LATITUDE, blank=True, specific=("event_latitude", "event_lat", "evla", "source_latitude")
    ),
    replace(
        LONGITUDE, blank=True, specific=("event_longitude", "event_lon", "evlo", "source_longitude")
    ),
    replace(DEPTH_KM, blank=True, specific=("event_depth", "source_depth")),
    Column("magnitude", "number", required=False),
    Column("gt_km", "number", required=False, low=0, high=1000),
    _AUTHOR,
    _STATUS,
)
PICKS: Layout = (
    replace(EVENT, blank=True, fits=_repeats),
    replace(STATION, vague=("id",), fits=_are_codes),
    replace(PHASE, blank=True, vague=("type", "label"), fits=_are_phases),
    replace(
        TIME.also("arrival", "onset"),
        specific=(
            "arrival_time",
            "pick_time",
            "phase_time",
            "onset_time",
            "peak_time",
            "time_pick",
        ),
    ),
    NETWORK,
    _measure("sigma_s"),
    _AUTHOR,
    Column("reported_phase", required=False),
    Column("placed", required=False),
    _measure("backazimuth_deg", "baz"),
    _measure("backazimuth_sigma_deg", "backazimuth_uncertainty", "backazimuth_error", "delaz"),
    _measure("slowness_s_deg", "horizontal_slowness", "slow"),
    _measure("slowness_sigma_s_deg", "slowness_uncertainty", "slowness_error", "delslo"),
    _measure("weight", "time_weight"),
    Column("weight_code", "number", required=False, low=0, high=9),
    Column("defining", required=False, synonyms=("time_used", "timedef", "tdef", "used")),
    _STATUS,
)
# Picks with no event's name are grouped by their origin time, where a table gives that.
PICKS_BY_ORIGIN: Layout = (Column("origin_time", "time", synonyms=_ORIGIN_TIMES), *PICKS[1:])
EVERY_COLUMN = [*PICKS, *EVENTS, *STATIONS]


def layout_of(sheet: Sheet) -> Layout | None:
    """The table that a sheet is, or comes nearest to being."""
    picks = map_columns(sheet, PICKS)
    if {"station", "phase"} <= picks.keys():
        by_origin = "event" not in picks and not missing_columns(sheet, PICKS_BY_ORIGIN)
        return PICKS_BY_ORIGIN if by_origin else PICKS
    layouts = [PICKS, EVENTS, STATIONS]
    events, station = map_columns(sheet, EVENTS), map_columns(sheet, STATIONS).get("station")
    if station and key(sheet.header[station.at]) not in ("name", "id"):
        layouts = layouts if "event" in events else [PICKS, STATIONS]
    elif events.keys() & {"time", "magnitude"}:  # a name or an id beside these is an event's
        layouts.remove(STATIONS)

    def lacks(layout: Layout) -> tuple[bool, int]:
        missing = len(missing_columns(sheet, layout))
        return missing > 0, 2 * missing - len(map_columns(sheet, layout))

    nearest = min(layouts, key=lacks)
    return nearest if len(map_columns(sheet, nearest)) >= 2 else None
