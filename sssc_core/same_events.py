"""Knowing an event by its origin time, whatever another catalog calls it."""

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools

SAME_EVENT_S = 20.0  # two catalogs' origins of one event are closer than this


def is_among(origin_s: ArrayLike, others_s: ArrayLike) -> Bools:
    """For each origin time, whether its event is one of those with the other origin times."""
    time_s, known_s = np.asarray(origin_s, float), np.sort(others_s)
    before, after = (np.searchsorted(known_s, time_s + side * SAME_EVENT_S) for side in (-1, 1))
    return after > before
