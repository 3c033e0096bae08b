"""Fitting each phase's covariance, and kriging groups of stations."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store import content_key
from data_catalog.store.calibration.workspace import Workspace, as_arrays, as_table
from sssc_core.arrays import Ints
from sssc_core.kriging import JointKriging, Residuals
from sssc_core.kriging.choice import Choice, choose_kriging
from sssc_core.kriging.neighbours import neighbourhood, station_groups
from sssc_core.kriging.surfaces import krige_cube
from sssc_core.model.learning.folds import Refits
from sssc_core.phases import PHASES
from sssc_core.validation.folds import left_out_columns, refitted_columns
from sssc_core.validation.picks import as_residuals
from tasks.calibration.refits import shared_refits


@dataclass(frozen=True)
class StationGroup:
    """Neighbouring stations, whose cubes of one phase are kriged from the same picks."""

    phase: str
    stations: tuple[str, ...]
    choice: Choice

    def __str__(self) -> str:
        return f"{self.phase} {' '.join(self.stations)}"


def share_by_phase(work: Workspace, picks: pd.DataFrame) -> list[str]:
    """Leave each phase's picks for its jobs, and return the phases."""
    for phase in work.cubes.phases:
        work.put(phase, picks[picks.branch == PHASES.index(phase)])
    return list(work.cubes.phases)


@job("covariance")
def fit_covariance(run_folder: Path, phase: str) -> Choice:
    """Fit one phase's covariance, and find whether its stations are best kriged together."""
    work = Workspace.open(run_folder)
    # A learned model fits its own picks better than any others, and the sigmas are for others.
    residuals = as_residuals(work.get(phase), work.cubes.station_vectors, "neighbourhood_model_s")
    spacing_deg = work.cubes.grids[phase].spacing_deg
    return choose_kriging(residuals, phase, spacing_deg, work.settings.kriging.method)


def groups(work: Workspace, choices: dict[str, Choice]) -> list[StationGroup]:
    """The kriging jobs of all phases."""
    names, keys = np.array(list(work.cubes.stations), object), []
    for phase, choice in choices.items():
        counts = np.bincount(work.get(phase).station_row, minlength=len(names))
        for rows in station_groups(work.cubes.station_vectors, counts):
            keys.append(StationGroup(phase, tuple(names[rows]), choice))
    return keys


@job("krige")
def krige(run_folder: Path, key: StationGroup) -> pd.DataFrame:
    """Write a group's `correction` and `sigma` cubes, and return its picks' left-out columns."""
    work = Workspace.open(run_folder)
    rows = np.array([work.cubes.stations[name].row for name in key.stations])
    done = work.kriged.read(content_key(key))
    if done and all(work.cubes.has(key.phase, v, r) for v in ("correction", "sigma") for r in rows):
        return as_table(done)

    picks = work.get(key.phase)
    residuals = as_residuals(picks, work.cubes.station_vectors, "fitted_s")
    refits = shared_refits(work, key.phase)
    together = [rows] if key.choice.is_joint else list(rows[:, None])
    left_out = pd.concat([_krige(work, key, residuals, some, refits) for some in together])
    left_out.index = picks.index[left_out.index.to_numpy(int)]
    work.kriged.write(content_key(key), as_arrays(left_out))
    return left_out


def _krige(
    work: Workspace, key: StationGroup, residuals: Residuals, rows: Ints, refits: dict[str, Refits]
) -> pd.DataFrame:
    cubes, covariance, grid = work.cubes, key.choice.covariance, work.cubes.grids[key.phase]
    own = np.flatnonzero(np.isin(residuals.paths.station, rows))
    seen = neighbourhood(residuals.paths, rows)
    seen = seen if key.choice.is_joint else np.intersect1d(seen, own)
    kriging = JointKriging(covariance, residuals[seen]) if seen.size else None
    for row in rows:
        model_s, station = cubes.read(key.phase, "model", row), cubes.station_vectors[row]
        weighed_s = 0 * model_s if refits else model_s  # a learned model is taken as it is
        correction_s, sigma_s = krige_cube(
            covariance, kriging, station, grid, cubes.depths_km, weighed_s
        )
        cubes.write(key.phase, "correction", row, correction_s + (model_s - weighed_s))
        cubes.write(key.phase, "sigma", row, sigma_s)
    if kriging is None or not own.size:
        return pd.DataFrame()
    within_km = work.settings.validation.neighbourhood_km
    if refits:
        return refitted_columns(kriging, residuals, seen, own, grid, within_km, refits)
    return left_out_columns(kriging, residuals, seen, own, grid, within_km)
