"""Tracing 3-D times into the `model` cubes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cluster.jobs import job
from data_catalog.store.calibration.workspace import Workspace
from sssc_core.calibration.tracing import (
    Traced,
    model_correction_s,
    teleseismic_model_s,
    trace_nodes,
)


class StationPhase(NamedTuple):
    """What one solve serves, at every depth."""

    station: str
    phase: str


@job("trace")
def trace(shared: tuple[Path, bool], key: StationPhase) -> bool:
    """Write a station's `model` cube of a phase, and say whether it had to be traced.

    `shared` is the run's folder, and whether to ignore the cache.
    """
    work, retrace = Workspace.open(shared[0]), shared[1]
    cubes, (grid, depths_km) = work.cubes, work.cubes.layout[key.phase]
    station = cubes.stations[key.station]
    assert station.row is not None
    if key.phase not in cubes.phases:
        cubes.write(key.phase, "model", station.row, teleseismic_model_s(grid, depths_km))
        cubes.write(key.phase, "moho_km", station.row, np.full(grid.in_reach.shape, np.nan))
        return False
    cached = None if retrace else work.traced.read(work.trace_key(*key))
    if cached:
        traced = Traced(**cached)
    else:
        field = work.model.trace(
            station.site, key.phase, grid.reach_deg, depths_km[-1], key.station
        )
        traced = trace_nodes(field, grid, depths_km)
        work.traced.write(work.trace_key(*key), traced._asdict())
    model_s = model_correction_s(
        traced, key.phase, grid, depths_km, cubes.reference, cubes.background
    )
    cubes.write(key.phase, "model", station.row, model_s)
    cubes.write(key.phase, "moho_km", station.row, grid.spread(traced.moho_km))
    return not cached
