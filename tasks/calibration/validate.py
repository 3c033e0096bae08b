"""Fitting the errors of left-out residuals, and relocating the reference events."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cluster.jobs import job
from data_catalog.store.calibration.reference import Reference
from data_catalog.store.calibration.workspace import Workspace
from sssc_core.calibration import KINDS, Kind
from sssc_core.calibration.crossover import AZIMUTHS_DEG, crossovers_deg
from sssc_core.location import ErrorModel
from sssc_core.phases import CANDIDATES, PHASES
from sssc_core.validation import errors, relocation
from sssc_core.validation.trials import Trial, plan_trials, well_recorded

_TRIALS_PER_JOB = 400


class PhaseKind(NamedTuple):
    """What has an error model of its own."""

    phase: str
    kind: Kind


@dataclass(frozen=True)
class EventBatch:
    """All the trials of some events."""

    name: str
    trials: tuple[Trial, ...]

    def __str__(self) -> str:
        return self.name


def share_left_out(work: Workspace, reference: Reference, picks: pd.DataFrame) -> list[PhaseKind]:
    """Leave the kriged picks for the jobs, with distant ones, and return the errors to fit."""
    work.put("left_out", pd.concat([picks, reference.distant.assign(branch=-1)]))
    return [
        PhaseKind(PHASES[number], kind) for number in sorted(set(picks.branch)) for kind in KINDS
    ]


@job("errors")
def fit_errors(run_folder: Path, key: PhaseKind) -> ErrorModel:
    """Fit the errors that the locator is to assume."""
    picks = Workspace.open(run_folder).get("left_out")
    return errors.fit_errors(picks[picks.branch == PHASES.index(key.phase)], *key)


def event_batches(work: Workspace, reference: Reference) -> list[EventBatch]:
    """The relocation jobs."""
    picks, settings = work.get("left_out"), work.settings.validation
    rule, is_regional = (settings.min_stations, settings.max_gap_deg), picks.branch >= 0
    with_both = set(picks.event_row[is_regional]) & set(picks.event_row[~is_regional])
    trials = plan_trials(
        well_recorded(picks[is_regional], *rule),
        list(well_recorded(picks[picks.event_row.isin(with_both)], *rule).index),
        settings.sparse_stations,
        settings.sparse_draws,
    )
    batches: list[list[Trial]] = []
    for _, of_event in groupby(trials, key=lambda trial: trial.event_row):
        if not batches or len(batches[-1]) >= _TRIALS_PER_JOB:
            batches.append([])
        batches[-1] += of_event
    name = reference.events.event
    return [
        EventBatch(f"{name[b[0].event_row]} to {name[b[-1].event_row]}", tuple(b)) for b in batches
    ]


@job("relocate")
def relocate(run_folder: Path, batch: EventBatch) -> pd.DataFrame:
    """Relocate some events with each kind of time."""
    work = Workspace.open(run_folder)
    stations = list(work.cubes.stations.values())
    return relocation.relocate(work.times(), stations, batch.trials, work.get("left_out"))


@job("crossover")
def find_crossovers(run_folder: Path, name: str) -> pd.DataFrame:
    """Where Pn overtakes Pg, and Sn overtakes Lg, in each direction from one station."""
    work = Workspace.open(run_folder)
    times, station = work.times(), work.cubes.stations[name]
    return pd.concat(
        pd.DataFrame({"station": name, "wave": wave, "azimuth_deg": AZIMUTHS_DEG}).assign(
            crossover_deg=crossovers_deg(times, station, wave, "kriged")
        )
        for wave in "PS"
        if set(CANDIDATES[wave]) & set(times.phases)
    )
