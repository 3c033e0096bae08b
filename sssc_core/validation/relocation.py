"""Relocating reference events, at their own depths, with corrections that have not seen them.

The search starts from nothing, as a user's does. The corrections are linear about the reference
position, because an event's left-out surfaces are known only there.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sssc_core.calibration import KINDS, TravelTimes
from sssc_core.forward import ForwardModel, RayPaths, Times
from sssc_core.kriging.covariance import RAYLEIGH_95
from sssc_core.location import Locations, Observations, locate
from sssc_core.phases import NAMES
from sssc_core.sphere import (
    EARTH_RADIUS_KM,
    KM_PER_DEG,
    coordinates,
    distance_azimuth,
    local_frame,
    unit_vectors,
)
from sssc_core.station import Site, Station, map_latitude, spherical_latitude
from sssc_core.validation.picks import vectors
from sssc_core.validation.trials import Trial, picks_of


class _LeftOut:
    """A model's times, plus each trial's own `added_s`, `added_east`, `added_north` and sigma."""

    def __init__(self, model: ForwardModel, picks: pd.DataFrame) -> None:
        self.stations, self.tables, self._model = model.stations, model.tables, model
        self._picks = picks[picks.branch >= 0].set_index(["trial", "station_row", "branch"])

    def predict(self, paths: RayPaths) -> Times:
        times = self._model.predict(paths)
        keys = pd.MultiIndex.from_arrays([paths.event, paths.station, times.phase])
        row = self._picks.index.get_indexer(keys)
        own, picks = row >= 0, self._picks.iloc[row[row >= 0]]
        latitude = spherical_latitude(paths.latitude[own], self.stations[0].site.ellipticity)
        frame = local_frame(*coordinates(vectors(picks, "source")))
        at = unit_vectors(latitude, paths.longitude[own])[..., None]
        east_km, north_km, _ = (EARTH_RADIUS_KM * frame @ at)[..., 0].T.clip(-60, 60)
        added = picks[["added_s", "added_east", "added_north", "sigma_s"]].fillna(0).to_numpy().T
        times.time_s[own] += added[0] + added[1] * east_km + added[2] * north_km
        times.by_east[own] += added[1]
        times.by_north[own] += added[2]
        times.sigma_s[own] = added[3]
        return times


def relocate(
    times: TravelTimes, stations: list[Station], trials: Sequence[Trial], picks: pd.DataFrame
) -> pd.DataFrame:
    """A row for each trial and kind. Where an event could not be located, its numbers are NaN."""
    ellipticity, places = stations[0].site.ellipticity, np.zeros((picks.station_row.max() + 1, 3))
    places[picks.station_row] = vectors(picks, "station")
    latitude, longitude = coordinates(places[len(stations) :])
    sites = zip(map_latitude(latitude, ellipticity), longitude, strict=True)
    stations = stations + [Station("", Site(*site, 0, ellipticity)) for site in sites]
    found, is_learned = [], not picks.model_s.equals(picks.neighbourhood_model_s)
    for kind in KINDS:
        # Where nothing is learned from neighbours, their trial is the event's own.
        learns = kind == "kriged" or (kind == "model" and is_learned)
        run = [trial for trial in trials if learns or trial.test != "neighbourhood"]
        used = picks_of(run, picks)
        far = np.array([trial.test == "neighbourhood" for trial in run])[used.trial]
        for column in ("s", "east", "north", "sigma_s"):
            used.loc[far, f"kriged_{column}"] = used[f"neighbourhood_{column}"][far]
        later_s = (used.model_s - used.neighbourhood_model_s).where(far).fillna(0)
        used = used.assign(added_s=later_s, added_east=0.0, added_north=0.0, sigma_s=0.0)
        if kind == "kriged":
            used = used.assign(
                added_s=used.model_s - used.kriged_s,
                added_east=used.kriged_east,
                added_north=used.kriged_north,
                sigma_s=used.kriged_sigma_s,
            )
        model = times.model(stations, "none" if kind == "none" else "model")
        names, events = np.array(NAMES)[used.name], used.drop_duplicates("trial")
        located = locate(
            Observations.of(
                used.trial, used.station_row, names, used.travel_time_s, used.pick_sigma_s
            ),
            model if kind == "none" else _LeftOut(model, used),
            times.phase_errors(kind),
            events.depth_km,
        )
        rows = pd.DataFrame(run).assign(kind=kind).join(_misses(located, events, ellipticity))
        found.append(rows)
        if not learns:
            found.append(rows[rows.test == "event"].assign(test="neighbourhood"))
    return pd.concat(found, ignore_index=True)


def _misses(located: Locations, events: pd.DataFrame, ellipticity: bool) -> pd.DataFrame:
    """`confidence` is that of the ellipse, widened by the reference's error, that just holds it."""
    latitude, longitude = spherical_latitude(located.latitude, ellipticity), located.longitude
    distance_deg, azimuth_deg = distance_azimuth(
        latitude, longitude, *coordinates(vectors(events, "source"))
    )
    angle, miss_km = np.radians(azimuth_deg), distance_deg * KM_PER_DEG
    east, north = miss_km * np.sin(angle), miss_km * np.cos(angle)
    own_km2 = (events.gt_km.to_numpy() / RAYLEIGH_95) ** 2
    (ee, en), (_, nn) = np.moveaxis(located.covariance_km2, 0, -1) + np.eye(2)[..., None] * own_km2
    chi2 = (nn * east**2 - 2 * en * east * north + ee * north**2) / (ee * nn - en**2)
    major_km, minor_km, strike_deg = located.ellipse()
    return pd.DataFrame(
        {
            "latitude": located.latitude,
            "longitude": longitude,
            "time_error_s": located.time_s,
            "mislocation_km": miss_km,
            "semi_major_km": major_km,
            "semi_minor_km": minor_km,
            "azimuth_deg": strike_deg,
            "ellipse_km2": np.pi * major_km * minor_km,
            "confidence": 1 - np.exp(-chi2 / 2),
        }
    )
