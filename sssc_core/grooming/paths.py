"""The paths of picks, and their times in a 1-D model."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.sphere import distance_azimuth

FARTHEST_DEG = 95.0
_CRUSTAL_DEPTH_KM = 10.0  # stands in for a depth that is not known
# First P of iasp91 from a surface source.
_DISTANCE_DEG = (0, 1.4, 15, 20, 30, 45, 60, 80, 100, 115, 116, 180)
_FIRST_P_S = (0, 27, 213, 274, 370, 497, 608, 731, 827, 893, 1125, 1212)

# From a pick's phase name, distances in degrees and depths in km, to seconds; NaN if it has none.
TravelTimes = Callable[[str, Floats, Floats], Floats]


def rough_first_p_s(distance_deg: Floats) -> Floats:
    """The time of first P to within seconds, which needs no tables and serves at any distance."""
    return np.asarray(np.interp(distance_deg, _DISTANCE_DEG, _FIRST_P_S))


def paths_of(
    picks: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame, travel_times: TravelTimes
) -> pd.DataFrame:
    """By pick: its epicentre, the azimuth to that, and the predicted arrival time, if any."""
    origin = events.set_index("event")[["time_s", "latitude", "longitude", "depth_km"]]
    origin = origin.reindex(picks.event).set_axis(picks.index)
    site = stations.set_index("station")[["latitude", "longitude"]].reindex(picks.station)
    distance_deg, azimuth_deg = distance_azimuth(
        *(table[name].to_numpy() for table in (site, origin) for name in ("latitude", "longitude"))
    )
    depth_km = origin.depth_km.fillna(_CRUSTAL_DEPTH_KM).to_numpy()
    travel_s = np.full(len(picks), np.nan)
    for name, rows in picks.groupby("phase").indices.items():
        near = rows[distance_deg[rows] <= FARTHEST_DEG]
        travel_s[near] = travel_times(str(name), distance_deg[near], depth_km[near])
    return origin[["latitude", "longitude"]].assign(
        azimuth_deg=azimuth_deg, arrival_s=origin.time_s + travel_s
    )
