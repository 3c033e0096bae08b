"""Sites and their pairs, in tiles that are each correlated in bounded memory."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.arrays import Ints
from sssc_core.geodesic import geodesic_km
from sssc_core.great_circles import GreatCircles

ENDS = ["lat1", "lon1", "lat2", "lon2"]
_SAME_SITE_KM = 0.5
_SAMPLES_PER_TILE = 256 * 86_400  # 16 by 16 stations at 1 Hz

Pair = tuple[str, str]


def paths_of(rows: pd.DataFrame) -> GreatCircles:
    """The great circles of a table with the columns `ENDS`."""
    return GreatCircles(*rows[ENDS].to_numpy(float).T)


def site_names(days: pd.DataFrame) -> pd.Series:
    """The site of each station-day. A station that moved is NET.STA-2 at its second place."""
    names = days["station"].copy()
    for station, rows in days.sort_values("day").groupby("station"):
        places, number = rows[["latitude", "longitude"]], 1
        while len(places):
            here = sphere.distance_km(*places.iloc[0], *places.to_numpy().T) < _SAME_SITE_KM
            names[places.index[here]] = f"{station}-{number}" if number > 1 else station
            places, number = places[~here], number + 1
    return names


def pairs_with_days(days: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """The pairs of sites that share a day, in alphabetical order, and their days by (month, pair).

    The months are January to December, of all years.
    """
    present = pd.crosstab(days["day"], days["site"]).astype(float)
    months = (present[present.index.str[5:7] == f"{n:02}"].to_numpy() for n in range(1, 13))
    shared = np.array([month.T @ month for month in months], dtype=int)
    first, second = np.nonzero(np.triu(shared.sum(axis=0), 1))
    sites = days.groupby("site")[["latitude", "longitude"]].first()
    pairs = pd.DataFrame(np.hstack([sites.iloc[first], sites.iloc[second]]), columns=ENDS).assign(
        station1=sites.index[first],
        station2=sites.index[second],
        days=shared[:, first, second].sum(axis=0),
    )
    return pairs.assign(distance_km=geodesic_km(*paths_of(pairs)).round(3)), shared[
        :, first, second
    ]


def tiles(sites: Sequence[str], day_size: int) -> Iterator[list[Pair]]:
    """Every pair once, each in alphabetical order. Sites added at the end disturb few tiles."""
    side = int(np.clip(np.sqrt(_SAMPLES_PER_TILE / day_size), 2, 16))
    blocks = [sites[first : first + side] for first in range(0, len(sites), side)]
    within = (combinations(block, 2) for block in blocks)
    across = (product(*two) for two in combinations(blocks, 2))
    for pairs in (*within, *across):
        if tile := [(min(pair), max(pair)) for pair in pairs]:
            yield tile
