"""The forward model of a 1-D Earth."""

from collections.abc import Sequence

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.forward import RayPaths, Times, TimeStatus
from sssc_core.groups import members
from sssc_core.phases import CANDIDATES, PHASE_INDEX, PHASE_TABLE, phase_column
from sssc_core.rays import TimeTables
from sssc_core.rays.table import DEPTHS_KM
from sssc_core.rays.terms import elevation_s, ellipticity_s, sea_s
from sssc_core.station import Site, Station, StationRules, spherical_latitude

_SHALLOWEST_SEA_KM = 1.5  # in less, pwP cannot be told from pP
_CROSSES_SEA = phase_column("crosses_sea")
_FARTHEST_DEG = phase_column("farthest_deg")
_MANTLE_WAVES = [(phase_column("layer") == "mantle") & (phase_column("wave") == w) for w in "PS"]
# By row: the regional phase whose `StationRules` hold for it, if it is a direct wave.
RULED_AS = np.array([CANDIDATES[p.wave][p.crustal] if p.layer else "" for p in PHASE_TABLE])


class ReferenceModel:
    """A 1-D model's times, with terms for ellipticity, elevation and the sea that pwP crosses."""

    def __init__(self, tables: TimeTables, stations: Sequence[Station]) -> None:
        self.tables, self.stations = tables, stations
        self.ellipticity, self.vectors = on_ellipsoid(stations), station_vectors(stations)
        self._elevation_km = np.array([-station.site.depth_km for station in stations])
        self._has_rules = np.array([s.rules != StationRules() for s in stations], bool)

    def predict(self, paths: RayPaths) -> Times:
        """See `ForwardModel`."""
        squash = (1 - sphere.FLATTENING) ** 2 if self.ellipticity else 1.0
        ends = self.vectors, paths.station, paths.latitude, paths.longitude
        distance_deg, east, north, sin_latitude = _geometry(*ends, squash)
        depth_km = paths.depth_km
        phase, tables = _called(paths.phase, distance_deg), self.tables
        reference_s, by_degree, by_depth = tables.time_and_slopes(phase, distance_deg, depth_km)
        slowness_s_km = by_degree / sphere.KM_PER_DEG

        time_s = elevation_s(tables, phase, slowness_s_km, self._elevation_km[paths.station])
        time_s += reference_s
        sea_km = np.zeros(len(phase))
        if self.ellipticity:
            time_s += ellipticity_s(tables, phase, distance_deg, depth_km, sin_latitude, north)
        if (up := np.flatnonzero(_CROSSES_SEA[phase])).size:
            # The leg up to the bounce is nearly straight, at the angle at which it leaves.
            reach_km = depth_km[up] * slowness_s_km[up] / np.maximum(by_depth[up], 0.05)
            sea_km[up] = self._sea_km(paths.take(up), reach_km, np.arctan2(east[up], north[up]))
            time_s[up] += sea_s(slowness_s_km[up], sea_km[up])

        times = Times(
            time_s,
            reference_s,
            np.zeros(len(phase)),
            -slowness_s_km * east,
            -slowness_s_km * north,
            by_depth,
            distance_deg,
            tables.deepest_km[phase],
            phase,
            np.zeros(len(phase), np.int8),
            np.zeros(len(phase), bool),
        )
        self._set_status(times, paths, sea_km)
        return times

    def _sea_km(self, paths: RayPaths, reach_km: Floats, azimuth: Floats) -> Floats:
        way = reach_km / sphere.KM_PER_DEG, np.degrees(azimuth)
        bounce = sphere.destination(paths.latitude, paths.longitude, *way)
        return np.maximum(-self.tables.whole_earth.relief_km.at(*bounce), 0)

    def _set_status(self, times: Times, paths: RayPaths, sea_km: Floats) -> None:
        """Of several reasons, the last that is set here is given."""
        status, distance_deg, depth_km = times.status, times.distance_deg, paths.depth_km
        nearest_deg, farthest_deg = self.tables.range_deg(times.phase, depth_km)
        status[(depth_km < DEPTHS_KM[0]) | (depth_km > DEPTHS_KM[-1])] = TimeStatus.DEPTH
        status[depth_km > times.moho_km + 1e-3] = TimeStatus.NO_RAY
        status[(depth_km > self.tables.profile.moho_km + 1e-3) & (times.moho_km < np.inf)] = (
            TimeStatus.UNDER_MOHO
        )
        status[(distance_deg < nearest_deg) | (distance_deg > farthest_deg)] = TimeStatus.NO_RAY
        status[_CROSSES_SEA[times.phase] & (sea_km < _SHALLOWEST_SEA_KM)] = TimeStatus.NO_RAY
        ruled = np.flatnonzero(self._has_rules[paths.station])
        for key, some in members(paths.station[ruled] * len(PHASE_TABLE) + times.phase[ruled]):
            station, phase = divmod(key, len(PHASE_TABLE))
            rules, name, own = self.stations[station].rules, RULED_AS[phase], ruled[some]
            status[own[~rules.within_limits(name, distance_deg[own])]] = TimeStatus.OUTSIDE_LIMITS
            if name in rules.phases_off:
                status[own] = TimeStatus.SWITCHED_OFF


def added_terms_s(
    tables: TimeTables,
    site: Site,
    phase: str,
    distance_deg: Floats,
    azimuth_deg: Floats,
    depth_km: Floats,
) -> Floats:
    """What `ReferenceModel` adds to the 1-D time, for sources placed relative to one site."""
    source = site.destination(distance_deg, azimuth_deg)
    paths = RayPaths.of(0, PHASE_INDEX[phase], *source, depth_km)
    times = ReferenceModel(tables, [Station("", site)]).predict(paths)
    return times.time_s - times.reference_s


def on_ellipsoid(stations: Sequence[Station]) -> bool:
    """Whether the stations' Earth is the ellipsoid."""
    return all(station.site.ellipticity for station in stations)


def station_vectors(stations: Sequence[Station]) -> Floats:
    """The stations' Earth-centred unit vectors."""
    positions = [(station.site.latitude, station.site.longitude) for station in stations]
    latitude, longitude = np.array(positions, float).reshape(-1, 2).T
    return sphere.unit_vectors(spherical_latitude(latitude, on_ellipsoid(stations)), longitude)


def _called(phase: Ints, distance_deg: Floats) -> Ints:
    """The mantle wave is Pn, P or Pdiff by its distance, whichever of them was asked for."""
    called = np.array(phase, np.int64)
    for is_wave in _MANTLE_WAVES:
        own, rows = is_wave[phase], np.flatnonzero(is_wave)
        called[own] = rows[np.searchsorted(_FARTHEST_DEG[rows[:-1]], distance_deg[own])]
    return called


@compiled
def _geometry(
    stations: Floats, station: Ints, latitude: Floats, longitude: Floats, squash: float
) -> Floats:
    """Distance in degrees, the sine and cosine of the azimuth, and the sine of the latitude.

    All are at the source, and `squash` turns the tangent of its latitude into the geocentric one's.
    """
    found = np.empty((4, len(station)))
    for n in range(len(station)):
        x, y, z = stations[station[n], 0], stations[station[n], 1], stations[station[n], 2]
        lat, lon = np.radians(latitude[n]), np.radians(longitude[n])
        cos_lat, sin_lat = np.cos(lat), squash * np.sin(lat)
        norm = np.sqrt(cos_lat**2 + sin_lat**2)
        cos_lat, sin_lat = cos_lat / norm, sin_lat / norm
        east, outward = y * np.cos(lon) - x * np.sin(lon), x * np.cos(lon) + y * np.sin(lon)
        north, up = z * cos_lat - outward * sin_lat, z * sin_lat + outward * cos_lat
        sine = np.sqrt(east**2 + north**2) + 1e-15
        found[0, n], found[3, n] = np.degrees(np.arctan2(sine, up)), sin_lat
        found[1, n], found[2, n] = east / sine, north / sine
    return found
