"""Tables of a 1-D profile's first arrivals, for fast look-up."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled, inlined
from sssc_core.earth import Profile
from sssc_core.phases import PHASES
from sssc_core.rays.layered import first_arrivals

FARTHEST_DEG = 100.0
# Distances are even in their square root, so that they are closest where the curves bend most.
_STEPS = 2000
_DISTANCES_DEG = FARTHEST_DEG * np.linspace(0, 1, _STEPS + 1) ** 2
_DEPTHS_KM = np.concatenate(
    [np.arange(-5, 60, 1.0), np.arange(60, 120, 4), np.arange(120, 701, 10)]
)


@dataclass(frozen=True)
class TimeTables:
    """Times on (phase, depth, distance), for the phases in the order of `PHASES`.

    Pn and Sn carry on as teleseismic P and S. Under the Moho, Pg and Lg keep their times on it.
    """

    profile: Profile
    depth_km: Floats
    seconds: Floats

    @classmethod
    def of(cls, profile: Profile) -> Self:
        """Tabulate a profile for a receiver at sea level."""
        depth_km = np.union1d(_DEPTHS_KM, profile.depth_km[profile.depth_km < _DEPTHS_KM[-1]])
        seconds = [first_arrivals(profile, phase, depth_km, _DISTANCES_DEG) for phase in PHASES]
        return cls(profile, depth_km, np.array(seconds))

    def time_s(self, phase: str, distance_deg: ArrayLike, depth_km: ArrayLike) -> Floats:
        """Travel times of one of the four phases; the arguments broadcast."""
        return self.time_and_slopes(phase, distance_deg, depth_km)[0]

    def time_and_slopes(self, phase: str, distance_deg: ArrayLike, depth_km: ArrayLike) -> Floats:
        """Stacked: the time in s, and its derivatives in s/deg of distance and s/km of depth."""
        shaped = np.broadcast_arrays(distance_deg, depth_km)
        distance, depth = (np.array(part, dtype=float).ravel() for part in shaped)
        found = _look_up_all(self.seconds[PHASES.index(phase)], self.depth_km, distance, depth)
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
    table: Floats, row: int, down: float, distance_deg: float
) -> tuple[float, float, float]:
    """Time, its slope in s/deg and its step to the next row, at a depth found by `bracket`."""
    root = np.sqrt(distance_deg / FARTHEST_DEG) * _STEPS
    i = int(root) if root < _STEPS else _STEPS - 1
    unit_deg = FARTHEST_DEG / _STEPS**2
    along = (distance_deg / unit_deg - i * i) / (2 * i + 1)
    upper, lower = table[row, i + 1] - table[row, i], table[row + 1, i + 1] - table[row + 1, i]
    top, bottom = table[row, i] + along * upper, table[row + 1, i] + along * lower
    slope = (upper + down * (lower - upper)) / ((2 * i + 1) * unit_deg)
    return top + down * (bottom - top), slope, bottom - top


@compiled
def _look_up_all(table: Floats, depths: Floats, distance: Floats, depth: Floats) -> Floats:
    found = np.empty((3, len(distance)))
    for n in range(len(distance)):
        row, down = bracket(depths, depth[n])
        time, slope, step = look_up(table, row, down, distance[n])
        found[0, n], found[1, n], found[2, n] = time, slope, step / (depths[row + 1] - depths[row])
    return found
