"""Polygons on the map, and which of them a point belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.sphere import KM_PER_DEG, wrap_longitude

_RADIANS = np.pi / 180


@dataclass(frozen=True)
class Outlines:
    """The outlines of several regions, as edges that are straight in longitude and latitude.

    An edge is a row of longitude, latitude, longitude, latitude, and 1 if it is a true border.
    `first_edge` says where each region's edges begin, and `latitudes` how far they reach.
    """

    edges: Floats
    first_edge: Ints
    latitudes: Floats

    @classmethod
    def of(cls, regions: Sequence[Sequence[ArrayLike]]) -> Self:
        """From each region's rings of (longitude, latitude). A ring inside another is a hole."""
        edges = [np.vstack([_edges(ring) for ring in rings]) for rings in regions]
        latitudes = np.array([(part[:, 1].min(), part[:, 1].max()) for part in edges])
        return cls(np.vstack(edges), np.cumsum([0, *map(len, edges)]), latitudes)

    def shares(self, latitude: Floats, longitude: Floats, blend_km: float = 0.0) -> Floats:
        """How much of each point belongs to each region, as (point, region); at most 1 in all.

        A share falls from 1 to 0 across a belt `blend_km` wide. Where regions overlap, the later
        one comes first.
        """
        points = np.array([latitude, longitude + 1e-9], dtype=float)  # never exactly on a seam
        half_deg = max(blend_km / 2, 1e-6) / KM_PER_DEG
        return _shares(self.edges, self.first_edge, self.latitudes, points[0], points[1], half_deg)


def closed_ring(ring: ArrayLike) -> Floats:
    """A ring that ends where it began, with no jump in longitude.

    Each edge goes the short way round, unless it spans exactly 360°. A ring that circles a pole
    is closed through it.
    """
    longitude, latitude = np.asarray(ring, dtype=float).T
    longitude, latitude = np.append(longitude, longitude[0]), np.append(latitude, latitude[0])
    steps = np.diff(longitude)
    kept = (np.abs(steps) <= 180) | (np.abs(steps) == 360)
    turns = np.round((np.where(kept, steps, wrap_longitude(steps)) - steps) / 360)
    longitude[1:] += 360 * np.cumsum(turns)
    if turns.sum():
        pole = np.copysign(90, latitude.mean())
        longitude = np.append(longitude, longitude[[-1, 0, 0]])
        latitude = np.append(latitude, [pole, pole, latitude[0]])
    return np.column_stack([longitude, latitude])


def _edges(ring: ArrayLike) -> Floats:
    closed = closed_ring(ring)
    edges = np.hstack([closed[:-1], closed[1:], np.ones((len(closed) - 1, 1))])
    west, east = closed[:, 0].min(), closed[:, 0].max()
    on_meridian = edges[:, 0] == edges[:, 2]
    at_seam = (edges[:, 0] % 360 == 180) | (
        np.isin(edges[:, 0], [west, east]) & (east - west == 360)
    )
    at_pole = (edges[:, 1] == edges[:, 3]) & (np.abs(edges[:, 1]) == 90)
    edges[(on_meridian & at_seam) | at_pole, 4] = 0
    return edges


@compiled
def _shares(
    edges: Floats,
    first: Ints,
    latitudes: Floats,
    latitude: Floats,
    longitude: Floats,
    half_deg: float,
) -> Floats:
    shares = np.zeros((len(latitude), len(latitudes)))
    for point in range(len(latitude)):
        y, left = latitude[point], 1.0
        for region in range(len(latitudes) - 1, -1, -1):
            if left > 0 and latitudes[region, 0] - half_deg <= y <= latitudes[region, 1] + half_deg:
                own = edges[first[region] : first[region + 1]]
                inward = _inwardness(own, y, longitude[point], half_deg)
                shares[point, region] = min((1 + inward) / 2, left)
                left -= shares[point, region]
    return shares


@compiled
def _inwardness(edges: Floats, y: float, x: float, limit_deg: float) -> float:
    """The distance to the nearest border as a share of a limit: up to 1 inside, -1 outside."""
    inside, nearest, squeeze = False, limit_deg**2, np.cos(y * _RADIANS)
    for e in range(len(edges)):
        x0, y0, x1, y1 = edges[e, 0] - x, edges[e, 1] - y, edges[e, 2] - x, edges[e, 3] - y
        turn = 360 * np.floor((x0 + x1) / 720 + 0.5)
        x0, x1 = x0 - turn, x1 - turn
        # Count the edges on the way from the point to the farther pole.
        if (x0 >= 0) != (x1 >= 0):
            north = y0 - x0 * (y1 - y0) / (x1 - x0)
            inside ^= north < 0 if y > 0 else north > 0
        if edges[e, 4] and min(y0, y1) < limit_deg and max(y0, y1) > -limit_deg:
            x0, dx, dy = x0 * squeeze, (x1 - x0) * squeeze, y1 - y0
            along = min(max(-(x0 * dx + y0 * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
            nearest = min(nearest, (x0 + along * dx) ** 2 + (y0 + along * dy) ** 2)
    share = np.sqrt(nearest) / limit_deg if nearest < limit_deg**2 else 1.0
    return float(share if inside else -share)
