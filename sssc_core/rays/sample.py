"""Reading times, and following rays back, between the nodes of a polar mesh."""

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled
from sssc_core.sphere import EARTH_RADIUS_KM

_RAY_STEP_KM = 2.0


@compiled
def times_at(
    rings: Floats, depths: Floats, times: Floats, x: Floats, azimuth: Floats, depth: Floats
) -> Floats:
    """Times at points given by distance (km), azimuth (radians) and depth (km)."""
    found = np.empty(len(x))
    for n in range(len(x)):
        found[n] = _time_at(rings, depths, times, x[n], azimuth[n], depth[n])
    return found


@compiled
def ray_back(
    rings: Floats,
    depths: Floats,
    first: Floats,
    final: Floats,
    moho_level: int,
    source: tuple[float, float, float],
) -> Floats:
    """Rows of distance, azimuth and depth down the gradient from a source to the station.

    The ray follows the times `final` until it touches the Moho, and `first` from there on.
    """
    x, azimuth, depth = source
    path = np.empty((int(3 * (x + 2 * depth + 200) / _RAY_STEP_KM), 3))
    times, count, h = final, 0, 0.05
    while count < len(path) - 1:
        i, u, j, w = _cell(rings, depths.shape[2], x, azimuth)
        surface, floor = _level(depths, i, u, j, w, 0), _level(depths, i, u, j, w, -1)
        depth = min(max(depth, surface), floor)
        if depth >= _level(depths, i, u, j, w, moho_level) - h:
            times = first
        path[count] = x, azimuth, depth
        count += 1
        if times is first and np.hypot(x, depth - depths[0, 0, 0]) <= 1.5 * _RAY_STEP_KM:
            break

        shrink = 1 - depth / EARTH_RADIUS_KM
        arc = shrink * EARTH_RADIUS_KM * np.sin(max(x, _RAY_STEP_KM) / EARTH_RADIUS_KM)
        turn, inner = np.pi / depths.shape[2], max(x - h, 0.0)
        middle = min(max(depth, surface + h), floor - h)
        outward = _time_at(rings, depths, times, inner + 2 * h, azimuth, depth)
        outward -= _time_at(rings, depths, times, inner, azimuth, depth)
        sideways = _time_at(rings, depths, times, x, azimuth + turn, depth)
        sideways -= _time_at(rings, depths, times, x, azimuth - turn, depth)
        down = _time_at(rings, depths, times, x, azimuth, middle + h)
        down -= _time_at(rings, depths, times, x, azimuth, middle - h)
        outward, sideways, down = outward / (shrink * h), sideways / (arc * turn), down / h
        scale = _RAY_STEP_KM / (np.sqrt(outward**2 + sideways**2 + down**2) + 1e-12)
        x = max(x - scale * outward / shrink, 0.0)
        azimuth -= scale * sideways / arc
        depth -= scale * down
    path[count] = 0.0, azimuth, depths[0, 0, 0]
    return path[: count + 1]


@compiled
def _cell(rings: Floats, azimuths: int, x: float, azimuth: float) -> tuple[int, float, int, float]:
    """The ring and azimuth before a point, each with the share of the way to the next."""
    i = min(max(int(np.searchsorted(rings, x)) - 1, 0), len(rings) - 2)
    turn = azimuth / (2 * np.pi) * azimuths
    j = int(np.floor(turn))
    return i, (x - rings[i]) / (rings[i + 1] - rings[i]), j % azimuths, turn - j


@compiled
def _level(values: Floats, i: int, u: float, j: int, w: float, k: int) -> float:
    after = j + 1 if j + 1 < values.shape[2] else 0
    inner = values[i, k, j] * (1 - w) + values[i, k, after] * w
    outer = values[i + 1, k, j] * (1 - w) + values[i + 1, k, after] * w
    return float(inner * (1 - u) + outer * u)


@compiled
def _time_at(
    rings: Floats, depths: Floats, times: Floats, x: float, azimuth: float, depth: float
) -> float:
    i, u, j, w = _cell(rings, times.shape[2], x, azimuth)
    upper, lower = 0, times.shape[1] - 1
    while lower - upper > 1:
        middle = (upper + lower) // 2
        if _level(depths, i, u, j, w, middle) <= depth:
            upper = middle
        else:
            lower = middle
    top, bottom = _level(depths, i, u, j, w, upper), _level(depths, i, u, j, w, lower)
    v = min(max((depth - top) / (bottom - top), 0.0), 1.0)
    return _level(times, i, u, j, w, upper) * (1 - v) + _level(times, i, u, j, w, lower) * v
