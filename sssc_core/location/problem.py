"""What the locator is given. These are named tuples so that compiled code can take them.

A pick of a P wave may be Pn or Pg, and one of an S wave Sn or Lg: its two *branches*.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats, Ints
from sssc_core.location.errors import ErrorModel
from sssc_core.phases import CANDIDATES, is_crustal, is_shear
from sssc_core.sphere import EARTH_RADIUS_KM, coordinates, local_frame

FIRST, MANTLE, CRUST = -1, 0, 1
TELESEISMIC = 8  # a `Terms.family` whose errors have nothing in common with regional ones


class Verdict(IntEnum):
    """What the locator made of a pick."""

    USED = 0
    OUTLIER = 1
    REPEAT = 2
    NO_TIME = 3


class Arrivals(NamedTuple):
    """Picks in order of event; those of event e run from `starts[e]` to `starts[e + 1]`."""

    starts: Ints
    station: Floats  # unit vectors
    time_s: Floats
    sigma_s: Floats
    phase: Ints  # the index in PHASES of the mantle branch; the crustal one is the next
    named: Ints  # the branch that the pick's name says, or FIRST

    @classmethod
    def of(
        cls,
        counts: ArrayLike,
        station: Floats,
        names: Sequence[str],
        time_s: ArrayLike,
        sigma_s: ArrayLike = 0.0,
    ) -> Self:
        """From each event's number of picks, and their stations, names, times and stated errors."""
        kinds = {
            name: (2 * is_shear(name), FIRST if phases[1:] else int(is_crustal(phases[0])))
            for name, phases in CANDIDATES.items()
        }
        phase, named = np.array([kinds[name] for name in names], np.int64).reshape(-1, 2).T.copy()
        return cls(
            np.append(0, np.cumsum(counts)).astype(np.int64),
            np.array(station, float),
            np.array(time_s, float),
            np.nan_to_num(np.zeros(len(names)) + np.asarray(sigma_s, float)),
            phase,
            named,
        )

    @property
    def event(self) -> Ints:
        """The event of each pick."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


class Terms(NamedTuple):
    """How each (pick, branch) is predicted for a source near `anchor`, and with what errors.

    Its time is that of `tables[table]`, plus `anomaly_s` at the source's depth, plus `gradient`
    times the source's offset from the anchor. A `table` of −1 means that there is no such branch.
    """

    tables: Floats
    depths_km: Floats  # of the last axis of `anomaly_s`
    anchor: Floats  # by pick: a unit vector
    moho_km: Floats  # by pick: no crustal branch leaves from under it
    table: Ints
    anomaly_s: Floats
    gradient: Floats  # Earth-centred, in seconds per radian
    noise_s: Floats  # the pick's own error
    local_s: Floats  # the error shared with stations within about `length_km`
    common_s: Floats  # the error shared by all picks of the same `family`
    length_km: Floats
    family: Ints

    def set_errors(
        self, at: "Slots", errors: ErrorModel, distance_deg: Floats, sigma_s: ArrayLike = 0.0
    ) -> None:
        """Give some (picks, branches) a phase's errors, with their corrections' own sigmas."""
        self.noise_s[at], self.local_s[at], self.common_s[at] = errors.parts_s(
            distance_deg, sigma_s
        )
        self.length_km[at] = errors.length_km

    def set_gradient(self, at: "Slots", by_east: Floats, by_north: Floats) -> None:
        """Give some (picks, branches) their anomalies' derivatives at the anchor, in s/km."""
        east, north, _ = local_frame(*coordinates(self.anchor[at[0]])).swapaxes(0, 1)
        self.gradient[at] = (by_east[:, None] * east + by_north[:, None] * north) * EARTH_RADIUS_KM


Slots = tuple[Ints, Ints | int]
