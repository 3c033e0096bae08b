"""Path lengths on the ellipsoid, which a sphere's miss by up to 0.015 km/s of group speed."""

import numpy as np
from numpy.typing import ArrayLike

from sssc_core import sphere
from sssc_core.arrays import Floats

EQUATORIAL_RADIUS_KM = 6378.137


def geodesic_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """The distance on WGS 84 between geographic positions, by Lambert's formula."""
    first, second = (
        np.arctan((1 - sphere.FLATTENING) * np.tan(np.radians(latitude)))
        for latitude in (lat1, lat2)
    )
    arc = np.radians(sphere.distance_azimuth(np.degrees(first), lon1, np.degrees(second), lon2)[0])
    mean, half = (first + second) / 2, (second - first) / 2
    x = (np.sin(mean) * np.cos(half)) ** 2 / np.maximum(np.cos(arc / 2) ** 2, 1e-30)
    y = (np.cos(mean) * np.sin(half)) ** 2 / np.maximum(np.sin(arc / 2) ** 2, 1e-30)
    shortening = sphere.FLATTENING / 2 * (x * (arc - np.sin(arc)) + y * (arc + np.sin(arc)))
    return np.asarray(EQUATORIAL_RADIUS_KM * (arc - shortening))
