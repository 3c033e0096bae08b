"""A random slowness field as a sum of Gaussian blobs, and its integral along great circles.

Blobs with independent unit amplitudes, on an even lattice, sum to a field of unit variance whose
correlation is Gaussian with a length of √2 times their width.
"""

import math
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.sphere import EARTH_RADIUS_KM, unit_vectors

WIDTH_KM = 80.0
_SPACING_KM = 1.5 * WIDTH_KM
_REACH = 3.0  # in widths


@cache
def _lattice() -> Floats:
    """Fibonacci's even points on the sphere."""
    index = np.arange(round(4 * np.pi * (EARTH_RADIUS_KM / _SPACING_KM) ** 2))
    latitude = np.degrees(np.arcsin(1 - (2 * index + 1) / len(index)))
    return unit_vectors(latitude, index * 180 * (3 - np.sqrt(5)))


def blob_integrals(stations: Floats, station: Ints, ends: Floats) -> csr_array:
    """The integral in km of each blob (column) from `stations[station]` to each of `ends` (row)."""
    order = np.argsort(station, kind="stable")
    values, columns, starts = _integrals(_lattice(), stations, station[order], ends[order])
    integrals = csr_array((values, columns, starts), shape=(len(ends), len(_lattice())))
    return integrals[np.argsort(order)]


@compiled
def _integrals(
    lattice: Floats, stations: Floats, station: Ints, ends: Floats
) -> tuple[Floats, Ints, Ints]:
    width = WIDTH_KM / EARTH_RADIUS_KM
    margin, scale = _REACH * width, _SPACING_KM / np.sqrt(2)
    cosines = np.minimum((stations[station] * ends).sum(axis=1), 1.0)
    lengths = np.arccos(cosines)
    room = int(
        ((lengths + 2 * margin) * 2 * margin / (_SPACING_KM / EARTH_RADIUS_KM) ** 2 + 9).sum() * 1.5
    )
    values, columns = np.empty(room), np.empty(room, np.int32)
    starts, count = np.zeros(len(ends) + 1, np.int32), 0
    near, x, y, z = np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0)
    for path in range(len(ends)):
        a = stations[station[path]]
        if path == 0 or station[path] != station[path - 1]:
            closeness = lattice[:, 0] * a[0] + lattice[:, 1] * a[1] + lattice[:, 2] * a[2]
            near = np.flatnonzero(closeness > np.cos(lengths.max() + 1.5 * margin))
            x, y, z = lattice[near, 0], lattice[near, 1], lattice[near, 2]
        if lengths[path] > 1e-6:
            ahead = (ends[path] - cosines[path] * a) / np.sin(lengths[path])
            pole = np.cross(a, ahead)
            for node in range(len(near)):
                off = x[node] * pole[0] + y[node] * pole[1] + z[node] * pole[2]
                if abs(off) < margin:
                    sine = x[node] * ahead[0] + y[node] * ahead[1] + z[node] * ahead[2]
                    along = np.arcsin(sine)
                    if -margin < along < lengths[path] + margin and count < room:
                        share = math.erf(along / (np.sqrt(2) * width))
                        share += math.erf((lengths[path] - along) / (np.sqrt(2) * width))
                        values[count] = scale * share * np.exp(-0.5 * (off / width) ** 2)
                        columns[count] = near[node]
                        count += 1
        starts[path + 1] = count
    return values[:count], columns[:count], starts
