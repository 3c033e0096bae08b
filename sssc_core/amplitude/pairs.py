"""Choosing pairs of events that are close together and different in size."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from sssc_core import sphere
from sssc_core.amplitude.network import paths_between
from sssc_core.arrays import Floats, Ints

_ROUNDING = 1e-9  # 5.1 − 4.4 falls short of 0.7 in binary


def select_pairs(
    latitude: Floats,
    longitude: Floats,
    magnitude: Floats,
    *,
    max_separation_km: float,
    min_magnitude_difference: float,
    min_magnitude: float,
) -> tuple[Ints, Ints]:
    """The index of the larger and the smaller event of each pair.

    An event whose position or magnitude is NaN is in no pair.
    """
    known = np.flatnonzero(np.isfinite(latitude + longitude + magnitude))
    masters = known[magnitude[known] >= min_magnitude - _ROUNDING]
    points = sphere.unit_vectors(latitude, longitude)
    chord = 2 * np.sin(min(max_separation_km / sphere.EARTH_RADIUS_KM, np.pi) / 2)
    near = KDTree(points[masters]).sparse_distance_matrix(
        KDTree(points[known]), chord, output_type="ndarray"
    )
    near.sort(order=["i", "j"])
    large, small = masters[near["i"]], known[near["j"]]
    difference = magnitude[large] - magnitude[small]
    keep = (difference > 0) & (difference >= min_magnitude_difference - _ROUNDING)
    return large[keep], small[keep]


def pair_table(events: pd.DataFrame, large: Ints, small: Ints) -> pd.DataFrame:
    """The names, separation and magnitudes of pairs, which are given as rows of `events`."""
    name, magnitude = events["event"].to_numpy(), events["magnitude"].to_numpy()
    return pd.DataFrame(
        {
            "large": name[large],
            "small": name[small],
            "separation_km": paths_between(
                events.iloc[large], events.iloc[small]
            ).distance_km.round(3),
            "large_magnitude": magnitude[large],
            "small_magnitude": magnitude[small],
        }
    )
