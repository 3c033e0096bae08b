"""A polar mesh around a station, whose levels follow the surface and the Moho."""

from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled
from sssc_core.model import Columns
from sssc_core.phases import is_crustal
from sssc_core.rays.flattening import flat_depth_km, shrinkage
from sssc_core.sphere import KM_PER_DEG

AZIMUTHS = 180
_FIRST_STEP_KM, _STEP_GROWTH, _LONGEST_STEP_KM = 0.75, 1.07, 20.0

# Crustal levels, as shares of the way from the surface to the Moho: closest in the sediments.
_CRUST = np.array(
    [0, 0.012, 0.03, 0.06, 0.1, 0.16, 0.23, 0.31, 0.4, 0.49, 4 / 7, 0.67, 0.78, 0.89, 1]
)
MOHO_LEVEL = len(_CRUST) - 1
# Mantle levels under a Moho at 35 km. They move with the Moho, less and less down to 210 km.
_MANTLE_KM = np.concatenate(
    [
        [38, 42, 47, 53, 60, 68, 77.5, 87, 97, 108],
        np.linspace(120, 210, 7),
        np.linspace(230, 410, 10),
        np.linspace(430, 660, 11),
        [690, 725, 760, 800],
    ]
)
_FOLLOWS_MOHO = np.clip((210 - _MANTLE_KM) / (210 - 35), 0, None)
_THINNEST_CRUST_KM, _DEEPEST_MOHO_KM = 0.01, 180.0


@dataclass(frozen=True)
class Mesh:
    """Nodes on (ring, level, azimuth), and the cells between each level and the next.

    `flat_depth_km` and the slownesses at the top and bottom of each cell are flattened ones.
    """

    ring_km: Floats
    depth_km: Floats
    flat_depth_km: Floats
    top_s_km: Floats
    bottom_s_km: Floats


def ring_distances_km(radius_deg: float) -> Floats:
    """Rings from the station to beyond a radius: close where wavefronts are tightly curved."""
    steps = np.minimum(_FIRST_STEP_KM * _STEP_GROWTH ** np.arange(400), _LONGEST_STEP_KM)
    rings = np.append(0, np.cumsum(steps))
    return rings[: int(np.searchsorted(rings, radius_deg * KM_PER_DEG)) + 1]


def mantle_levels(phase: str, radius_deg: float, deepest_source_km: float) -> int:
    """How many levels under the Moho the first arrivals within a radius may need."""
    if is_crustal(phase):
        return 0
    bottom_km = max(120 + 27 * radius_deg, deepest_source_km + 20 * radius_deg + 20)
    return min(int(np.searchsorted(_MANTLE_KM, bottom_km)) + 1, len(_MANTLE_KM))


def discretise(columns: Columns, phase: str, levels: int, sin_latitude: Floats | None) -> Floats:
    """The four arrays of a `Mesh`, stacked as (4, point, level), on the ellipsoid or the sphere.

    Each cell takes the exact mean of the slowness within it, and as steep a gradient as the
    values at its faces allow, so that a layer thinner than a cell still delays a ray.
    """
    surface = columns.depth_km[:, :1].astype(float)
    moho = np.clip(columns.moho_km[:, None], surface + _THINNEST_CRUST_KM, _DEEPEST_MOHO_KM)
    depth = np.hstack(
        [
            surface * (1 - _CRUST) + moho * _CRUST,
            _MANTLE_KM[:levels] + (moho - 35) * _FOLLOWS_MOHO[:levels],
        ]
    )
    ratio = shrinkage(depth, None if sin_latitude is None else sin_latitude[:, None])
    arrays = np.zeros((4, *depth.shape))
    arrays[0], arrays[1] = depth, flat_depth_km(ratio)
    knots, speed = (np.array(a, float) for a in (columns.depth_km, columns.speed_km_s(phase)))
    _cell_slowness(knots, speed, depth, ratio, arrays[2], arrays[3])
    return arrays


@compiled
def _cell_slowness(
    knots: Floats, speed: Floats, depth: Floats, ratio: Floats, top: Floats, bottom: Floats
) -> None:
    last = knots.shape[1] - 2
    for point in range(len(depth)):
        k, at = -1, depth[point, 0]
        roof, base, gradient, end = 0.0, -np.inf, 0.0, 0.0  # of the layer between two knots
        for cell in range(depth.shape[1] - 1):
            floor, first, time = depth[point, cell + 1], np.nan, 0.0
            while at < floor:
                start = end
                if k < last and base <= at + 1e-6:
                    while k < last and base <= at + 1e-6:
                        k += 1
                        roof, base = knots[point, k], knots[point, k + 1]
                    gradient = (speed[point, k + 1] - speed[point, k]) / max(base - roof, 1e-6)
                    start = 1 / (speed[point, k] + gradient * (min(at, base) - roof))
                until = floor if k == last or base > floor - 1e-6 else base
                end = 1 / (speed[point, k] + gradient * (min(until, base) - roof))
                if np.isnan(first):
                    first = start
                time += (until - at) * (start + end) / 2
                at = until
            mean = time / (floor - depth[point, cell])
            above, below = first - mean, mean - end
            half = 0.0 if above * below <= 0 else above if abs(above) < abs(below) else below
            top[point, cell] = (mean + half) * ratio[point, cell]
            bottom[point, cell] = (mean - half) * ratio[point, cell + 1]
