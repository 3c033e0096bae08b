"""Locating without the stations that lie beyond a distance."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.location.bulletin import Located
from sssc_core.sphere import KM_PER_DEG

_MOST_PASSES = 3


def locate_within(
    locate: Callable[[Bulletin], Located], bulletin: Bulletin, farthest_km: float
) -> Located:
    """Locate, give the picks beyond a distance no weight, and locate again until none is left."""
    located, weight = locate(bulletin), bulletin.picks.weight
    is_cut = np.zeros(len(weight), bool)
    for _ in range(_MOST_PASSES):
        is_far = (located.picks.distance_deg * KM_PER_DEG > farthest_km).to_numpy()
        if not (is_far & ~is_cut & (weight != 0)).any():
            break
        is_cut |= is_far
        if (is_cut | (weight == 0)).all():
            raise InputError(
                f"The origin was not located: no station is within {farthest_km:g} km."
            )
        picks = bulletin.picks.assign(
            weight=weight.mask(is_cut, 0.0), switched_off=is_cut | (weight == 0)
        )
        located = locate(replace(bulletin, picks=picks))
    if is_cut.any():
        located.events["note"] += f"; picks beyond {farthest_km:g} km were given no weight"
    return located
