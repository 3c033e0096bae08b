"""Setting reference picks against the model, and choosing those that can be used."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Bools, Floats
from sssc_core.calibration import Station, Times, TravelTimes
from sssc_core.groups import members
from sssc_core.kriging import Paths, Residuals
from sssc_core.phases import NAMES
from sssc_core.sphere import coordinates
from sssc_core.station import map_latitude

_BLUNDER_S, _BLUNDER_SHARE = 20.0, 0.12
_MODEL_RESIDUALS = ("model_s", "neighbourhood_model_s", "fitted_s")


def vectors(picks: pd.DataFrame, end: str) -> Floats:
    """The unit vectors of the picks' "source" or "station"."""
    return np.array(picks[[f"{end}_{axis}" for axis in "xyz"]], float, order="C")


def against_model(times: TravelTimes, station: Station, picks: pd.DataFrame) -> pd.DataFrame:
    """One station's picks with the model's columns, and the `gap` of those it has no time for."""
    latitude, longitude = coordinates(vectors(picks, "source"))
    latitude = map_latitude(latitude, station.site.ellipticity)
    where = np.array([latitude, longitude, picks.depth_km])
    model = Times.blank(len(picks))
    for name, some in members(picks.name.to_numpy()):
        model.put(some, times.predict(station, NAMES[name], "model", *where[:, some]))
    branch_s = times.reference.time_s(model.phase, model.distance_deg, where[2])
    return picks.assign(
        gap=model.gap,
        branch=model.phase,
        none_s=picks.travel_time_s - model.reference_s,
        **dict.fromkeys(_MODEL_RESIDUALS, picks.travel_time_s - model.time_s),
        correction_s=model.time_s - branch_s,
        by_east=model.by_east,
        by_north=model.by_north,
        by_depth=model.by_depth,
    )


def is_blunder(picks: pd.DataFrame) -> Bools:
    """The picks that no Earth could explain, such as those with the wrong minute.

    Lesser outliers stay in every score; kriging and the locator resist them.
    """
    least_s = np.minimum(picks.none_s.abs(), picks.model_s.abs())
    return np.asarray(least_s > _BLUNDER_S + _BLUNDER_SHARE * picks.travel_time_s.clip(lower=0))


def is_repeat(picks: pd.DataFrame) -> Bools:
    """Of several readings of one arrival, all but the middle one, or the earlier of two."""
    ordered = picks.sort_values("travel_time_s", kind="stable")
    readings = ordered.groupby(["event_row", "station_row", "branch"]).travel_time_s
    repeats = readings.cumcount() != (readings.transform("size") - 1) // 2
    return np.asarray(repeats.reindex(picks.index))


def as_residuals(picks: pd.DataFrame, stations: Floats, column: str = "model_s") -> Residuals:
    """One phase's picks as kriging takes them. `stations` has a unit vector for every row."""
    _, first, source = np.unique(picks.event_row, return_index=True, return_inverse=True)
    depth_km, correction_s, *rest = np.array(
        picks[["depth_km", "correction_s", column, "pick_sigma_s", "gt_km"]], float
    ).T.copy()
    sources, station = vectors(picks, "source")[first], np.array(picks.station_row, np.int64)
    slowness = np.array(picks[["by_east", "by_north", "by_depth"]], float)
    paths = Paths(stations, sources, station, source, depth_km, correction_s)
    return Residuals(paths, rest[0], rest[1], rest[2], slowness)
