"""Tables of what the maps predict: group arrivals, and the windows in which to measure Ms."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Texts
from sssc_core.errors import InputError
from sssc_core.great_circles import GreatCircles
from sssc_core.noise.network import paths_of
from sssc_core.noise.speed_maps import LEAST_ON_MAP, GroupArrivals, GroupSpeedMaps

_WELL_COVERED = 0.9  # of a path
_LITTLE_LEARNED = 0.8  # of the prior's sigma


def predict_arrivals(
    maps: GroupSpeedMaps, queries: pd.DataFrame, period_s: float | None
) -> pd.DataFrame:
    """Each path's speed and arrival. `period_s` serves the rows that state none."""
    if period_s is None and maps.period_s.size == 1:
        period_s = maps.period_s[0]
    periods_s = queries["period_s"].fillna(np.nan if period_s is None else period_s).to_numpy()
    if maps.period_s.size > 1 and np.isnan(periods_s).any():
        line = queries["line"][np.isnan(periods_s)].iloc[0]
        raise InputError(
            f"The maps are for {_span(maps)}, and the path on line {line} has no period. "
            "Add a column period_s, or give --period-s."
        )
    arrivals = maps.at(paths_of(queries), periods_s)
    columns = {
        "distance_km": arrivals.distance_km.round(3),
        "predicted_km_s": arrivals.velocity_km_s.round(5),
        "arrival_s": arrivals.time_s.round(3),
        "arrival_sigma_s": arrivals.sigma_s.round(2),
    }
    if queries["origin_time"].notna().any():
        columns["arrival_time"] = queries["origin_time"] + columns["arrival_s"]
    return pd.DataFrame(columns | {"note": _notes(maps, arrivals)}, queries.index)


def ms_windows(
    maps: GroupSpeedMaps, events: pd.DataFrame, stations: pd.DataFrame, band_s: tuple[float, float]
) -> pd.DataFrame:
    """For every event and station, when the waves of a band begin and end."""
    if not maps.period_s[0] <= band_s[0] <= band_s[1] <= maps.period_s[-1]:
        raise InputError(
            f"A window for {band_s[0]:g} to {band_s[1]:g} s needs maps that span those periods, "
            f"and these are for {_span(maps)}. Choose another band with --band-s."
        )
    rows = events.merge(stations.reset_index(), how="cross", suffixes=("1", "2"))
    paths = GreatCircles(*rows[["latitude1", "longitude1", "latitude2", "longitude2"]].to_numpy().T)
    start_s, end_s = (times_s.round(1) for times_s in maps.window_s(paths, band_s))
    middle = maps.at(paths, np.full(len(rows), np.mean(band_s)))
    return rows[["event", "station"]].assign(
        distance_km=middle.distance_km.round(1),
        start_s=start_s,
        end_s=end_s,
        start_time=rows["time"] + start_s,
        end_time=rows["time"] + end_s,
        note=_notes(maps, middle),
    )


def _notes(maps: GroupSpeedMaps, arrivals: GroupArrivals) -> Texts:
    causes = {
        "over half of the path is off the map": arrivals.on_map < LEAST_ON_MAP,
        f"the maps are for {_span(maps)}": np.isnan(arrivals.velocity_km_s),
        "part of the path is off the map": arrivals.on_map < _WELL_COVERED,
        "part of the path crosses ground without data": arrivals.sampled < _WELL_COVERED,
        "the measured paths say little here": arrivals.prior_share > _LITTLE_LEARNED,
    }
    notes = np.select(list(causes.values()), list(causes), "")
    if maps.synthetic:
        return np.array(["; ".join(filter(None, ["synthetic map", note])) for note in notes])
    return notes


def _span(maps: GroupSpeedMaps) -> str:
    if np.isnan(maps.period_s[0]):
        return "no stated period"
    return " to ".join(f"{period_s:g}" for period_s in np.unique(maps.period_s[[0, -1]])) + " s"
