"""How likeness falls off with distance."""

import numpy as np
from numpy.typing import DTypeLike

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled
from sssc_core.sphere import EARTH_RADIUS_KM


def chord_km(a: Floats, b: Floats, dtype: DTypeLike = float) -> Floats:
    """Straight distances between two sets of unit vectors; unlike arcs, safe in any correlation."""
    chords = np.empty((len(a), len(b)), dtype)
    x, y, z = np.ascontiguousarray(b.T)
    _fill_chords(np.ascontiguousarray(a), x, y, z, chords)
    return chords


def matern(distance_km: Floats, length_km: float) -> Floats:
    """The Matérn correlation of order 3/2, which is 0.48 at one length."""
    scaled = distance_km * distance_km.dtype.type(-np.sqrt(3) / length_km)
    return (1 - scaled) * np.exp(np.maximum(scaled, -40))  # denormal numbers are slow


@compiled
def _fill_chords(a: Floats, x: Floats, y: Floats, z: Floats, chords: Floats) -> None:
    for i in range(len(a)):
        for j in range(len(x)):
            squared = (a[i, 0] - x[j]) ** 2 + (a[i, 1] - y[j]) ** 2 + (a[i, 2] - z[j]) ** 2
            chords[i, j] = EARTH_RADIUS_KM * np.sqrt(squared)
