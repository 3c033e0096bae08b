"""Cutting, stacking and stretching columns, from which the models of files are put together."""

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Bools, Floats
from sssc_core.compiled import compiled
from sssc_core.model.columns import Columns

_UNMOVED_BELOW_KM = 210.0


def between(columns: Columns, top_km: ArrayLike, bottom_km: ArrayLike) -> Columns:
    """The part of each column between two depths, with its end speeds held where it falls short."""
    points, knots = columns.depth_km.shape
    top, bottom = (np.full(points, depth, dtype=float) for depth in (top_km, bottom_km))
    part = np.empty((3, points, knots + 2))
    _between(*_plain(columns), top, np.maximum(top, bottom), part)
    return Columns(part[0], part[1], part[2], columns.moho_km)


def stack(parts: list[Columns], moho_km: Floats) -> Columns:
    """Columns made of parts that follow one another downward."""
    return Columns(
        np.hstack([part.depth_km for part in parts]),
        np.hstack([part.vp_km_s for part in parts]),
        np.hstack([part.vs_km_s for part in parts]),
        moho_km,
    )


def interleave(chosen: Bools, these: Columns, others: Columns) -> Columns:
    """One set of columns, from those of the `chosen` points and those of all the others."""
    knots = max(these.depth_km.shape[1], others.depth_km.shape[1])
    joined, moho_km = np.empty((3, len(chosen), knots)), np.empty(len(chosen))
    for rows, part in ((chosen, these), (~chosen, others)):
        moho_km[rows] = part.moho_km
        for whole, values in zip(joined, (part.depth_km, part.vp_km_s, part.vs_km_s), strict=True):
            whole[rows, : values.shape[1]] = values
            whole[rows, values.shape[1] :] = values[:, -1:]
    return Columns(joined[0], joined[1], joined[2], moho_km)


def with_moho(columns: Columns, moho_km: Floats) -> Columns:
    """The columns stretched to another Moho. Sediments and the deep mantle stay where they are."""
    depth, old = columns.depth_km.astype(float), columns.moho_km[:, None].astype(float)
    surface = depth[:, :1]
    new = np.maximum(moho_km[:, None], surface + 0.1)
    pivot = surface + (np.minimum(old, new) - surface) / 3
    crust = (depth - pivot) / np.maximum(old - pivot, 1e-9)
    mantle = (_UNMOVED_BELOW_KM - depth) / (_UNMOVED_BELOW_KM - old)
    moved = depth + (new - old) * np.clip(np.minimum(crust, mantle), 0, 1)
    return Columns(np.where(depth == old, new, moved), columns.vp_km_s, columns.vs_km_s, new[:, 0])


def resampled(columns: Columns, depth_km: Floats) -> Columns:
    """The columns on other knots, given as (knot,) or (point, knot).

    On a discontinuity a knot takes the speed above it, and a repeat of the knot the speed below.
    """
    depth = np.array(np.broadcast_to(depth_km, (len(columns.moho_km), depth_km.shape[-1])), float)
    speeds = np.empty((2, *depth.shape))
    _resample(*_plain(columns), depth, speeds)
    return Columns(depth, speeds[0], speeds[1], columns.moho_km)


def _plain(columns: Columns) -> tuple[Floats, Floats, Floats]:
    """The arrays in the one type that the kernels are compiled for."""
    arrays = columns.depth_km, columns.vp_km_s, columns.vs_km_s
    depth, vp, vs = (np.require(array, float, ["C", "W"]) for array in arrays)
    return depth, vp, vs


@compiled
def _locate(z: Floats, depth: float, start: int, from_below: bool) -> tuple[int, float]:
    """The knot above a depth, searching down from `start`, and the share of the way to the next."""
    k = start
    while k < len(z) - 2 and (z[k + 1] < depth or (from_below and z[k + 1] == depth)):
        k += 1
    span = z[k + 1] - z[k]
    return k, min(max((depth - z[k]) / span, 0.0), 1.0) if span > 0 else 1.0 * (depth > z[k])


@compiled
def _between(z: Floats, vp: Floats, vs: Floats, top: Floats, bottom: Floats, part: Floats) -> None:
    for point in range(len(z)):
        first, down = _locate(z[point], top[point], 0, True)
        last, up = _locate(z[point], bottom[point], 0, False)
        for wave, v in ((1, vp), (2, vs)):
            upper = v[point, first] + down * (v[point, first + 1] - v[point, first])
            lower = v[point, last] + up * (v[point, last + 1] - v[point, last])
            part[wave, point, 0], part[wave, point, -1] = upper, lower
            for k in range(z.shape[1]):
                inner = lower if z[point, k] >= bottom[point] else v[point, k]
                part[wave, point, k + 1] = upper if z[point, k] <= top[point] else inner
        part[0, point, 0], part[0, point, -1] = top[point], bottom[point]
        for k in range(z.shape[1]):
            part[0, point, k + 1] = min(max(z[point, k], top[point]), bottom[point])


@compiled
def _resample(z: Floats, vp: Floats, vs: Floats, depth: Floats, speeds: Floats) -> None:
    for point in range(len(z)):
        k = 0
        for n in range(depth.shape[1]):
            repeat = n == 0 or depth[point, n] == depth[point, n - 1]
            k, share = _locate(z[point], depth[point, n], k, repeat)
            speeds[0, point, n] = vp[point, k] + share * (vp[point, k + 1] - vp[point, k])
            speeds[1, point, n] = vs[point, k] + share * (vs[point, k + 1] - vs[point, k])
