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
    """The kernel, in km, of the shorter great circle between each pair of points."""
    start, end = np.broadcast_arrays(
        sphere.unit_vectors(lat1, lon1).reshape(-1, 3),
        sphere.unit_vectors(lat2, lon2).reshape(-1, 3),
    )
    return _arc_kernel(grid, start, end, None)


def polyline_kernel(
    grid: MapGrid, latitude: ArrayLike, longitude: ArrayLike, weight: ArrayLike | None = None
) -> sparse.csr_array:
    """The kernel of rays whose vertices are given as (ray, vertex) arrays, padded with NaN.

    `weight`, of shape (ray, vertex - 1), is what each segment adds to its ray's row: by default
    its length at the surface in km. For a 3-D ray give the true length, or the time spent, and
    zero on the segments that lie outside the layer being solved for.
    """
    vertices = sphere.unit_vectors(latitude, longitude)
    start, end = vertices[:, :-1], vertices[:, 1:]
    used = np.isfinite(start + end).all(axis=-1)
    weights = None
    if weight is not None:
        every = np.broadcast_to(np.asarray(weight, dtype=float), used.shape)
        used &= every != 0
        weights = every[used]
    segments = _arc_kernel(grid, start[used], end[used], weights)
    return _sum_runs(used.sum(axis=1), np.ones(segments.shape[0])) @ segments


def path_density(kernel: sparse.csr_array) -> Ints:
    """The number of paths that cross any of the four cells around each node."""
    return np.bincount(kernel.indices[kernel.data != 0], minlength=kernel.shape[1])


def _arc_kernel(
    grid: MapGrid, start: Floats, end: Floats, weight: Floats | None
) -> sparse.csr_array:
    """Spread each arc's weight over the nodes by the midpoint rule."""
    if len(start) == 0:
        return sparse.csr_array((0, grid.size))
    cosine = np.sum(start * end, axis=1)
    ahead = end - cosine[:, None] * start
    sine = np.linalg.norm(ahead, axis=1)
    ahead /= np.maximum(sine, 1e-300)[:, None]
    arc = np.arctan2(sine, cosine)
    total = arc * sphere.EARTH_RADIUS_KM if weight is None else weight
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
        parts.append(_sum_runs(count, total[owner] / counts[owner]) @ at_points)
    return sparse.vstack(parts, format="csr")


def _sum_runs(lengths: Ints, weights: Floats) -> sparse.csr_array:
    """The matrix that takes a weighted sum of each run of consecutive rows."""
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    rows = np.arange(weights.size, dtype=np.int32)
    return sparse.csr_array((weights, rows, starts), shape=(lengths.size, weights.size))
