"""A vertical slice of a model, with the rays that reach a station at one end of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.model import Earth
from sssc_core.model.splice import resampled
from sssc_core.phases import CANDIDATES
from sssc_core.rays.field import TimeField
from sssc_core.rays.table import TimeTables
from sssc_core.sphere import KM_PER_DEG
from sssc_core.station import Site

_COLUMNS, _ROWS = 400, 360
_FARTHEST_RAY_DEG, _MANTLE_RAYS = 20.0, 10
_CRUSTAL_RAYS_KM = np.array([50.0, 100, 150])


@dataclass(frozen=True)
class Slice:
    """`speed_km_s` is on (depth, distance), NaN above the ground.

    A ray is rows of distance along the slice and depth, in km. `late_s` is the mantle phase's time
    from each distance, less the reference model's.
    """

    latitude: Floats
    longitude: Floats
    distance_km: Floats
    depth_km: Floats
    speed_km_s: Floats
    moho_km: Floats
    rays: dict[str, list[Floats]]
    late_s: Floats


def cut(
    earth: Earth,
    trace: Callable[[Site, str, float, float], TimeField],
    reference: TimeTables,
    site: Site,
    line: tuple[float, float],
    wave: str,
    source_km: float,
) -> Slice:
    """Slice from a site along a `line` of length and azimuth in degrees, for "P" or "S"."""
    length_deg, azimuth_deg = line
    distance_deg = np.linspace(0, length_deg, _COLUMNS)
    latitude, longitude = site.destination(distance_deg, azimuth_deg)
    reach_deg = min(length_deg, _FARTHEST_RAY_DEG)
    mantle, crust = CANDIDATES[wave]
    fields = {phase: trace(site, phase, reach_deg + 0.5, source_km) for phase in (mantle, crust)}

    def ray(phase: str, from_deg: float) -> Floats:
        source = site.destination(from_deg, azimuth_deg)
        path = fields[phase].ray(float(source[0]), float(source[1]), source_km)
        away_deg, bearing_deg = site.distance_azimuth(path.latitude, path.longitude)
        along_km = away_deg * KM_PER_DEG * np.cos(np.radians(bearing_deg - azimuth_deg))
        return np.array([along_km, path.depth_km])

    columns = earth.columns(latitude, longitude)
    near_deg = _CRUSTAL_RAYS_KM / KM_PER_DEG
    in_crust = source_km < np.interp(near_deg, distance_deg, columns.moho_km)
    rays = {
        mantle: [ray(mantle, x) for x in np.linspace(0, reach_deg, _MANTLE_RAYS + 1)[1:]],
        crust: [ray(crust, x) for x in near_deg[in_crust & (near_deg <= reach_deg)]],
    }
    bottom_km = max(2 * columns.moho_km.max(), *(1.15 * path[1].max() for path in rays[mantle]))
    depth_km = np.linspace(min(columns.depth_km[:, 0].min(), 0), bottom_km, _ROWS)
    speed_km_s = resampled(columns, depth_km).speed_km_s(mantle).T
    speed_km_s[depth_km[:, None] < columns.depth_km[:, 0]] = np.nan
    late_s = fields[mantle].polar_times_s(distance_deg, azimuth_deg, source_km)
    late_s -= reference.time_s(mantle, distance_deg, source_km)
    along = latitude, longitude, distance_deg * KM_PER_DEG
    return Slice(*along, depth_km, speed_km_s, columns.moho_km, rays, late_s)
