"""Path lengths on the ellipsoid, which a sphere's miss by up to 0.015 km/s of group speed."""

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from sssc_core.arrays import Floats


def geodesic_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """The distance on WGS 84 between geographic positions in degrees (Karney, 2013)."""
    ends = np.array(np.broadcast_arrays(lon1, lat1, lon2, lat2), dtype=float)
    length_m = Geod(ellps="WGS84").inv(*(values.tolist() for values in ends.reshape(4, -1)))[2]
    return np.reshape(length_m, ends.shape[1:]) / 1000
