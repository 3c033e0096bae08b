"""Interpolating one station's cube for one phase."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled, inlined
from sssc_core.rays.table import bracket
from sssc_core.sphere import FLATTENING, KM_PER_DEG, local_frame
from sssc_core.station import Site


class Sample(NamedTuple):
    """A surface at some sources. Derivatives are by the source's position, in s/km."""

    distance_deg: Floats
    away_east: Floats  # the direction, at the source, that leads away from the station
    away_north: Floats
    anomaly_s: Floats
    by_east: Floats
    by_north: Floats
    by_depth: Floats
    sigma_s: Floats
    moho_km: Floats
    beyond_km: Floats  # how far the source is above the first plane or under the last


@dataclass(frozen=True)
class Surface:
    """Travel times less those of a 1-D model, on (depth, north, east), and the Moho under them.

    Above the first plane and under the last, the anomaly stays as it is on that plane.
    """

    site: Site
    axis_deg: Floats
    depths_km: Floats
    anomaly_s: Floats
    sigma_s: Floats
    moho_km: Floats
    radius_deg: float = 180.0

    @property
    def nbytes(self) -> int:
        """The memory that it takes. Zeros that stand for no sigma take none."""
        sigma_bytes = self.sigma_s.nbytes if self.sigma_s.flags.owndata else 0
        return self.anomaly_s.nbytes + sigma_bytes + self.moho_km.nbytes

    def sample(self, latitude: Floats, longitude: Floats, depth_km: Floats) -> Floats:
        """Interpolate linearly at geographic positions, into rows for the fields of `Sample`."""
        frame, squash = self._frame, (1 - FLATTENING) ** 2 if self.site.ellipticity else 1.0
        where = latitude, longitude, depth_km
        cubes = self.anomaly_s, self.sigma_s, self.moho_km[None]
        return _sample(frame, squash, self.axis_deg, self.depths_km, *cubes, *where)

    @cached_property
    def _frame(self) -> Floats:
        return local_frame(self.site.spherical(self.site.latitude), self.site.longitude)


@inlined
def _bilinear(
    cube: Floats, plane: int, i: int, u: float, j: int, w: float
) -> tuple[float, float, float]:
    """A plane's value, and its change across the cell northward and eastward."""
    south, north = cube[plane, i, j], cube[plane, i + 1, j]
    south_step, north_step = cube[plane, i, j + 1] - south, cube[plane, i + 1, j + 1] - north
    south, north = south + w * south_step, north + w * north_step
    return south + u * (north - south), north - south, south_step + u * (north_step - south_step)


@compiled
def _sample(
    frame: Floats,
    squash: float,
    axis: Floats,
    depths: Floats,
    anomaly: Floats,
    sigma: Floats,
    moho: Floats,
    latitude: Floats,
    longitude: Floats,
    depth: Floats,
) -> Floats:
    out = np.empty((10, len(latitude)))
    for n in range(len(latitude)):
        lat, lon = np.radians(latitude[n]), np.radians(longitude[n])
        cos_lat, sin_lat = np.cos(lat), squash * np.sin(lat)
        norm = np.sqrt(cos_lat**2 + sin_lat**2)
        cos_lat, sin_lat, cos_lon, sin_lon = (
            cos_lat / norm,
            sin_lat / norm,
            np.cos(lon),
            np.sin(lon),
        )
        x, y, z = cos_lat * cos_lon, cos_lat * sin_lon, sin_lat
        east = frame[0, 0] * x + frame[0, 1] * y + frame[0, 2] * z
        north = frame[1, 0] * x + frame[1, 1] * y + frame[1, 2] * z
        up = frame[2, 0] * x + frame[2, 1] * y + frame[2, 2] * z
        sine = np.sqrt(east**2 + north**2) + 1e-12
        angle = np.arctan2(sine, up)
        distance, east, north = np.degrees(angle), east / sine, north / sine
        away_east = (frame[2, 0] * sin_lon - frame[2, 1] * cos_lon) / sine
        towards = frame[2, 0] * cos_lon + frame[2, 1] * sin_lon
        away_north = (towards * sin_lat - frame[2, 2] * cos_lat) / sine

        i, u = bracket(axis, distance * north)
        j, w = bracket(axis, distance * east)
        above, down = bracket(depths, depth[n])
        below = min(above + 1, len(depths) - 1)
        top, top_i, top_j = _bilinear(anomaly, above, i, u, j, w)
        bottom, bottom_i, bottom_j = _bilinear(anomaly, below, i, u, j, w)
        by_i = (top_i + down * (bottom_i - top_i)) / ((axis[i + 1] - axis[i]) * KM_PER_DEG)
        by_j = (top_j + down * (bottom_j - top_j)) / ((axis[j + 1] - axis[j]) * KM_PER_DEG)
        outward, clockwise = by_j * east + by_i * north, (by_j * north - by_i * east) * angle / sine
        between = below > above and depths[above] <= depth[n] <= depths[below]

        out[0, n], out[1, n], out[2, n] = distance, away_east, away_north
        out[3, n] = top + down * (bottom - top)
        out[4, n] = outward * away_east + clockwise * away_north
        out[5, n] = outward * away_north - clockwise * away_east
        out[6, n] = (bottom - top) / (depths[below] - depths[above]) if between else 0.0
        top = _bilinear(sigma, above, i, u, j, w)[0]
        out[7, n] = top + down * (_bilinear(sigma, below, i, u, j, w)[0] - top)
        out[8, n] = _bilinear(moho, 0, i, u, j, w)[0]
        out[9, n] = max(depths[0] - depth[n], depth[n] - depths[-1], 0.0)
    return out
