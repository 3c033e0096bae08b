"""Picks that neither a fit nor a score should rest on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools

_BLUNDER_S, _BLUNDER_SHARE = 20.0, 0.12


def is_blunder(residual_s: ArrayLike, travel_time_s: ArrayLike) -> Bools:
    """The picks that no Earth could explain, such as those with the wrong minute."""
    limit_s = _BLUNDER_S + _BLUNDER_SHARE * np.maximum(travel_time_s, 0)
    return np.asarray(np.abs(residual_s) > limit_s)


def is_repeat(time_s: ArrayLike, arrival: Sequence[ArrayLike]) -> Bools:
    """Of several readings of one arrival, all but the middle one, or the earlier of two.

    `arrival` has the arrays that tell arrivals apart, such as event, station and phase.
    """
    readings = pd.Series(np.asarray(time_s)).groupby([np.asarray(key) for key in arrival])
    return np.asarray(readings.rank("first") != (readings.transform("size") + 1) // 2)
