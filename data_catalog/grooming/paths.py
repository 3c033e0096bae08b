"""The paths of picks, and their times in a 1-D model."""

import numpy as np
import pandas as pd

from sssc_core.phases import CANDIDATES
from sssc_core.sphere import distance_azimuth

FARTHEST_DEG = 95.0
_CRUSTAL_DEPTH_KM = 10.0  # stands in for a depth that is not known


def paths_of(picks: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """By pick: its epicentre, the azimuth to that, and the arrival time in iasp91, if any."""
    from data_catalog.readers.model import (
        reference_times,  # compiled code, which an ingest never needs
    )

    origin = events.set_index("event")[["time_s", "latitude", "longitude", "depth_km"]]
    origin = origin.reindex(picks.event).set_axis(picks.index)
    site = stations.set_index("station")[["latitude", "longitude"]].reindex(picks.station)
    distance_deg, azimuth_deg = distance_azimuth(
        *(table[name].to_numpy() for table in (site, origin) for name in ("latitude", "longitude"))
    )
    depth_km = origin.depth_km.fillna(_CRUSTAL_DEPTH_KM).to_numpy()
    tables, travel_s = reference_times("iasp91"), np.full(len(picks), np.nan)
    for name, phases in CANDIDATES.items():
        at = (picks.phase == name).to_numpy() & (distance_deg <= FARTHEST_DEG)
        times_s = [tables.time_s(phase, distance_deg[at], depth_km[at]) for phase in phases]
        travel_s[at] = np.fmin.reduce(times_s)
    return origin[["latitude", "longitude"]].assign(
        azimuth_deg=azimuth_deg, arrival_s=origin.time_s + travel_s
    )
