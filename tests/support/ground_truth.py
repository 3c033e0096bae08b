"""Synthetic events in a uniform crust, where rays are straight and times are exact."""

from functools import cache

import numpy as np
import pandas as pd

from data_catalog.readers.model import profile_times
from sssc_core import sphere
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.model import Profile

SPEED_KM_S = {"P": 6.0, "S": 3.5}
CENTRE = (40.0, 179.99)  # so that events lie on both sides of the date line
START_S = 1.6e9
LAYERS = "depth_km,vp_km_s,vs_km_s\n0,6,3.5\n90,8,4.5\n"
SETTINGS = "[model]\nellipticity = false\n"


@cache
def uniform_earth():
    knots = np.array([[0, 90, 90, 900], [6, 6, 8, 8], [3.5, 3.5, 4.5, 4.5]], float)
    return LayeredEarth(profile_times(Profile(*knots, 90.0)), ellipticity=False)


def positions(east_km, north_km):
    """Latitudes and longitudes at offsets from the centre."""
    away_deg = np.hypot(east_km, north_km) / sphere.KM_PER_DEG
    place = sphere.destination(*CENTRE, away_deg, np.degrees(np.arctan2(east_km, north_km)))
    return dict(zip(["latitude", "longitude"], place, strict=True))


def ring(azimuth_deg, distance_km, prefix="S"):
    """Stations around the centre, by name."""
    turn = np.radians(azimuth_deg)
    table = pd.DataFrame(positions(distance_km * np.sin(turn), distance_km * np.cos(turn)))
    names = pd.Index([f"{prefix}{n}" for n in range(len(table))], name="station")
    return table.assign(elevation_m=0.0).set_index(names)


def network(count, random):
    return ring(np.linspace(0, 360, count, endpoint=False), random.uniform(8, 100, count))


def events_at(offsets_km):
    """An event an hour, by name, at rows of east, north and depth."""
    east, north, depth = np.transpose(offsets_km).astype(float)
    table = pd.DataFrame({"time_s": START_S + 3600.0 * np.arange(len(east))})
    table = table.assign(**positions(east, north), depth_km=depth, gt_km=np.nan)
    return table.set_index(pd.Index([f"E{n}" for n in range(len(east))], name="event"))


def points_km(table):
    radius_km = 6371 - np.asarray(table.get("depth_km", 0.0))
    up = sphere.unit_vectors(table.latitude.to_numpy(), table.longitude.to_numpy())
    return up * radius_km[..., None]


def exact_picks(events, stations, phases="PS"):
    chord_km = np.linalg.norm(points_km(events)[:, None] - points_km(stations), axis=-1)
    paths = pd.MultiIndex.from_product([events.index, stations.index]).to_frame(index=False)
    origin_s = events.time_s.to_numpy()[:, None]
    parts = [
        paths.assign(phase=phase, time_s=(origin_s + chord_km / SPEED_KM_S[phase]).ravel())
        for phase in phases
    ]
    return pd.concat(parts, ignore_index=True).assign(sigma_s=np.nan)


def noisy(picks, random, sigma_s):
    return picks.assign(time_s=picks.time_s + random.normal(0, sigma_s, len(picks)))


def misses_km(found, true, relative=False):
    """How far each hypocentre is from the true one, perhaps after a common shift."""
    offsets = points_km(found.loc[true.index]) - points_km(true)
    return np.linalg.norm(offsets - relative * offsets.mean(axis=0), axis=1)


def write_project(folder, events, stations, picks):
    """A project on the sphere, and the files to ingest, with the model in `layers.csv`."""
    from data_catalog.writers.tables import write_table

    (folder / "bulletin").mkdir(parents=True)
    (folder / "sssc.toml").write_text(SETTINGS)
    (folder / "layers.csv").write_text(LAYERS)
    tables = {"events": events.reset_index(), "stations": stations.reset_index(), "picks": picks}
    for name, table in tables.items():
        write_table(table.rename(columns={"time_s": "time"}), folder / "bulletin" / f"{name}.csv")
    return folder / "bulletin"


def wavelet(time_s, seed, band_hz=(2, 7)):
    """A fading burst of random tones that starts at time zero; it can be sampled anywhere."""
    random = np.random.default_rng(seed)
    tones_hz, phases = random.uniform(*band_hz, (60, 1)), random.uniform(0, 7, (60, 1))
    after_s = np.maximum(time_s, 0)
    return after_s**2 * np.exp(-3 * after_s) * np.sin(2 * np.pi * tones_hz * time_s + phases).sum(0)
