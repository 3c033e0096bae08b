"""Which cubes a run has, and where their nodes are."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.calibration.grid import Grid
from sssc_core.phases import is_crustal

_PLANES_KM = np.array([0.0, 5, 15, 30, 50, 75, 110, 160, 230, 320, 430, 560, 700])
_ALWAYS_KM, _CRUST_KM = 30.0, 50.0
_TELESEISMIC_PLANES_KM = np.array([0.0, 100, 300, 700])
_TELESEISMIC_GRID = Grid(100.0, 3.0, finer_at_centre=False)


class CubeAxes(NamedTuple):
    """The nodes of one phase's cubes."""

    grid: Grid
    depths_km: Floats


Layout = Mapping[str, CubeAxes]


def regional_axes(
    phase: str, grid: Grid, depths_km: Sequence[float], deepest_event_km: float
) -> CubeAxes:
    """With the planes that are given, or else with planes down to the deepest event."""
    if depths_km:
        return CubeAxes(grid, np.array(depths_km, float))
    bottom_km = min(deepest_event_km, _CRUST_KM) if is_crustal(phase) else deepest_event_km
    return CubeAxes(grid, _down_to(_PLANES_KM, max(bottom_km, _ALWAYS_KM)))


def teleseismic_axes(deepest_event_km: float) -> CubeAxes:
    """Those of teleseismic P or S, whose corrections are learned and not traced."""
    return CubeAxes(_TELESEISMIC_GRID, _down_to(_TELESEISMIC_PLANES_KM, max(deepest_event_km, 1)))


def _down_to(planes_km: Floats, depth_km: float) -> Floats:
    return planes_km[: np.searchsorted(planes_km, depth_km) + 1]
