"""Sites and their pairs, in tiles that are each correlated in bounded memory."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints

SAME_SITE_KM = 0.5
_SAMPLES_PER_TILE = 256 * 86_400  # 16 by 16 stations at 1 Hz

Pair = tuple[str, str]


def site_numbers(latitude: Floats, longitude: Floats) -> Ints:
    """Number the places where one station stood, from 0, in the order in which they come."""
    number = np.full(latitude.size, -1)
    while (left := np.flatnonzero(number < 0)).size:
        away_km = sphere.distance_km(latitude[left[0]], longitude[left[0]], latitude, longitude)
        number[(number < 0) & (away_km < SAME_SITE_KM)] = number.max() + 1
    return number


def tiles(sites: Sequence[str], day_size: int) -> Iterator[list[Pair]]:
    """Every pair once, each in alphabetical order. Sites added at the end disturb few tiles."""
    side = int(np.clip(np.sqrt(_SAMPLES_PER_TILE / day_size), 2, 16))
    blocks = [sites[first : first + side] for first in range(0, len(sites), side)]
    within = (combinations(block, 2) for block in blocks)
    across = (product(*two) for two in combinations(blocks, 2))
    for pairs in (*within, *across):
        if tile := [(min(pair), max(pair)) for pair in pairs]:
            yield tile
