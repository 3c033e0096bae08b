"""The Earth-flattening map, under which the eikonal equation keeps its Cartesian form.

A point at radius r goes to the depth z = R·ln(R/r), and its slowness is multiplied by r/R. Distance
is measured on the sphere of radius R. The map is conformal, so travel times are unchanged.
"""

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.sphere import EARTH_RADIUS_KM, FLATTENING


def shrinkage(depth_km: ArrayLike, sin_latitude: ArrayLike | None = None) -> Floats:
    """The ratio r/R at a depth: on the ellipsoid if a geocentric latitude's sine is given."""
    ratio: Floats = 1 - np.asarray(depth_km) / EARTH_RADIUS_KM
    if sin_latitude is None:
        return ratio
    return ratio * (1 + figure(depth_km) * (1 / 3 - np.square(sin_latitude)))


def figure(depth_km: ArrayLike) -> Floats:
    """The flattening of the level surface at a depth: 1/298 at the top, 1/392 at the core."""
    return FLATTENING + (1 / 392 - FLATTENING) / 2891 * np.asarray(depth_km)


def flat_depth_km(ratio: Floats) -> Floats:
    """The flattened depth of a point with the given `shrinkage`."""
    return -EARTH_RADIUS_KM * np.log(ratio)
