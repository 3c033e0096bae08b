"""Geometry on the sphere. Angles are in degrees, and arguments broadcast.

Latitudes are taken as they are: pass geographic ones through `geocentric_latitude` first where
the 0.2° between the two matters, as it does for travel times.
"""

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats

EARTH_RADIUS_KM = 6371.0
KM_PER_DEG = EARTH_RADIUS_KM * np.pi / 180
FLATTENING = 1 / 298.257223563  # WGS 84


def geocentric_latitude(geographic_deg: ArrayLike) -> Floats:
    """The angle at the Earth's centre between the equator and a point on the ellipsoid."""
    angle = np.radians(geographic_deg)
    return np.degrees(np.arctan2((1 - FLATTENING) ** 2 * np.sin(angle), np.cos(angle)))


def geographic_latitude(geocentric_deg: ArrayLike) -> Floats:
    """The inverse of `geocentric_latitude`."""
    angle = np.radians(geocentric_deg)
    return np.degrees(np.arctan2(np.sin(angle), (1 - FLATTENING) ** 2 * np.cos(angle)))


def wrap_longitude(longitude: ArrayLike, centre: float = 0.0) -> Floats:
    """The same meridians, within 180° of `centre`."""
    return (np.asarray(longitude, dtype=float) - centre + 180) % 360 - 180 + centre


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Earth-centred unit vectors, with x, y and z along a new last axis."""
    lat, lon = np.radians(latitude), np.radians(longitude)
    outward = np.cos(lat)
    parts = np.broadcast_arrays(outward * np.cos(lon), outward * np.sin(lon), np.sin(lat))
    return np.stack(parts, axis=-1)


def coordinates(vectors: Floats) -> tuple[Floats, Floats]:
    """Latitude and longitude of Earth-centred vectors of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def local_frame(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """The east, north and up unit vectors at each point, as the rows of 3 × 3 matrices."""
    up = unit_vectors(latitude, longitude)
    east = np.broadcast_to(unit_vectors(0.0, np.add(longitude, 90.0)), up.shape)
    return np.stack([east, np.cross(up, east), up], axis=-2)


def distance_azimuth(
    from_latitude: ArrayLike,
    from_longitude: ArrayLike,
    to_latitude: ArrayLike,
    to_longitude: ArrayLike,
) -> tuple[Floats, Floats]:
    """Great-circle distance, and the azimuth at the first point, clockwise from north."""
    lat1, lat2 = np.radians(from_latitude), np.radians(to_latitude)
    turn = np.radians(np.subtract(to_longitude, from_longitude))
    east = np.cos(lat2) * np.sin(turn)
    north = np.cos(lat1) * np.sin(lat2) - np.sin(lat1) * np.cos(lat2) * np.cos(turn)
    up = np.sin(lat1) * np.sin(lat2) + np.cos(lat1) * np.cos(lat2) * np.cos(turn)
    distance = np.arctan2(np.hypot(east, north), up)
    return np.degrees(distance), np.degrees(np.arctan2(east, north)) % 360


def distance_km(
    from_latitude: ArrayLike,
    from_longitude: ArrayLike,
    to_latitude: ArrayLike,
    to_longitude: ArrayLike,
) -> Floats:
    """Great-circle distance in km."""
    distance_deg, _ = distance_azimuth(from_latitude, from_longitude, to_latitude, to_longitude)
    return distance_deg * KM_PER_DEG


def destination(
    latitude: ArrayLike, longitude: ArrayLike, distance_deg: ArrayLike, azimuth_deg: ArrayLike
) -> tuple[Floats, Floats]:
    """Latitude and longitude at a distance and azimuth from a point."""
    offset = unit_vectors(np.subtract(90.0, distance_deg), np.subtract(90.0, azimuth_deg))
    return coordinates((offset[..., None, :] @ local_frame(latitude, longitude))[..., 0, :])


def offset_km(start: Floats, end: Floats) -> Floats:
    """From some unit vectors to others: east and north, along a new last axis."""
    distance_deg, azimuth_deg = distance_azimuth(*coordinates(start), *coordinates(end))
    way = np.stack([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))], axis=-1)
    return np.asarray(way * distance_deg[..., None] * KM_PER_DEG)


def azimuthal_gap(azimuth_deg: ArrayLike, skip: int = 0) -> float:
    """The widest angle between neighbouring azimuths; `skip=1` gives the secondary gap."""
    ordered = np.sort(np.asarray(azimuth_deg, dtype=float) % 360)
    if ordered.size <= skip + 1:
        return 360.0
    ahead = np.concatenate([ordered[skip + 1 :], ordered[: skip + 1] + 360])
    return float(np.max(ahead - ordered))
