"""What was read at the stations."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools, Floats, Ints, Texts

FEWEST_STATIONS = 3  # for an event that has no backazimuth


class Observations(NamedTuple):
    """Flat arrays, with an entry for each pick, in any order. What was not measured is NaN."""

    event: Ints
    station: Ints  # the place in the forward model's `stations`
    name: Texts  # the phase as it was reported, which is a hint
    time_s: Floats
    sigma_s: Floats
    backazimuth_deg: Floats
    backazimuth_sigma_deg: Floats
    slowness_s_deg: Floats
    slowness_sigma_s_deg: Floats
    weight: Floats  # up to 1. With 0, the pick is suspect: it is used only if it fits the others.
    switched_off: Bools  # it gets a residual, but is never used

    @classmethod
    def of(
        cls,
        event: ArrayLike,
        station: ArrayLike,
        name: ArrayLike,
        time_s: ArrayLike,
        sigma_s: ArrayLike = np.nan,
        backazimuth_deg: ArrayLike = np.nan,
        backazimuth_sigma_deg: ArrayLike = np.nan,
        slowness_s_deg: ArrayLike = np.nan,
        slowness_sigma_s_deg: ArrayLike = np.nan,
        weight: ArrayLike = np.nan,
        switched_off: ArrayLike = False,
    ) -> Self:
        """From anything that broadcasts."""
        arrays = backazimuth_deg, backazimuth_sigma_deg, slowness_s_deg, slowness_sigma_s_deg
        numbers = (np.asarray(part, float) for part in (time_s, sigma_s, *arrays, weight))
        places = (np.asarray(part, np.int64) for part in (event, station))
        name, switched_off = np.asarray(name, object), np.asarray(switched_off, bool)
        parts = np.broadcast_arrays(*places, name, *numbers, switched_off)
        return cls._make(part.flatten() for part in parts)

    def take(self, where: Ints | Bools) -> "Observations":
        """Some of the picks."""
        return Observations._make(values[where] for values in self)


def can_locate(event: Ints, site: Ints, has_backazimuth: Bools, events: int) -> Bools:
    """By event: whether its picks are from three sites, or are two or more with a backazimuth."""
    sites = np.bincount(np.unique(event << 32 | site) >> 32, minlength=events)
    has_direction = np.bincount(event[has_backazimuth], minlength=events) > 0
    return (sites >= FEWEST_STATIONS) | (has_direction & (np.bincount(event, minlength=events) > 1))
