"""The tables that users bring to `sssc noise`: paths, a reference curve, stations and events."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.readers.tables import (
    EVENT,
    LATITUDE,
    LONGITUDE,
    NETWORK,
    STATION,
    TIME,
    BadRows,
    Column,
    read_table,
    read_table_and_original,
)
from data_catalog.readers.tables.read import Table
from data_catalog.settings.noise import DispersionSettings
from sssc_core import sphere
from sssc_core.errors import InputError
from sssc_core.noise.dispersion import DispersionRules
from sssc_core.noise.network import paths_of
from sssc_core.noise.reference import AK135_CURVE, ReferenceCurve

log = logging.getLogger("sssc.noise")


_ENDS = [
    Column("lat1", "number", low=-90, high=90, synonyms=("latitude1", "evla")),
    Column("lon1", "number", low=-360, high=360, synonyms=("longitude1", "evlo")),
    Column("lat2", "number", low=-90, high=90, synonyms=("latitude2", "stla")),
    Column("lon2", "number", low=-360, high=360, synonyms=("longitude2", "stlo")),
]
_PERIOD = Column("period_s", "number", required=False, low=0.01, high=1000, synonyms=("period",))
_VELOCITY = Column("velocity_km_s", "number", low=0.05, high=15).also(
    "group_velocity_km_s", "speed_km_s", "velocity"
)
_SIGMA = Column("sigma_km_s", "number", required=False, low=0, high=15, synonyms=("sigma",))
_ORIGIN = Column("origin_time", "time", required=False)
_SHORTEST_KM, _LONGEST_KM = 0.001, 179.9 * sphere.KM_PER_DEG


def read_measurements(tables: Sequence[Table]) -> pd.DataFrame:
    """Path speeds from several tables. `path` says where each row came from.

    Either all rows have a period or none has. The same then holds for `sigma_km_s`.
    """
    parts = []
    for table in tables:
        rows = read_table(table, [*_ENDS, _VELOCITY, _PERIOD, _SIGMA])
        length_km = sphere.distance_km(*paths_of(rows))
        no_path = (length_km < _SHORTEST_KM) | (length_km > _LONGEST_KM)
        _refuse(table, rows[no_path], "its ends are the same place, or opposite places")
        parts.append(rows.assign(path=f"{_name(table)}, line " + rows["line"].astype(str)))
    if not any(map(len, parts)):
        raise InputError(f"{', '.join(map(_name, tables))} holds no paths.")
    if any(rows["period_s"].notna().any() for rows in parts):
        for table, rows in zip(tables, parts, strict=True):
            _refuse(table, rows[rows["period_s"].isna()], "it has no period_s, as other rows do")
    paths = pd.concat(parts, ignore_index=True)
    unstated = paths["sigma_km_s"].isna()
    if unstated.any() and not unstated.all():
        cautious = paths["sigma_km_s"].quantile(0.9)
        log.warning(
            "%d paths have no sigma_km_s (the first: %s). They are given %.3f km/s, which nine "
            "in ten of the others beat.",
            *(unstated.sum(), paths["path"][unstated].iloc[0], cautious),
        )
        paths.loc[unstated, "sigma_km_s"] = cautious
    return paths


def read_rules(settings: DispersionSettings, project_folder: Path) -> DispersionRules:
    """The settings as the numerics take them, with the reference curve that they name."""
    curve = AK135_CURVE
    if settings.reference:
        path = project_folder / Path(settings.reference).expanduser()
        rows = read_table(path, [_PERIOD, _VELOCITY]).sort_values("period_s")
        _refuse(path, rows[rows["period_s"].isna()], "it has no period_s")
        _refuse(path, rows[rows.duplicated("period_s")], "this period already has a speed")
        if len(rows) < 2:
            raise InputError(f"{path}: a reference curve needs two periods or more.")
        curve = ReferenceCurve(rows["period_s"].to_numpy(), rows["velocity_km_s"].to_numpy())
    limits = settings.speeds_km_s, settings.min_snr, settings.min_wavelengths
    return DispersionRules(settings.each_period_s, *limits, curve)


def read_queries(table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Paths to predict, and the table as it was written."""
    return read_table_and_original(table, [*_ENDS, _PERIOD, _ORIGIN])


def read_stations(table: Table) -> pd.DataFrame:
    """Latitude and longitude, indexed by NET.STA, or by the bare code if there is no network."""
    rows = read_table(table, [STATION, NETWORK, LATITUDE, LONGITUDE])
    rows["station"] = np.where(rows["network"] == "", "", rows["network"] + ".") + rows["station"]
    rows = rows.drop_duplicates(["station", "latitude", "longitude"])
    _refuse(table, rows[rows.duplicated("station")], "this station already has another position")
    if rows.empty:
        raise InputError(f"{_name(table)} holds no stations.")
    return rows.set_index("station")[["latitude", "longitude"]]


def read_events(table: Table) -> pd.DataFrame:
    """Epicentres, with their origin times where given."""
    rows = read_table(table, [EVENT, TIME.optional(), LATITUDE, LONGITUDE])
    if rows.empty:
        raise InputError(f"{_name(table)} holds no events.")
    return rows


def _name(table: Table) -> str:
    return "The DataFrame" if isinstance(table, pd.DataFrame) else str(table)


def _refuse(table: Table, rows: pd.DataFrame, reason: str) -> None:
    bad = BadRows()
    for line in rows["line"]:
        bad.add(_name(table), line, reason)
    bad.check()
