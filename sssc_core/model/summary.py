"""Columns in a few numbers, as maps show them."""

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.model.columns import Columns
from sssc_core.model.splice import between, resampled

_UNDER_THE_MOHO_KM = 10.0  # clear of the ramp that a gridded model has in place of a step


def summarise(columns: Columns, phase: str) -> tuple[Floats, Floats]:
    """In km/s, the crust's speed as a mean of vertical slowness, and the speed under the Moho."""
    surface_km = columns.depth_km[:, 0]
    crust = between(columns, surface_km, np.maximum(columns.moho_km, surface_km + 1e-3))
    time_s = np.trapezoid(1 / crust.speed_km_s(phase), crust.depth_km)
    lid = resampled(columns, columns.moho_km[:, None] + _UNDER_THE_MOHO_KM)
    return np.ptp(crust.depth_km, axis=1) / time_s, lid.speed_km_s(phase)[:, 0]
