"""Synthetic events and picks in a hidden Earth, for demonstrations and benchmarks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.learning.priors import RAYLEIGH_95
from sssc_core.model import Columns, Earth
from sssc_core.phases import is_crustal
from sssc_core.rays import trace
from sssc_core.sphere import EARTH_RADIUS_KM, KM_PER_DEG, coordinates, destination, unit_vectors
from sssc_core.station import Site

_WAVES, _FEATURE_KM = 12, 300.0
# By phase: the nearest and farthest distance at which it is picked, and its noise in s.
_PICKING = {
    "Pn": (1.5, 19.0, 0.25),
    "Pg": (0, 7.0, 0.25),
    "Sn": (2.0, 14.0, 0.6),
    "Lg": (0, 12.0, 0.8),
}
_BLUNDERS, _BLUNDER_S = 0.005, 4.0


@dataclass(frozen=True)
class HiddenEarth:
    """An Earth with smooth random changes: 2.5% in the crust, 1.5% under it, 7% in the Moho."""

    base: Earth

    def columns(self, latitude: Floats, longitude: Floats) -> Columns:
        """The columns under points given as flat arrays of geographic degrees."""
        random = np.random.default_rng(2004)
        wavenumbers = random.normal(0, EARTH_RADIUS_KM / _FEATURE_KM, (3, 3, _WAVES))
        angles = unit_vectors(latitude, longitude) @ wavenumbers + random.uniform(
            0, 7, (3, 1, _WAVES)
        )
        crust, mantle, moho = np.cos(angles).sum(axis=-1, keepdims=True) * np.sqrt(2 / _WAVES)
        base = self.base.columns(latitude, longitude)
        z = base.depth_km
        factor = 1 + 0.025 * crust * np.exp(-((z / 25) ** 2))
        factor += 0.015 * mantle * np.exp(-(((z - 70) / 120) ** 2))

        def stretched(depth_km: Floats) -> Floats:
            return depth_km * (1 + 0.12 * moho * np.exp(-np.abs(depth_km) / 70))

        moho_km = stretched(base.moho_km[:, None])[:, 0]
        return Columns(stretched(z), base.vp_km_s * factor, base.vs_km_s * factor, moho_km)


def made_up_events(stations: pd.DataFrame, count: int, seed: int) -> pd.DataFrame:
    """Shallow reference events, a week apart, each between a station and one of its neighbours."""
    random, at = np.random.default_rng(seed), unit_vectors(stations.latitude, stations.longitude)
    first = random.integers(len(at), size=count)
    ranks = random.integers(min(6, len(at)), size=count)
    second = np.argsort(-at[first] @ at.T, axis=1)[np.arange(count), ranks]
    share = random.uniform(0.1, 0.9, (count, 1))
    between = coordinates(share * at[first] + (1 - share) * at[second])
    latitude, longitude = destination(
        *between, random.uniform(0, 1, count), random.uniform(0, 360, count)
    )
    return pd.DataFrame(
        {
            "event": [f"synthetic-{number + 1:03}" for number in range(count)],
            "time": 1.1e9 + 7 * 86400 * (np.arange(count) + random.random(count).round(5) / 2),
            "latitude": latitude.round(4),
            "longitude": longitude.round(4),
            "depth_km": random.uniform(0, 18, count).round(1),
            "magnitude": random.uniform(3.6, 5.2, count).round(1),
            "gt_km": random.choice([1.0, 2.0, 5.0], count),
        }
    )


def on_faults(centres: pd.DataFrame, each: int, seed: int) -> pd.DataFrame:
    """Ordinary events, a day or two apart, on a fault 60 km long at each of some places."""
    random, count = np.random.default_rng(seed), len(centres) * each
    fault = random.permutation(count) % len(centres)
    along_deg, strike_deg = (
        random.uniform(-30, 30, count) / KM_PER_DEG,
        random.uniform(0, 180, len(centres)),
    )
    middle = centres.iloc[fault]
    latitude, longitude = destination(
        middle.latitude, middle.longitude, along_deg, strike_deg[fault]
    )
    return pd.DataFrame(
        {
            "event": [f"synthetic-{number + 1:03}" for number in range(count)],
            "time": 1.1e9 + 86400 * (1.5 * np.arange(count) + random.random(count).round(5)),
            "latitude": latitude.round(4),
            "longitude": longitude.round(4),
            "depth_km": random.uniform(2, 18, count).round(1),
            "magnitude": random.uniform(3.6, 5.0, count).round(1),
            "gt_km": np.nan,
        }
    )


def with_bulletin_errors(events: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Each ordinary event is off by about 7 km of its own, and 5 km that its region shares."""
    random, is_ordinary = np.random.default_rng(seed), events.gt_km.isna().to_numpy()
    at = unit_vectors(events.latitude, events.longitude) * EARTH_RADIUS_KM
    shared_km = 5 * np.sin(at @ random.normal(0, 1 / 600, (3, 2)))
    east_km, north_km = (shared_km + random.normal(0, 5, (len(events), 2))).T * is_ordinary
    away = np.hypot(east_km, north_km) / KM_PER_DEG, np.degrees(np.arctan2(east_km, north_km))
    latitude, longitude = destination(events.latitude, events.longitude, *away)
    down_km, later_s = (random.normal(0, sigma, len(events)) * is_ordinary for sigma in (4, 0.7))
    return events.assign(
        latitude=latitude.round(4),
        longitude=longitude.round(4),
        depth_km=(events.depth_km + down_km).abs().where(is_ordinary, events.depth_km).round(1),
        time=events.time + later_s.round(2),
    )


def true_origins(events: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Where and when events really were: as far from their catalog as their `gt_km` says."""
    random, gt_km = np.random.default_rng(seed), events.gt_km.fillna(0).to_numpy()
    off_deg = random.rayleigh(gt_km / RAYLEIGH_95) / KM_PER_DEG
    azimuth_deg = random.uniform(0, 360, len(events))
    latitude, longitude = destination(events.latitude, events.longitude, off_deg, azimuth_deg)
    return events.assign(
        latitude=latitude, longitude=longitude, time=events.time + random.normal(0, 0.06 * gt_km)
    )


def synthetic_picks(earth: Earth, site: Site, origins: pd.DataFrame, seed: int) -> pd.DataFrame:
    """One station's `event,phase,time`. Small, far events are missed, and a few picks are wrong."""
    random, picks = np.random.default_rng(seed), []
    for phase, (nearest_deg, farthest_deg, noise_s) in _PICKING.items():
        distance_deg, azimuth_deg = site.distance_azimuth(origins.latitude, origins.longitude)
        distance_deg, azimuth_deg = np.asarray(distance_deg), np.asarray(azimuth_deg)
        reach_deg = (
            farthest_deg * random.uniform(0.4, 1.2, len(origins)) * (origins.magnitude - 2.2) / 2.5
        )
        field = trace(earth, site, phase, farthest_deg, 30)
        heard = (distance_deg >= nearest_deg) & (
            distance_deg <= np.minimum(reach_deg, farthest_deg)
        )
        if is_crustal(phase):
            heard &= origins.depth_km < field.moho_km(distance_deg, azimuth_deg)
        some = origins[heard]
        time = some.time + field.times_s(some.latitude, some.longitude, some.depth_km)
        spread_s = np.where(random.random(len(some)) < _BLUNDERS, _BLUNDER_S, noise_s)
        picks.append(
            some[["event"]].assign(phase=phase, time=(time + random.normal(0, spread_s)).round(2))
        )
    return pd.concat(picks)
