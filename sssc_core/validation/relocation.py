"""Relocating reference events, at their own depths, with corrections that have not seen them.

The search starts from nothing, as a user's does. The corrections are linear about the reference
position, because an event's left-out surfaces are known only there.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sssc_core.calibration import KINDS, Kind, TravelTimes
from sssc_core.calibration.times import BACKGROUND
from sssc_core.groups import members
from sssc_core.kriging.covariance import RAYLEIGH_95
from sssc_core.location import Arrivals, ErrorModel, Locations, Terms, locate, reference_terms
from sssc_core.location.problem import TELESEISMIC
from sssc_core.phases import NAMES, PHASES
from sssc_core.sphere import KM_PER_DEG, coordinates, distance_azimuth
from sssc_core.station import map_latitude
from sssc_core.validation.picks import vectors
from sssc_core.validation.trials import Trial, picks_of


def relocate(
    times: TravelTimes, trials: Sequence[Trial], picks: pd.DataFrame, ellipticity: bool
) -> pd.DataFrame:
    """A row for each trial and kind. Where an event could not be located, its numbers are NaN."""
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
        used = used.assign(model_s=used.model_s - later_s, anomaly_s=used.anomaly_s + later_s)
        arrivals = Arrivals.of(
            np.bincount(used.trial),
            vectors(used, "station"),
            [NAMES[name] for name in used.name],
            used.travel_time_s,
            used.pick_sigma_s.to_numpy(),
        )
        events = used.iloc[arrivals.starts[:-1]]
        located = locate(arrivals, _terms(times, kind, arrivals, used), events.depth_km.to_numpy())
        rows = pd.DataFrame(run).assign(kind=kind).join(_misses(located, events, ellipticity))
        found.append(rows)
        if not learns:
            found.append(rows[rows.test == "event"].assign(test="neighbourhood"))
    return pd.concat(found, ignore_index=True)


def _terms(times: TravelTimes, kind: Kind, arrivals: Arrivals, picks: pd.DataFrame) -> Terms:
    errors = [times.error_model(phase, kind) for phase in PHASES]
    distance_deg = picks.distance_deg.to_numpy()
    terms = reference_terms(arrivals, times.reference, distance_deg, errors)
    terms = terms._replace(tables=times.both_tables, anchor=vectors(picks, "source"))
    anomaly = picks[["anomaly_s", "anomaly_east", "anomaly_north"]].to_numpy()
    sigma_s = np.zeros(len(picks))
    if kind == "kriged":
        added = [picks.model_s - picks.kriged_s, picks.kriged_east, picks.kriged_north]
        anomaly, sigma_s = (
            anomaly + np.nan_to_num(np.transpose(added)),
            picks.kriged_sigma_s.to_numpy(),
        )

    for number, some in members(picks.branch.to_numpy()):
        at = some, max(number, 0) % 2
        if number < 0:
            terms.table[some], terms.family[some] = (0, -1), TELESEISMIC
            terms.set_errors(at, ErrorModel.teleseismic(), distance_deg[some])
        elif kind != "none":
            terms.table[some] = -1
            terms.table[at] = BACKGROUND + number
            terms.set_errors(at, errors[number], distance_deg[some], sigma_s[some])
        if kind != "none":
            terms.anomaly_s[at] = anomaly[some, :1]
            terms.set_gradient(at, anomaly[some, 1], anomaly[some, 2])
    return terms


def _misses(located: Locations, events: pd.DataFrame, ellipticity: bool) -> pd.DataFrame:
    """`confidence` is that of the ellipse, widened by the reference's error, that just holds it."""
    latitude, longitude = coordinates(located.position)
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
            "latitude": map_latitude(latitude, ellipticity),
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
