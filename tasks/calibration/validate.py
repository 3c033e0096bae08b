"""Fitting the errors of left-out residuals, and relocating the tested events."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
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
from sssc_core.validation.trials import TRIAL_COLUMNS, Trial, plan_trials

ALL_EVENTS = -1
_TRIALS_PER_JOB, _MOST_PICKS_FITTED = 200, 20_000


class ErrorFit(NamedTuple):
    """A kind of time, and the half of the events that its error models are not fitted to."""

    kind: str
    half: int


ERROR_FITS = [ErrorFit(kind, half) for half in (0, 1) for kind in TESTED_KINDS]
ERROR_FITS += [ErrorFit(kind, ALL_EVENTS) for kind in KINDS]
Fitted = Mapping[ErrorFit, Mapping[str, ErrorModel]]


@dataclass(frozen=True)
class TrialBatch:
    """All the trials of some neighbouring events of one half, whose picks are left under `name`."""

    name: str
    half: int
    trials: tuple[Trial, ...]

    def __str__(self) -> str:
        return self.name


def share_residuals(work: Workspace, scored: pd.DataFrame, wrong: Collection[int]) -> None:
    """Leave the picks that errors are fitted to: those of some events, if there are very many."""
    sound = scored[~scored.event_row.isin(wrong)]
    sizes = sound.groupby("event_row").size().sample(frac=1, random_state=0)
    kept = sizes.index[sizes.cumsum() - sizes < _MOST_PICKS_FITTED]
    work.put("residuals", sound[sound.event_row.isin(kept)])


@job("errors")
def fit_errors(run_folder: Path, key: ErrorFit) -> dict[str, ErrorModel]:
    """Fit the errors that the locator is to assume, by phase."""
    work = Workspace.open(run_folder)
    picks = work.get("residuals")
    return errors.fit_errors(picks[picks.event_row % 2 != key.half], key.kind, work.sites.vectors)


@job("shared shift")
def shared_shift(shared: tuple[Path, Fitted], kind: str) -> float:
    """The error of location, in km, that the posterior has and the fitted error models lack."""
    work, fitted = Workspace.open(shared[0]), shared[1][ErrorFit(kind, ALL_EVENTS)]
    return errors.shared_shift_km(work.get("residuals"), fitted, work.sites.vectors)


def share_trials(stored: StoredFit, scored: pd.DataFrame) -> list[TrialBatch]:
    """Plan the relocations, and leave each batch its picks."""
    rule, changes = (
        stored.work.settings.validation,
        {"event_change_s": 0.0, "neighbourhood_change_s": 0.0},
    )
    picks = pd.concat([scored, stored.distant.assign(**changes)])
    trials = plan_trials(
        picks, (rule.min_stations, rule.max_gap_deg), rule.sparse_stations, rule.sparse_draws
    )
    batches: list[TrialBatch] = []
    for half in (0, 1):
        own = [trial for trial in trials if trial.event_row % 2 == half]
        rows = np.array([trial.event_row for trial in own], int)
        for share in stored.scored.shares_by_place(rows, -(-len(own) // _TRIALS_PER_JOB)):
            batch = TrialBatch(f"batch {len(batches) + 1}", half, tuple(own[n] for n in share))
            theirs = picks.loc[picks.event_row.isin(rows[share]), TRIAL_COLUMNS]
            stored.work.put_bulletin(batch.name, stored.scored.with_picks(theirs))
            batches.append(batch)
    return batches


@job("relocate")
def relocate(shared: tuple[Path, Decision, Fitted], batch: TrialBatch) -> pd.DataFrame:
    """Relocate some events with each kind of time. The ellipses are not yet scaled."""
    run_folder, decision, fitted = shared
    stored = StoredFit.open(run_folder, decision.events)
    work, bulletin = stored.work, stored.work.get_bulletin(batch.name)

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
