"""The nodes around a station.

They lie on an azimuthal equidistant map centred on it: a node `east_deg`, `north_deg` is at the
distance hypot(east, north) and the azimuth atan2(east, north). So every station has the same grid,
and neither a pole nor the antimeridian is a special case.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints

# Extra lines near the station, in units of the spacing: a travel time is a cone there.
_CLOSE_LINES = np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 3 / 2, 5 / 2])


@dataclass(frozen=True)
class Grid:
    """A square of nodes, on (north, east), that covers a circle."""

    radius_deg: float
    spacing_deg: float
    finer_at_centre: bool = True

    @cached_property
    def axis_deg(self) -> Floats:
        """The positions of the lines, which are the same northward and eastward."""
        lines = np.arange(np.ceil(self.radius_deg / self.spacing_deg - 1e-9) + 1)
        if self.finer_at_centre:
            lines = np.union1d(lines, _CLOSE_LINES[lines[-1] > _CLOSE_LINES])
        return np.append(-lines[:0:-1], lines) * self.spacing_deg

    @property
    def reach_deg(self) -> float:
        """How far the corners of the cells within the radius lie."""
        return self.radius_deg + 1.5 * self.spacing_deg

    @cached_property
    def distance_deg(self) -> Floats:
        """Each node's distance from the station."""
        return np.hypot(self.axis_deg[:, None], self.axis_deg)

    @cached_property
    def in_reach(self) -> Bools:
        """The nodes that hold values."""
        return self.distance_deg <= self.reach_deg

    @cached_property
    def rings(self) -> tuple[Floats, Ints]:
        """The distinct distances of the nodes in reach, and which of them each node is at."""
        return np.unique(self.distance_deg[self.in_reach], return_inverse=True)

    def nodes(self) -> tuple[Floats, Floats]:
        """The distances and azimuths of the nodes in reach."""
        azimuth_deg = np.degrees(np.arctan2(self.axis_deg, self.axis_deg[:, None]))
        return self.distance_deg[self.in_reach], azimuth_deg[self.in_reach] % 360

    def spread(self, values: Floats) -> Floats:
        """Values of the nodes in reach, along the last axis, on the square; NaN elsewhere."""
        square = np.full((*values.shape[:-1], *self.in_reach.shape), np.nan, np.float32)
        square[..., self.in_reach] = values
        return square

    def coarser(self, step_deg: float) -> "Grid":
        """A grid on some of this one's lines, about a step apart, that covers its reach."""
        spacing_deg = max(round(step_deg / self.spacing_deg), 1) * self.spacing_deg
        return Grid(self.reach_deg, spacing_deg, finer_at_centre=False)

    def cell(self, position_deg: Floats) -> tuple[Ints, Floats]:
        """The line before each position on an axis, and the share of the way to the next."""
        axis = self.axis_deg
        before = np.clip(np.searchsorted(axis, position_deg) - 1, 0, len(axis) - 2)
        return before, (position_deg - axis[before]) / (axis[before + 1] - axis[before])

    def cells(self, distance_deg: Floats, azimuth_deg: Floats) -> list[tuple[Ints, Floats]]:
        """The `cell` of points northward, and eastward."""
        angle = np.radians(azimuth_deg)
        return [self.cell(distance_deg * share(angle)) for share in (np.cos, np.sin)]

    def onto(self, other: "Grid", squares: Floats) -> Floats:
        """Interpolate squares of this grid, with no NaN in them, to another's nodes."""
        weights = interpolation_matrix(self.axis_deg, other.axis_deg).astype(squares.dtype)
        return np.asarray(weights @ squares @ weights.T)


def interpolation_matrix(lines: Floats, positions: Floats) -> Floats:
    """On (position, line): the weights of linear interpolation, held level beyond the ends."""
    place = np.interp(positions, lines, np.arange(len(lines)))
    return np.maximum(1 - np.abs(place[:, None] - np.arange(len(lines))), 0)
