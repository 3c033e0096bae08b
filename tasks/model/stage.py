"""Learning as a stage of calibration, and keeping a learned model from scoring its own events."""

from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.project import Project
from data_catalog.readers.model import load_model
from data_catalog.store.calibration.reference import Reference
from data_catalog.store.calibration.workspace import Workspace
from sssc_core.model.learning import Problem
from sssc_core.model.learning.folds import Refits
from sssc_core.phases import PHASES
from tasks.model.learn import FEWEST_PICKS, has_seen, learn, seen_start_warning, teaching_picks
from tasks.model.lesson import as_lesson
from tasks.model.methods import method_of, starting_source, whole_source
from tasks.model.rays import trace_all
from tasks.model.refit import TESTS, refit_by_folds


def check_input(project: Project) -> None:
    """Refuse a model that cannot be learned in the way that the settings ask."""
    if (way := project.settings.model.learn) != "none":
        starting_source(project, way)


def learn_first(project: Project, work: Workspace, reference: Reference) -> None:
    """If the settings ask for it, learn the model that the run is to trace."""
    way, path = project.settings.model.learn, work.learned_path
    if way != "none" and path and not path.exists():
        picks = teaching_picks(project, reference)
        if len(picks) >= FEWEST_PICKS:
            learn(project, way, reference, picks, path)


def refit(
    project: Project, work: Workspace, reference: Reference, picks: pd.DataFrame
) -> pd.DataFrame:
    """The picks, set against models that have not seen their events. Leaves the folds for jobs."""
    model, settings = work.model, project.settings
    if not (model.learned and len(picks) and has_seen(model, reference.events)):
        return picks
    lesson = as_lesson(reference, picks, settings.model.ellipticity)
    method = method_of(whole_source(work.source, project.folder), lesson.names)
    zero = np.zeros(method.unknowns.size)
    start = Problem(lesson.picks, trace_all(method, lesson, zero), zero)
    learned_s = trace_all(method, lesson, method.values_of(model)).time_s
    refits = refit_by_folds(project, method.unknowns, start, model.learned.smoothing, learned_s)
    for test, found in refits.items():
        table = (
            pd.DataFrame(found.later_s.T, picks.index).rename(columns=str).assign(fold=found.fold)
        )
        for phase in work.cubes.phases:
            work.put(f"{phase}-{test}", table[picks.branch == PHASES.index(phase)])
    return picks.assign(
        model_s=picks.fitted_s - refits["event"].own_s,
        anomaly_s=picks.anomaly_s + refits["event"].own_s,
        neighbourhood_model_s=picks.fitted_s - refits["neighbourhood"].own_s,
        # Kriging must not weigh the model: it has been weighed, and by the left-out events too.
        correction_s=0.0,
    )


def shared_refits(work: Workspace, phase: str) -> dict[str, Refits]:
    """What `refit` left for a phase's picks: nothing, if the model has not seen them."""
    tables = {test: work.get(f"{phase}-{test}") for test in TESTS if work.has(f"{phase}-{test}")}
    return {
        test: Refits(table.fold.to_numpy(), np.transpose(table.drop(columns="fold").to_numpy()))
        for test, table in tables.items()
    }


def notes(work: Workspace, reference: Reference) -> list[str]:
    """What a reader of the run's scores must be told of a learned model."""
    model, found = work.model, []
    if work.learned_path and not work.learned_path.exists():
        found.append(f"The model was not learned: that takes {FEWEST_PICKS} reference picks.")
    if has_seen(model, reference.events):
        found.append(
            f"{Path(work.source).name} was learned from these events. For the scores it was "
            "refitted by folds, so that no event is scored by a model that has seen it."
        )
    if model.start and has_seen(load_model(model.start, Path()), reference.events):
        found.append(seen_start_warning(model.start))
    return found
