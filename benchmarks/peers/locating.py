"""Travel times and locations from a published run, whose Earth is iasp91."""

from pathlib import Path

import numpy as np
import pandas as pd

import sssc
from benchmarks.peers.race import Entry, Race, rms
from data_catalog.readers.model import reference_times
from data_catalog.writers.tables import write_table
from sssc_core.sphere import destination, distance_azimuth, distance_km

_RANDOM, _PICKS, _NOISE_S = np.random.default_rng(0), 30, 0.3
STATIONS = pd.DataFrame({"station": [f"S{n:02}" for n in range(_PICKS)], "elevation_m": 0.0})
STATIONS["latitude"], STATIONS["longitude"] = destination(
    40, 0, _RANDOM.uniform(1, 9, _PICKS), np.arange(_PICKS) * 12
)
_SETTINGS = '[grid]\nphases = ["Pn", "Pg"]\n[model]\nsource = "iasp91"\nellipticity = false\n'


def publish(folder: Path) -> None:
    """Calibrate the project, once."""
    if not (folder / "current").exists():
        (sssc.init(folder) / "sssc.toml").write_text(_SETTINGS)
        write_table(STATIONS, folder / "stations.csv")
        sssc.ingest(folder / "stations.csv", project=folder)
        sssc.calibrate(folder)


def sources(count: int) -> np.ndarray:
    """Latitudes, longitudes and depths within the network. Each set begins as the others do."""
    return np.random.default_rng(1).uniform([36, -5, 0], [44, 5, 30], (count, 3)).T


def distances_deg(latitude, longitude) -> np.ndarray:
    """To each station, along a new last axis."""
    where = np.expand_dims(latitude, -1), np.expand_dims(longitude, -1)
    return distance_azimuth(*where, STATIONS.latitude.to_numpy(), STATIONS.longitude.to_numpy())[0]


def first_p_s(distance_deg: np.ndarray, depth_km: np.ndarray) -> np.ndarray:
    """From tables."""
    return np.minimum(
        *(reference_times("iasp91").time_s(p, distance_deg, depth_km) for p in ("Pn", "Pg"))
    )


def taup_s(count: int) -> list[float]:
    """The first P from each source, at each station in turn."""
    from obspy.taup import TauPyModel

    model, (latitude, longitude, depth_km) = TauPyModel("iasp91"), sources(count)
    distance_deg = distances_deg(latitude, longitude)
    return [
        model.get_travel_times(depth_km[n], distance_deg[n, n % _PICKS], ["p", "P", "Pn"])[0].time
        for n in range(count)
    ]


def our_times(folder: Path) -> Entry:
    """A million plain P at mixed stations, with corrections, derivatives and sigmas."""
    run, count = sssc.open_run(folder), 1_000_000
    station, where = np.resize(STATIONS.station.to_numpy(object), count), sources(count)
    return Entry(
        lambda: run.predict(station, "P", *where).travel_time_s,
        lambda found: rms(found[:40] - taup_s(40)),
        count,
    )


def taup(folder: Path) -> Entry:
    """ObsPy's, which is the measure of error."""
    taup_s(1)
    return Entry(lambda: taup_s(200), lambda _: 0.0, 200)


def arrivals_s(count: int) -> np.ndarray:
    """Noisy first P on (event, station)."""
    latitude, longitude, depth_km = sources(count)
    noise_s = np.random.default_rng(2).normal(0, _NOISE_S, (count, _PICKS))
    return first_p_s(distances_deg(latitude, longitude), depth_km[:, None]) + noise_s


def median_miss_km(found: np.ndarray) -> float:
    """Of the first hundred events, which every contender locates."""
    return float(np.median(distance_km(*sources(100)[:2], *found[:100, :2].T)))


def our_locations(folder: Path) -> Entry:
    """All that `sssc locate` does between reading and writing, with free depths."""
    from data_catalog.project import Project
    from data_catalog.store.calibration.network import Network
    from sssc_core.bulletin import Bulletin

    count, network = 3000, Network.of_project(Project.open(folder), "kriged")
    events = pd.DataFrame({"event": np.arange(count).astype(str)})
    picks = events.merge(STATIONS[["station"]], how="cross")
    picks = picks.assign(phase="P", time_s=arrivals_s(count).ravel(), sigma_s=np.nan)

    def locate() -> np.ndarray:
        found = network.locate(Bulletin(STATIONS, events, picks), "kriged")
        return found.events[["latitude", "longitude"]].to_numpy()

    return Entry(locate, median_miss_km, count)


def scipy_loop(folder: Path) -> Entry:
    """Least squares on the same 1-D tables from the earliest station: no search, no outliers."""
    from scipy.optimize import least_squares

    observed_s, stations = arrivals_s(100), STATIONS[["latitude", "longitude"]].to_numpy()

    def residuals_s(source: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        late_s = times_s - first_p_s(distance_azimuth(*source[:2], *stations.T)[0], source[2])
        return late_s - late_s.mean()

    def locate(times_s: np.ndarray) -> np.ndarray:
        start, bounds = [*stations[times_s.argmin()] + 0.1, 10], ([-90, -360, 0], [90, 360, 35])
        return least_squares(
            residuals_s, start, bounds=bounds, x_scale=[0.1, 0.1, 10], xtol=1e-4, args=[times_s]
        ).x

    return Entry(lambda: np.array([locate(row) for row in observed_s]), median_miss_km, 100)


RACES = [
    Race(
        "Give one travel time, in arrays",
        "rms from TauP, s",
        {"sssc": our_times, "TauP": taup},
        publish,
    ),
    Race(
        "Locate an event with 30 picks",
        "median miss, km",
        {"sssc": our_locations, "SciPy least squares": scipy_loop},
        publish,
    ),
]
