"""How well a network surrounds an event. Arrays are of (network, station)."""

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

from sssc_core.arrays import Floats
from sssc_core.sphere import azimuthal_gap

METRICS = ("delta_u", "gap_deg", "secondary_gap_deg", "nearest_km")


def delta_u(azimuth_deg: Floats) -> Floats:
    """The network quality metric of Bondár and McLaughlin (2009).

    ΔU = 4 Σ |azᵢ − (uᵢ + b)| / (360 N), with the N azimuths in order, uᵢ = 360 i / N, and b the
    difference of their means. It is 0 for stations evenly spaced, and 1 for many in one direction.
    """
    count = azimuth_deg.shape[-1]
    departure = np.sort(azimuth_deg % 360) - 360 * np.arange(count) / count
    return 4 * np.abs(departure - departure.mean(axis=-1, keepdims=True)).mean(axis=-1) / 360


def coverage(distance_km: Floats, azimuth_deg: Floats) -> pd.DataFrame:
    """The number of `stations` and the `METRICS` of networks of one size, a row for each."""
    return pd.DataFrame(
        {
            "stations": distance_km.shape[1],
            "delta_u": delta_u(azimuth_deg),
            "gap_deg": [azimuthal_gap(network) for network in azimuth_deg],
            "secondary_gap_deg": [azimuthal_gap(network, skip=1) for network in azimuth_deg],
            "nearest_km": distance_km.min(axis=1),
        }
    )


def spread(distance_km: Floats, azimuth_deg: Floats) -> pd.DataFrame:
    """The spatial metrics of Brazier and others (2011), a row for each network.

    `neighbour_sum_km` adds up each station's distance to the one nearest to it, and `area_km2` is
    that of the smallest convex polygon around them all.
    """
    points = distance_km * np.exp(1j * np.radians(azimuth_deg))
    apart_km = np.abs(points[:, :, None] - points[:, None, :])
    # Qhull takes stations in a straight line only if it may joggle them.
    hulls = (ConvexHull(np.c_[each.real, each.imag], qhull_options="QJ") for each in points)
    return pd.DataFrame(
        {
            "neighbour_sum_km": np.sort(apart_km)[..., 1].sum(axis=1),
            "area_km2": [hull.volume for hull in hulls],
        }
    )


def random_spread(stations: int, radius_km: float, count: int = 2000) -> pd.DataFrame:
    """The `spread` of networks that are scattered at random over a disc."""
    outward, around = np.random.default_rng(stations).random((2, count, stations))
    return spread(radius_km * np.sqrt(outward), 360 * around)
