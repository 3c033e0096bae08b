"""Fitting the errors of left-out residuals, and relocating the tested events."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from cluster.jobs import job
from data_catalog.store.calibration.fit import StoredFit
from data_catalog.store.calibration.workspace import Workspace
from sssc_core.arrays import Ints
from sssc_core.calibration import KINDS
from sssc_core.forward import ForwardModel
from sssc_core.learning.forward import LearnedCorrections
from sssc_core.location import ErrorModel, PhaseErrors
from sssc_core.validation import errors, relocation
from sssc_core.validation.baseline import StationTermModel
from sssc_core.validation.choice import Decision
from sssc_core.validation.plan import LeftOut
from sssc_core.validation.scores import TESTED_KINDS
from sssc_core.validation.trials import Trial, plan_trials

ALL_EVENTS = -1
_TRIALS_PER_JOB = 250


class ErrorFit(NamedTuple):
    """A kind of time, and the half of the events that its error models are not fitted to."""

    kind: str
    half: int


ERROR_FITS = [ErrorFit(kind, half) for half in (0, 1) for kind in TESTED_KINDS]
ERROR_FITS += [ErrorFit(kind, ALL_EVENTS) for kind in KINDS]
Fitted = Mapping[ErrorFit, Mapping[str, ErrorModel]]


@dataclass(frozen=True)
class TrialBatch:
    """All the trials of some events of one half."""

    half: int
    trials: tuple[Trial, ...]

    def __str__(self) -> str:
        return f"events {self.trials[0].event_row + 1} to {self.trials[-1].event_row + 1}"


@job("errors")
def fit_errors(run_folder: Path, key: ErrorFit) -> dict[str, ErrorModel]:
    """Fit the errors that the locator is to assume, by phase."""
    work = Workspace.open(run_folder)
    picks = work.get("left_out")
    picks = picks[(picks.event_row % 2 != key.half) & ~picks.is_wrong]
    return errors.fit_errors(picks, key.kind, work.sites.vectors)


@job("shared shift")
def shared_shift(shared: tuple[Path, Fitted], kind: str) -> float:
    """The error of location, in km, that the posterior has and the fitted error models lack."""
    work, fitted = Workspace.open(shared[0]), shared[1][ErrorFit(kind, ALL_EVENTS)]
    return errors.shared_shift_km(work.get("left_out"), fitted, work.sites.vectors)


def trial_batches(stored: StoredFit) -> list[TrialBatch]:
    """The relocation jobs."""
    rule, picks = stored.work.settings.validation, pd.concat([stored.scored.picks, stored.distant])
    trials = plan_trials(
        picks, (rule.min_stations, rule.max_gap_deg), rule.sparse_stations, rule.sparse_draws
    )
    batches = []
    for half in (0, 1):
        parts: list[list[Trial]] = []
        own = (trial for trial in trials if trial.event_row % 2 == half)
        for _, of_event in groupby(own, key=lambda trial: trial.event_row):
            if not parts or len(parts[-1]) >= _TRIALS_PER_JOB:
                parts.append([])
            parts[-1] += of_event
        batches += [TrialBatch(half, tuple(part)) for part in parts]
    return batches


@job("relocate")
def relocate(shared: tuple[Path, Decision, Fitted], batch: TrialBatch) -> pd.DataFrame:
    """Relocate some events with each kind of time. The ellipses are not yet scaled."""
    run_folder, decision, fitted = shared
    stored = StoredFit.open(run_folder, decision.events)
    work, changes = stored.work, {"event_change_s": 0.0, "neighbourhood_change_s": 0.0}
    bulletin = stored.scored.with_picks(
        pd.concat([work.get("left_out"), stored.distant.assign(**changes)])
    )

    def model_of(kind: str, test: LeftOut, rows: Ints) -> ForwardModel:
        model = work.forward_model("model" if kind in ("model", "kriged") else "none")
        fold, sample_block = (folds.scored_by[rows] for folds in stored.plan[test])
        if kind == "station_terms":
            return StationTermModel(model, stored.get("station_terms"), fold)
        if kind == "kriged":
            fields = stored.left_out_fields(test, decision.published)
            return LearnedCorrections(model, work.cubes.layout, fields, fold, sample_block)
        return model

    tables = []
    for kind in TESTED_KINDS:
        own, plain = (fitted[ErrorFit(name, batch.half)] for name in (kind, "none"))
        unscaled = PhaseErrors(own, own if kind == "station_terms" else plain, 1.0, 1.0)
        tables.append(relocation.relocate(batch.trials, bulletin, kind, model_of, unscaled))
    return pd.concat(tables, ignore_index=True).assign(half=batch.half)
