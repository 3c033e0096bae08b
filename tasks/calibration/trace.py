"""Tracing 3-D times, and setting the reference picks against them."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cluster.jobs import job
from data_catalog.store.calibration.workspace import Workspace
from sssc_core.calibration.tracing import Traced, model_correction_s, trace_nodes
from sssc_core.validation.picks import against_model


class StationPhase(NamedTuple):
    """What one solve serves, at every depth."""

    station: str
    phase: str


def untraced(work: Workspace, retrace: bool) -> list[StationPhase]:
    """The surfaces that the cache lacks, or all of them."""
    keys = [StationPhase(name, p) for name in work.cubes.stations for p in work.cubes.phases]
    return [key for key in keys if retrace or not work.traced.has(work.trace_key(*key))]


@job("trace")
def trace(run_folder: Path, key: StationPhase) -> None:
    """Trace one phase from one station, into the cache."""
    _trace(Workspace.open(run_folder), key)


@job("model")
def apply_model(run_folder: Path, name: str) -> pd.DataFrame:
    """Write one station's `model` cubes, and return its picks with the model's columns."""
    work = Workspace.open(run_folder)
    cubes, station = work.cubes, work.cubes.stations[name]
    assert station.row is not None
    for phase, grid in cubes.grids.items():
        cached = work.traced.read(work.trace_key(name, phase))
        traced = Traced(**cached) if cached else _trace(work, StationPhase(name, phase))
        model_s = model_correction_s(
            traced, phase, grid, cubes.depths_km, cubes.reference, cubes.background
        )
        cubes.write(phase, "model", station.row, model_s)
        cubes.write(phase, "moho_km", station.row, grid.spread(traced.moho_km))
    picks = work.get("candidates")
    return against_model(work.times(), station, picks[picks.station_row == station.row])


def _trace(work: Workspace, key: StationPhase) -> Traced:
    cubes, grid = work.cubes, work.cubes.grids[key.phase]
    site = cubes.stations[key.station].site
    field = work.model.trace(site, key.phase, grid.reach_deg, cubes.depths_km[-1], key.station)
    traced = trace_nodes(field, grid, cubes.depths_km)
    work.traced.write(work.trace_key(*key), traced._asdict())
    return traced
