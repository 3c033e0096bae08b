"""Answering a table of queries for travel times."""

from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.readers.bulletins.phases import modern_phase
from data_catalog.readers.tables import (
    DEPTH_KM,
    LATITUDE,
    LONGITUDE,
    PHASE,
    STATION,
    Spelling,
    read_table_and_original,
)
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.published import as_kind, predict
from sssc_core.errors import did_you_mean

_ANSWERS = ["travel_time_s", "correction_s", "sigma_s"]
_MOST_HINTS = 100  # each takes a search through all the stations


def answer_queries(
    project: Project, queries: str | Path | pd.DataFrame, corrections: str, spelling: Spelling
) -> pd.DataFrame:
    """The rows as they were given, with the times, their corrections and sigmas, and a note."""
    kind, columns = as_kind(corrections), [STATION, PHASE, LATITUDE, LONGITUDE, DEPTH_KM]
    asked, original = read_table_and_original(queries, columns, spelling=spelling)
    network = Network.of_project(project, kind)
    stations = dict(network.calibrated)
    if not asked.station.isin(stations).all():
        stations = network.with_stations(read_catalog(project.folder).stations) | stations

    phase = asked.phase.map({name: modern_phase(name) for name in asked.phase.unique()})
    source = asked.latitude, asked.longitude, asked.depth_km
    found = predict(network.times, stations, asked.station, phase, source, kind)
    unknown = asked.station[~asked.station.isin(stations)].unique()[:_MOST_HINTS]
    hints = {name: f".{hint}" for name in unknown if (hint := did_you_mean(name, stations))}
    answers = pd.DataFrame(
        {name: np.round(getattr(found, name), 4) + 0 for name in _ANSWERS}, asked.index
    )
    answers["note"] = found.note + np.array([hints.get(name, "") for name in asked.station], object)
    return pd.concat([original.drop(columns=list(answers), errors="ignore"), answers], axis=1)
