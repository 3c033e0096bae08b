"""Values on a latitude-longitude grid."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sssc_core.arrays import Floats, Ints


@dataclass(frozen=True)
class Raster:
    """Values of shape (latitude, longitude, ...) on ascending axes, which need not be even.

    The longitudes may start anywhere and run past 180°. If they circle the globe the grid is
    closed, and its outermost rows reach the poles if they are within a step of them.
    """

    latitude: Floats
    longitude: Floats
    values: Floats

    def at(self, latitude: Floats, longitude: Floats) -> Floats:
        """Bilinear values of shape (point, ...), NaN outside the grid."""
        rows, columns = self.values.shape[:2]
        east = (longitude - self.longitude[0] + 1e-9) % 360 + self.longitude[0] - 1e-9
        meridians, (south, north) = self.longitude, self.latitude[[0, -1]]
        if 360 - np.ptp(meridians) < 1.01 * np.diff(meridians).max():
            if np.ptp(meridians) < 360:
                meridians = np.append(meridians, meridians[0] + 360)
            step = np.diff(self.latitude).max()
            south, north = -90 if south <= step - 90 else south, 90 if north >= 90 - step else north
        row, up = _bracket(self.latitude, latitude)
        column, right = _bracket(meridians, east)
        corners = [(row + i) * columns + (column + j) % columns for i in (0, 1) for j in (0, 1)]
        shares = [a * b for a in (1 - up, up) for b in (1 - right, right)]
        weights = csr_array(
            (
                np.stack(shares, axis=1).ravel().astype(self.values.dtype),
                np.stack(corners, axis=1).ravel(),
                np.arange(0, 4 * len(east) + 1, 4),
            ),
            shape=(len(east), rows * columns),
        )
        found: Floats = weights @ self.values.reshape(rows * columns, -1)
        found[(latitude < south) | (latitude > north) | (east > meridians[-1] + 1e-9)] = np.nan
        return found.reshape(len(east), *self.values.shape[2:])


def _bracket(axis: Floats, position: Floats) -> tuple[Ints, Floats]:
    """The node before each position, and how far the position lies towards the next."""
    index = np.interp(position, axis, np.arange(len(axis)))
    before = np.minimum(index.astype(int), len(axis) - 2)
    return before, index - before
