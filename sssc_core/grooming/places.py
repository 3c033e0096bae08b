"""Distances between things that have a latitude and a longitude."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.records import StationEpoch
from sssc_core.sphere import EARTH_RADIUS_KM, distance_km, unit_vectors

Located: TypeAlias = StationEpoch | pd.Series | pd.DataFrame


def apart_km(one: Located, other: Located) -> Floats:
    """The distance between two rows, or between the rows of two tables in the order they stand."""
    ends = one.latitude, one.longitude, other.latitude, other.longitude
    return distance_km(*map(np.asarray, ends))


def close_pairs(table: pd.DataFrame, within_km: float) -> list[tuple[int, int]]:
    """The positions, lesser first, of every two rows that lie within a distance of each other."""
    if len(table) < 2:
        return []
    from scipy.spatial import KDTree  # slow to import, and not needed for locating

    points_km = EARTH_RADIUS_KM * unit_vectors(table.latitude, table.longitude)
    return sorted(KDTree(points_km).query_pairs(within_km))
