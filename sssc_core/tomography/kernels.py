"""Path kernels: how much of each path belongs to each node of a map.

A kernel has a row per path and a column per node, so `kernel @ slowness` is a travel time. The
parts of a path that lie off the map count for nothing.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.tomography.grid import MapGrid

_SAMPLES_PER_CELL = 4
_SAMPLES_AT_ONCE = 100_000


def great_circle_kernel(
    grid: MapGrid, lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike
) -> sparse.csr_array:
    """The kernel, in km, of the shorter great circle between each pair of points.

    Each arc's length is spread over the nodes by the midpoint rule.
    """
    start, end = np.broadcast_arrays(
        sphere.unit_vectors(lat1, lon1).reshape(-1, 3),
        sphere.unit_vectors(lat2, lon2).reshape(-1, 3),
    )
    if len(start) == 0:
        return sparse.csr_array((0, grid.size))
    cosine = np.sum(start * end, axis=1)
    ahead = end - cosine[:, None] * start
    sine = np.linalg.norm(ahead, axis=1)
    ahead /= np.maximum(sine, 1e-300)[:, None]
    arc = np.arctan2(sine, cosine)
    length_km = arc * sphere.EARTH_RADIUS_KM
    counts = (np.degrees(arc) / grid.spacing_deg * _SAMPLES_PER_CELL).astype(int) + 1
    breaks = np.flatnonzero(np.diff(np.cumsum(counts) // _SAMPLES_AT_ONCE)) + 1
    parts = []
    for batch in np.split(np.arange(arc.size), breaks):
        count = counts[batch]
        owner = np.repeat(batch, count)
        step = np.arange(owner.size) - np.repeat(np.cumsum(count) - count, count)
        angle = (arc[owner] * (step + 0.5) / counts[owner])[:, None]
        points = start[owner] * np.cos(angle) + ahead[owner] * np.sin(angle)
        at_points = grid.interpolation(*sphere.coordinates(points))
        parts.append(_sum_runs(count, length_km[owner] / counts[owner]) @ at_points)
    return sparse.vstack(parts, format="csr")


def path_density(kernel: sparse.csr_array) -> Ints:
    """The number of paths that cross any of the four cells around each node."""
    return np.bincount(kernel.indices[kernel.data != 0], minlength=kernel.shape[1])


def _sum_runs(lengths: Ints, weights: Floats) -> sparse.csr_array:
    """The matrix that takes a weighted sum of each run of consecutive rows."""
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    rows = np.arange(weights.size, dtype=np.int32)
    return sparse.csr_array((weights, rows, starts), shape=(lengths.size, weights.size))
