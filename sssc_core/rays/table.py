"""Tables of a 1-D profile's first arrivals, for fast look-up."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled, inlined
from sssc_core.model import Profile
from sssc_core.phases import PHASES
from sssc_core.rays.layered import first_arrivals

FARTHEST_DEG = 100.0
# Distances are even in their square root, so that they are closest where the curves bend most.
_STEPS = 2000
_DISTANCES_DEG = FARTHEST_DEG * np.linspace(0, 1, _STEPS + 1) ** 2
DEPTHS_KM: Floats = np.concatenate(
    [np.arange(-5, 60, 1.0), np.arange(60, 120, 4.0), np.arange(120, 701, 10.0)]
)


@dataclass(frozen=True)
class TimeTables:
    """Times on (phase, depth, distance), for the phases in the order of `PHASES`.

    Pn and Sn carry on as teleseismic P and S. Under the Moho, Pg and Lg keep their times on it.
    """

    profile: Profile
    seconds: Floats

    @classmethod
    def of(cls, profile: Profile) -> Self:
        """Tabulate a profile for a receiver at sea level."""
        seconds = [first_arrivals(profile, phase, DEPTHS_KM, _DISTANCES_DEG) for phase in PHASES]
        return cls(profile, np.array(seconds))

    def time_s(self, phase: str, distance_deg: ArrayLike, depth_km: ArrayLike) -> Floats:
        """Travel times of one of the four phases; the arguments broadcast."""
        return self.time_and_slopes(phase, distance_deg, depth_km)[0]

    def time_and_slopes(self, phase: str, distance_deg: ArrayLike, depth_km: ArrayLike) -> Floats:
        """Stacked: the time in s, and its derivatives in s/deg of distance and s/km of depth."""
        shaped = np.broadcast_arrays(distance_deg, depth_km)
        distance, depth = (np.array(part, dtype=float).ravel() for part in shaped)
        found = _look_up_all(self.seconds, PHASES.index(phase), distance, depth)
        return found.reshape(3, *shaped[0].shape)


@inlined
def bracket(axis: Floats, position: float) -> tuple[int, float]:
    """The node before a position, and the share of the way to the next, held within the axis."""
    before, after = 0, len(axis) - 1
    while after - before > 1:
        middle = (before + after) // 2
        if axis[middle] <= position:
            before = middle
        else:
            after = middle
    span = axis[after] - axis[before]
    return before, min(max((position - axis[before]) / span, 0.0), 1.0) if span > 0 else 0.0


@inlined
def look_up(
    tables: Floats, k: int, row: int, down: float, distance_deg: float
) -> tuple[float, float, float]:
    """Table k's time, slope in s/deg and step to the next row, at a depth found by `bracket`."""
    root = np.sqrt(distance_deg / FARTHEST_DEG) * _STEPS
    i = int(root) if root < _STEPS else _STEPS - 1
    unit_deg = FARTHEST_DEG / _STEPS**2
    along = (distance_deg / unit_deg - i * i) / (2 * i + 1)
    top, bottom = tables[k, row, i], tables[k, row + 1, i]
    upper, lower = tables[k, row, i + 1] - top, tables[k, row + 1, i + 1] - bottom
    top, bottom = top + along * upper, bottom + along * lower
    slope = (upper + down * (lower - upper)) / ((2 * i + 1) * unit_deg)
    return top + down * (bottom - top), slope, bottom - top


@compiled
def _look_up_all(tables: Floats, k: int, distance: Floats, depth: Floats) -> Floats:
    found = np.empty((3, len(distance)))
    for n in range(len(distance)):
        row, down = bracket(DEPTHS_KM, depth[n])
        found[0, n], found[1, n], step = look_up(tables, k, row, down, distance[n])
        found[2, n] = step / (DEPTHS_KM[row + 1] - DEPTHS_KM[row])
    return found
