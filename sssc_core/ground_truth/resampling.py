"""Relocating events of known position with small networks drawn from their stations."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.arrays import Ints
from sssc_core.ground_truth.coverage import coverage, spread
from sssc_core.ground_truth.links import wave_of
from sssc_core.ground_truth.paths import LayeredEarth

_PICKS = [
    *("event", "phase", "travel_s", "sigma_s"),
    *("latitude", "longitude", "elevation_m", "distance_deg", "azimuth_deg"),
]
_CHECK_EVERY = 3
_NETWORKS_A_BATCH = 500


@dataclass(frozen=True, eq=False)
class NetworkDraws:
    """Networks for one event: each row of `networks` lists rows of `picks`."""

    event: str
    origin: pd.Series
    picks: pd.DataFrame
    networks: Ints
    method: str

    def __str__(self) -> str:
        return f"{self.event} with {self.networks.shape[1]} stations"


def first_p(picks: pd.DataFrame, max_distance_deg: float) -> pd.DataFrame:
    """Of picks `with_paths`, the earliest P at each site within a distance."""
    near = picks[(wave_of(picks.phase) == "P") & (picks.distance_deg <= max_distance_deg)]
    return near.drop_duplicates(["event", "latitude", "longitude"])[_PICKS]


def held_back(events: pd.DataFrame) -> pd.Index:
    """The events kept for the check: every third in time, and the second of only two."""
    return events.sort_values("time_s", kind="stable").index[1::_CHECK_EVERY]


def draw(
    events: pd.DataFrame, picks: pd.DataFrame, stations: int, total: int, seed: int
) -> list[NetworkDraws]:
    """`total` networks of a size, shared evenly among the events.

    An event that has no more networks than its share gives each of them once (the jackknife), and
    the others make up the rest. Theirs are drawn at random, with replacement (the bootstrap).
    """
    random = np.random.default_rng([seed, stations])
    heard = picks[picks.event.isin(events.index)].groupby("event")
    sizes = heard.size()[lambda size: size >= stations].sort_values(kind="stable")
    batches = []
    for done, (event, size) in enumerate(sizes.items()):
        share = max(total // (len(sizes) - done), 1)
        if comb(size, stations) <= share:
            method, networks = "jackknife", np.array(list(combinations(range(size), stations)))
        else:
            method, networks = "bootstrap", random.random((share, size)).argsort()[:, :stations]
        total -= len(networks)
        batches += [
            NetworkDraws(event, events.loc[event], heard.get_group(event), part, method)
            for part in np.array_split(networks, -(-len(networks) // _NETWORKS_A_BATCH))
        ]
    return batches


def relocate_networks(earth: LayeredEarth, batch: NetworkDraws) -> pd.DataFrame:
    """A row for each network: its geometry, and how far off it puts the event.

    The locator is told nothing of the true position, and the depth is free. Where it finds no
    location the errors are infinite.
    """
    count, stations = batch.networks.shape
    picks = batch.picks.iloc[batch.networks.ravel()]
    found = earth.locate(picks, np.full(count, stations), np.full(count, np.nan))
    true = batch.origin.latitude, batch.origin.longitude
    errors = pd.DataFrame(
        {
            "error_km": sphere.distance_km(found.latitude, found.longitude, *true),
            "depth_error_km": np.abs(found.depth_km - batch.origin.depth_km),
            "time_error_s": np.abs(found.time_s),
        }
    )
    errors[np.isnan(found.time_s)] = np.inf
    distance_km = picks.distance_deg.to_numpy().reshape(count, -1) * sphere.KM_PER_DEG
    azimuth_deg = picks.azimuth_deg.to_numpy().reshape(count, -1)
    geometry = coverage(distance_km, azimuth_deg).join(spread(distance_km, azimuth_deg))
    return geometry.join(errors).assign(event=batch.event, method=batch.method)
