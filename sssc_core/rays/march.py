"""The eikonal solver: one pass outward through a polar mesh.

In flattened coordinates the equation is Tₓ² + T_z² = s² − q², where q is the sideways slowness.
Each ring is solved from the one before. There, q is taken by upwind differences, which bends rays
sideways; a sweep down and a sweep up then apply Fermat's principle in every cell, with times
interpolated to second order along the cell's edges. Rays that turn back towards the station are
not followed.
"""

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled, inlined
from sssc_core.sphere import EARTH_RADIUS_KM

UNREACHED_S = 1e6
_STEEPEST_BEND = 0.6  # the largest sine of a ray's angle to the vertical plane through the station


@compiled
def march(x: Floats, z: Floats, top: Floats, bottom: Floats, times: Floats) -> None:
    """Lower `times`, on (ring, level, azimuth), to the first arrivals from the nodes given a time.

    `x` holds the rings' distances, `z` the flattened depths, `top` and `bottom` the cells'
    slownesses. Only as many levels as `times` has are used.
    """
    _, levels, azimuths = times.shape
    for k in range(1, levels):
        delay = (z[0, k] - z[0, k - 1]) * (top[0, k - 1] + bottom[0, k - 1]) / 2
        times[0, k] = np.minimum(times[0, k], times[0, k - 1] + delay)
    for k in range(levels - 2, -1, -1):
        delay = (z[0, k + 1] - z[0, k]) * (top[0, k] + bottom[0, k]) / 2
        times[0, k] = np.minimum(times[0, k], times[0, k + 1] + delay)

    in_plane, curvature = np.ones((levels, azimuths)), np.zeros((levels, azimuths))
    for i in range(1, len(x)):
        if azimuths > 1:
            _in_plane_share(x[i - 1], x[i] - x[i - 1], z[i - 1], top[i - 1], times[i - 1], in_plane)
        _vertical_curvature(z[i - 1], times[i - 1], curvature)
        for k in range(1, levels):
            _relax(x, z, times, i, k, k - 1, bottom, top, in_plane[k - 1], curvature[k - 1])
        for k in range(levels - 2, -1, -1):
            _relax(x, z, times, i, k, k + 1, top, bottom, in_plane[k], curvature[k])


@compiled
def _in_plane_share(
    x: float, step: float, z: Floats, slowness: Floats, times: Floats, share: Floats
) -> None:
    """√(s² − q²) / s in each cell of a ring."""
    levels, azimuths = times.shape
    width = EARTH_RADIUS_KM * np.sin(x / EARTH_RADIUS_KM) * 2 * np.pi / azimuths + 1e-9
    t, depth = np.empty(azimuths + 2), np.empty(azimuths + 2)
    for k in range(levels - 1):
        for j in range(azimuths):
            t[j + 1], depth[j + 1] = (
                (times[k, j] + times[k + 1, j]) / 2,
                (z[k, j] + z[k + 1, j]) / 2,
            )
        t[0], t[-1], depth[0], depth[-1] = t[-2], t[1], depth[-2], depth[1]
        # A ray may not cross more than one azimuth in a step, or the march would be unstable.
        limit = min(_STEEPEST_BEND, width / step * x / (np.hypot(x, z[k, 0] - z[0, 0]) + 1e-9))
        for j in range(azimuths):
            t_z = (times[k + 1, j] - times[k, j]) / (z[k + 1, j] - z[k, j])
            left = t[j + 1] - t[j] - t_z * (depth[j + 1] - depth[j])
            right = t[j + 1] - t[j + 2] - t_z * (depth[j + 1] - depth[j + 2])
            sine = min(max(left, right, 0.0) / (width * slowness[k, j]), limit)
            share[k, j] = np.sqrt(1 - sine * sine)


@compiled
def _vertical_curvature(z: Floats, times: Floats, curvature: Floats) -> None:
    """T_zz in each cell of a ring: the smaller of its faces' values, so that kinks are ignored."""
    levels, azimuths = times.shape
    for k in range(1, levels - 1):
        for j in range(azimuths):
            above = (times[k, j] - times[k - 1, j]) / (z[k, j] - z[k - 1, j])
            below = (times[k + 1, j] - times[k, j]) / (z[k + 1, j] - z[k, j])
            curvature[k, j] = 2 * (below - above) / (z[k + 1, j] - z[k - 1, j])
    curvature[0] = 0.0
    for k in range(1, levels - 1):
        for j in range(azimuths):
            upper, lower = curvature[k, j], curvature[k + 1, j]
            curvature[k, j] = max(min(upper, lower), min(max(upper, lower), 0.0))


@compiled
def _relax(
    x: Floats,
    z: Floats,
    times: Floats,
    i: int,
    k: int,
    other: int,
    near: Floats,
    far: Floats,
    in_plane: Floats,
    curvature: Floats,
) -> None:
    """Reach the nodes P of ring i and level k through the cell towards the level `other`.

    B ---- C    level `other`, with the slowness `far`
    |      |
    A ---- P    level k, with the slowness `near`
    """
    cell, h, step = min(k, other), max(i - 2, 0), x[i] - x[i - 1]
    last_step = max(x[i - 1] - x[h], 1e-9)
    side = 1.0 if other > k else -1.0
    for j in range(times.shape[2]):
        s_a, s_p = near[i - 1, cell, j] * in_plane[j], near[i, cell, j] * in_plane[j]
        s_b, s_c = far[i - 1, cell, j] * in_plane[j], far[i, cell, j] * in_plane[j]
        t_a, t_b, t_c = times[i - 1, k, j], times[i - 1, other, j], times[i, other, j]
        z_a, z_b, z_c, z_p = z[i - 1, k, j], z[i - 1, other, j], z[i, other, j], z[i, k, j]

        from_ab = _through_edge(
            t_a, t_b, s_a, s_b, s_p, side * (z_b - z_a), side * (z_p - z_a), step, curvature[j]
        )

        # Along a level the measured curvature is trusted up to that of a spherical wave.
        slope = (t_c - t_b) / step
        measured = 2 * (slope - (t_b - times[h, other, j]) / last_step) / (step + last_step)
        bend = max(min(measured, (s_b * s_c - slope * slope) * 2 / (t_b + t_c)), 0.0)
        length = np.sqrt(step * step + (z_c - z_b) ** 2)
        along = (step * step + (z_p - z_b) * (z_c - z_b)) / length
        from_bc = _through_edge(
            t_b, t_c, s_b, s_c, s_p, length, along, step * abs(z_p - z_c) / length, bend
        )
        times[i, k, j] = min(times[i, k, j], from_ab, from_bc)


@inlined
def _through_edge(
    t_0: float,
    t_1: float,
    s_0: float,
    s_1: float,
    s_p: float,
    length: float,
    along: float,
    off: float,
    curvature: float,
) -> float:
    """The earliest time at a point `along` and `off` an edge, given those at the edge's ends."""
    t_slope, s_slope = (t_1 - t_0) / length, (s_1 - s_0) / length
    slope = t_slope + s_slope * np.sqrt(off * off + (along - length / 2) ** 2) / 2
    s = (2 * s_p + s_0 + s_1) / 4
    foot = min(max(along - off * slope / np.sqrt(max(s * s - slope * slope, 1e-12)), 0.0), length)
    time = t_0 + foot * (t_slope - curvature * (length - foot) / 2)
    return time + (s_p + s_0 + s_slope * foot) / 2 * np.sqrt(off * off + (along - foot) ** 2)
