"""The picks that a model learns from, which are those that a calibration would use."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data_catalog.readers.model import reference_times
from data_catalog.settings import Settings
from data_catalog.store.calibration.cubes import station_rules
from data_catalog.store.calibration.reference import Reference
from sssc_core.arrays import Floats
from sssc_core.calibration import Station, StationRules, Surface, TravelTimes
from sssc_core.model.learning import Picks
from sssc_core.phases import CANDIDATES, NAMES, PHASES
from sssc_core.validation.picks import against_model
from sssc_core.validation.scores import residual_figures
from tasks.model.rays import Lesson

_CROSSOVERS_DEG = 3.5  # beyond this no crust is thick enough for Pg or Lg to come first
_IS_PLAIN = np.array([len(CANDIDATES[name]) > 1 for name in NAMES])


def screened(reference: Reference, settings: Settings) -> pd.DataFrame:
    """The picks that pass calibration's rules, set against the 1-D model since none is traced yet.

    `either` marks plain P and S that the 3-D model must tell the phase of.
    """
    grid, tables = settings.grid, reference_times(settings.model.reference)
    names, sites = reference.stations.station, reference.sites(settings.model.ellipticity)
    times = TravelTimes(
        *(tables, tables, tuple(grid.phases), grid.radius_deg, np.array(grid.depths_km, float)),
        lambda row, phase, kind: Surface.flat(sites[row], tables.profile.moho_km),
        {},
    )
    rules = {name: station_rules(own.model_dump()) for name, own in settings.stations.items()}
    candidates, parts = reference.candidates, []
    for row, picks in candidates[candidates.distance_deg <= grid.radius_deg].groupby("station_row"):
        station = Station(names[row], sites[row], row, rules.get(names[row], StationRules()))
        either = _IS_PLAIN[picks.name] & (picks.distance_deg < _CROSSOVERS_DEG)
        either &= station.rules.crossover_deg is None
        parts.append(against_model(times, station, picks).assign(either=either))
    if not parts:
        return pd.DataFrame()
    return replace(reference, reported=reference.reported.copy()).screen(
        pd.concat(parts).sort_index()
    )


def as_lesson(reference: Reference, picks: pd.DataFrame, ellipticity: bool) -> Lesson:
    """A table of picks, with the columns of `sssc_core.validation`, as the core takes them."""
    event = reference.events.iloc[picks.event_row]
    station = reference.stations.iloc[picks.station_row]
    numbers = (
        *(event.latitude, event.longitude, picks.depth_km, picks.gt_km),
        *(station.latitude, station.longitude, picks.travel_time_s, picks.pick_sigma_s),
    )
    taken = Picks(
        picks.station_row.to_numpy(int),
        np.unique(picks.event_row, return_inverse=True)[1],
        picks.branch.to_numpy(int),
        picks.get("either", picks.branch < 0).to_numpy(bool),
        *(column.to_numpy(float) for column in numbers),
    )
    names = tuple(reference.stations.station[: reference.calibrated])
    return Lesson(taken, names, tuple(reference.sites(ellipticity)))


def teaching(reference: Reference, picks: pd.DataFrame) -> pd.DataFrame:
    """Those of some picks that a model is fitted to."""
    return picks[as_lesson(reference, picks, True).picks.teaches] if len(picks) else picks


def score(picks: pd.DataFrame, residuals_s: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each phase and set of residuals, with their count, mean, spread and rms."""
    table, rows = pd.DataFrame(residuals_s, picks.index), []
    for branch, own in picks.groupby("branch"):
        for name in table:
            figures = residual_figures(table.loc[own.index, name], own.station_row)
            row = {"phase": PHASES[branch], "times": name, "picks": figures["count"]}
            rows.append(row | {key: figures[key] for key in ("mean_s", "sd_s", "rms_s")})
    return pd.DataFrame(rows)
