"""Kriged maps of stress drop and Q, with their cross-validation."""

from dataclasses import dataclass

import numpy as np

from sssc_core import sphere
from sssc_core.amplitude.model import Z_90
from sssc_core.arrays import Floats
from sssc_core.kriging import Kriging
from sssc_core.tomography import MapGrid

LEAST_PLACES = 4


@dataclass(frozen=True)
class Surface:
    """A kriged field on a grid's nodes, and how well each place is predicted from the others."""

    value: Floats
    sigma: Floats
    places: int
    length_km: float
    rms: float
    rms_of_mean: float  # the same for the plain mean of the other places
    coverage_90: float


def krige_surface(
    grid: MapGrid, latitude: Floats, longitude: Floats, values: Floats, sigma: Floats
) -> Surface | None:
    """Krige values, after averaging those nearest each node; None if there are too few places.

    Neighbours in a cluster share their errors and would predict each other too well, so a place
    counts once, is no surer than its values are, and is left out whole.
    """
    if not values.size:
        return None
    _, place = np.unique(
        grid.interpolation(latitude, longitude).argmax(axis=1), return_inverse=True
    )
    places = int(place.max()) + 1
    if places < LEAST_PLACES:
        return None

    def means(column: Floats) -> Floats:
        return np.bincount(place, column / sigma**2) / np.bincount(place, sigma**-2)

    centres = np.column_stack([means(axis) for axis in sphere.unit_vectors(latitude, longitude).T])
    observed = means(values)
    kriging = Kriging().fit(*sphere.coordinates(centres), observed, means(sigma))
    predicted, error = kriging.leave_one_out()
    return Surface(
        *kriging.predict(*grid.nodes()),
        places=places,
        length_km=kriging.length_km,
        rms=float(np.sqrt(np.mean((observed - predicted) ** 2))),
        rms_of_mean=float(observed.std() * places / (places - 1)),
        coverage_90=float(np.mean(np.abs(observed - predicted) <= Z_90 * error)),
    )
