"""Which picks are kriged together. No matrix is ever larger than a neighbourhood."""

from collections.abc import Iterator

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.kriging.correlation import chord_km
from sssc_core.kriging.paths import Paths
from sssc_core.sphere import EARTH_RADIUS_KM

NEIGHBOURHOOD_SIZE = 1600
_MOST_STATIONS = 40  # so that there are jobs to share out
_NEAR_KM = 100.0


def station_groups(stations: Floats, pick_counts: Ints) -> list[Ints]:
    """Compact groups of stations, each with few enough picks to leave room for its neighbours'."""
    most_picks = NEIGHBOURHOOD_SIZE // (1 if pick_counts.sum() <= NEIGHBOURHOOD_SIZE else 2)

    def split(group: Ints) -> Iterator[Ints]:
        small = len(group) <= _MOST_STATIONS and pick_counts[group].sum() <= most_picks
        if small or len(group) == 1:
            yield np.sort(group)
            return
        widest = np.argmax(np.ptp(stations[group], axis=0))
        for half in np.array_split(group[np.argsort(stations[group, widest], kind="stable")], 2):
            yield from split(half)

    return list(split(np.arange(len(stations))))


def neighbourhood(paths: Paths, group: Ints) -> Ints:
    """The paths to krige a group of stations from: its own, then others, the nearer the likelier.

    Some distant stations stay in, because they tell an event's own error from the correction.
    Where the group's own are too many, events in dense clusters are the first to go.
    """
    away_km = chord_km(paths.stations, paths.stations[group]).min(axis=1)[paths.station]
    chance = np.random.default_rng(0).random(len(paths))
    _, cell, crowd = np.unique(
        np.round(paths.sources * EARTH_RADIUS_KM / _NEAR_KM),
        axis=0,
        return_inverse=True,
        return_counts=True,
    )
    cost = chance * np.sqrt(crowd[cell][paths.source]) * (away_km + _NEAR_KM) ** 2
    return np.sort(np.lexsort([cost, ~np.isin(paths.station, group)])[:NEIGHBOURHOOD_SIZE])


def likelihood_blocks(paths: Paths, size: int, most: int) -> Iterator[Ints]:
    """Disjoint sets of paths, each dense around one path and thinning out from it.

    Stations and events are drawn whole, so a block holds pairs of paths at every separation.
    """
    random = np.random.default_rng(0)
    left = np.arange(len(paths))
    for _ in range(most):
        if not left.size:
            return
        seed, cost = random.choice(left), np.ones(len(left))
        for points, index in ((paths.stations, paths.station), (paths.sources, paths.source)):
            away_km = chord_km(points, points[index[[seed]]])[:, 0]
            cost *= ((away_km + _NEAR_KM) * random.uniform(0.2, 1, len(points)))[index[left]]
        order = left[np.argsort(cost, kind="stable")]
        yield np.sort(order[:size])
        left = order[size:]
