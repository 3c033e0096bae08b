"""A random slowness field as a sum of Gaussian blobs, and its integral along great circles.

Blobs with independent unit amplitudes, on an even lattice, sum to a field of unit variance whose
correlation is Gaussian with a length of √2 times their width.
"""

import math
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled, inlined
from sssc_core.groups import members
from sssc_core.sphere import EARTH_RADIUS_KM, unit_vectors

WIDTH_KM = 80.0
_SPACING_KM = 1.5 * WIDTH_KM
_WIDTH = WIDTH_KM / EARTH_RADIUS_KM
_MARGIN = 3 * _WIDTH
_TABLE_WIDTHS, _PER_WIDTH = 5, 64
_AXIS = np.arange(-_TABLE_WIDTHS * _PER_WIDTH, _TABLE_WIDTHS * _PER_WIDTH + 1) / _PER_WIDTH
_ERF, _BELL = np.array([math.erf(x / np.sqrt(2)) for x in _AXIS]), np.exp(-(_AXIS**2) / 2)


@cache
def _lattice() -> Floats:
    """Fibonacci's even points on the sphere."""
    index = np.arange(round(4 * np.pi * (EARTH_RADIUS_KM / _SPACING_KM) ** 2))
    latitude = np.degrees(np.arcsin(1 - (2 * index + 1) / len(index)))
    return unit_vectors(latitude, index * 180 * (3 - np.sqrt(5)))


def blob_integrals(stations: Floats, station: Ints, ends: Floats) -> csr_array:
    """The integral in km of each blob (column) from `stations[station]` to each of `ends` (row)."""
    order, lattice = np.argsort(station, kind="stable"), _lattice()
    starts, ends = stations[station[order]], ends[order]
    pole = np.cross(starts, ends)
    sine = np.linalg.norm(pole, axis=1)
    length = np.arctan2(sine, np.einsum("pi,pi->p", starts, ends))
    pole /= np.maximum(sine, 1e-9)[:, None]
    frames = np.stack([np.cross(pole, starts), pole], axis=1)

    # Room for half as many again as the blobs in a band around each path.
    room = ((length + 2 * _MARGIN) * 3 * _MARGIN * (EARTH_RADIUS_KM / _SPACING_KM) ** 2 + 14).sum()
    values, columns = np.empty(int(room)), np.empty(int(room), np.int32)
    bounds = np.zeros(len(ends) + 1, np.int32)
    for row, some in members(station[order]):
        near = np.flatnonzero(lattice @ stations[row] > np.cos(length[some].max() + 1.5 * _MARGIN))
        nodes, tail = lattice[near].T.copy(), bounds[some[0] :]
        _integrate(nodes, near, frames[some], length[some], values, columns, tail)
    count = bounds[-1]
    integrals = csr_array((values[:count], columns[:count], bounds), (len(ends), len(lattice)))
    return integrals if len(stations) == 1 else integrals[np.argsort(order)]


@inlined
def _tabulated(table: Floats, widths: float) -> float:
    place = (min(widths, _TABLE_WIDTHS - 1e-6) + _TABLE_WIDTHS) * _PER_WIDTH
    before = int(place)
    return float(table[before] + (place - before) * (table[before + 1] - table[before]))


@compiled
def _integrate(
    nodes: Floats,
    near: Ints,
    frames: Floats,
    lengths: Floats,
    values: Floats,
    columns: Ints,
    bounds: Ints,
) -> None:
    """Append the rows of one station's paths. A frame is a path's direction and its pole."""
    (x, y, z), count = (nodes[0], nodes[1], nodes[2]), bounds[0]
    offs, sines, beside = (
        np.empty(len(near)),
        np.empty(len(near)),
        np.empty(len(near) + 1, np.int64),
    )
    for path in range(len(lengths)):
        ahead, pole, found = frames[path, 0], frames[path, 1], 0
        last = np.sin(lengths[path] + _MARGIN)
        for node in range(len(near)):
            offs[node] = x[node] * pole[0] + y[node] * pole[1] + z[node] * pole[2]
            sines[node] = x[node] * ahead[0] + y[node] * ahead[1] + z[node] * ahead[2]
        for node in range(len(near) if lengths[path] > 1e-6 else 0):
            beside[found] = node
            found += (abs(offs[node]) < _MARGIN) & (sines[node] > -_MARGIN) & (sines[node] < last)
        for node in beside[: min(found, len(values) - count)]:
            along = np.arcsin(sines[node])
            share = _tabulated(_ERF, along / _WIDTH) + _tabulated(
                _ERF, (lengths[path] - along) / _WIDTH
            )
            values[count] = (
                _SPACING_KM / np.sqrt(2) * share * _tabulated(_BELL, offs[node] / _WIDTH)
            )
            columns[count] = near[node]
            count += 1
        bounds[path + 1] = count
