"""From a traced time field to a station's cube."""

from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.calibration.grid import Grid
from sssc_core.phases import is_crustal, phase_of
from sssc_core.rays import TimeField, TimeTables


class Traced(NamedTuple):
    """Travel times on (depth, node) and the Moho's depth by node, for a grid's nodes in reach."""

    time_s: Floats
    moho_km: Floats


def trace_nodes(field: TimeField, grid: Grid, depths_km: Floats) -> Traced:
    """One solve from the station, read at every node and depth."""
    distance_deg, azimuth_deg = grid.nodes()
    time_s = field.polar_times_s(distance_deg, azimuth_deg, depths_km[:, None])
    moho_km = field.moho_km(distance_deg, azimuth_deg)
    return Traced(time_s.astype(np.float32), moho_km.astype(np.float32))


def model_correction_s(
    traced: Traced,
    phase: str,
    grid: Grid,
    depths_km: Floats,
    reference: TimeTables,
    background: TimeTables,
) -> Floats:
    """The 3-D times less the reference ones, on (depth, north, east).

    No crustal phase leaves from under the Moho. Nodes there carry on from it as `background` does,
    so that the crust just above them is interpolated rightly.
    """
    (rings_deg, ring), planes_km = grid.rings, depths_km[:, None]
    correction_s = traced.time_s - reference.time_s(phase, rings_deg, planes_km)[:, ring]
    if is_crustal(phase):
        plane, node = np.nonzero(planes_km > traced.moho_km)
        under_s = background.time_s(phase, rings_deg, planes_km)[plane, ring[node]]
        on_moho_s = background.time_s(phase, rings_deg[ring[node]], traced.moho_km[node])
        correction_s[plane, node] += under_s - on_moho_s
    return grid.spread(correction_s)


def teleseismic_model_s(grid: Grid, depths_km: Floats) -> Floats:
    """No ray is traced so far, so it is zero, but NaN at distances where the waves are regional."""
    is_regional = grid.distance_deg < phase_of("P").nearest_deg - 1.5 * grid.spacing_deg
    return np.tile(np.where(grid.in_reach & ~is_regional, 0, np.nan), (len(depths_km), 1, 1))
