"""Learning the Earth from the picks: trace and solve until the model settles, then validate it.

A calibration calls `learn_before_tracing`, and later `left_out_changes_s`.
"""

import logging
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from prefect import flow

from cluster.runtime import show_table
from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.readers.model import load_model
from data_catalog.settings import Settings
from data_catalog.settings.learning import FILE_NAMES, Learned
from sssc_core.arrays import Floats
from sssc_core.bulletin import Bulletin
from sssc_core.model.learning import (
    EventFolds,
    LinearProblem,
    ModelPicks,
    ModelSolution,
    RayTimes,
    gauss_newton,
    score_times,
)
from sssc_report.tables import learning_table, markdown
from tasks.model import inputs, jobs
from tasks.model.learners import Learner, Method, learner_of, new_learner, whole_source

log = logging.getLogger("sssc.model")


@flow(name="model")
def learn_model(project: Project, method: Method, out: Path) -> pd.DataFrame:
    """Fit or invert the project's model, write it, and return its scores."""
    settings, rule = project.settings, project.settings.validation
    picks = inputs.fitted_picks(read_catalog(project.folder), settings)
    learner = new_learner(settings, project.folder, method, picks)
    start, best, solution = _learn(learner, picks, settings, out)

    times_s = {
        Path(settings.model.reference).name: picks.reference_s,
        "starting model": start.traced.time_s,
        "learned, own picks": best.traced.time_s,
    }
    events, epicentres, near_km = (
        picks.by_event(picks.event),
        picks.epicentres(),
        rule.neighbourhood_km,
    )
    for left_out, folds in (
        ("event", EventFolds.of_events(len(events), rule.folds)),
        (f"{near_km:g} km", EventFolds.of_neighbourhoods(epicentres, near_km, rule.folds)),
    ):
        unseen = [events[row] for row in folds.unseen]
        values = _solve_folds(project.folder, learner, start, solution.weight, unseen)
        own = np.arange(len(picks)), folds.scored_by[picks.event_number]
        change_s = (start.traced.kernel @ values.T)[own]
        times_s[f"learned, {left_out} left out"] = start.traced.time_s + change_s
    scores = score_times(picks, times_s)
    show_table("Residuals", markdown(learning_table(scores)))
    return scores


def learn_before_tracing(
    catalog: Bulletin, settings: Settings, project_folder: Path, run_folder: Path
) -> tuple[str, list[str]]:
    """The model that a run is to trace, and what a reader of the run's scores must be told of it.

    If `[model] learn` asks for it, the model is first learned into the run's folder, unless it is
    there already. The name that is returned means the same from any folder.
    """
    source, notes = whole_source(settings.model.source, project_folder), []
    if (method := settings.model.learn) != "none":
        path = run_folder / FILE_NAMES[method]
        picks = inputs.fitted_picks(catalog, settings)
        if len(picks) < inputs.FEWEST_PICKS:
            notes.append(
                f"The model was not learned: that takes {inputs.FEWEST_PICKS} reference picks."
            )
        else:
            if not path.exists():
                _learn(new_learner(settings, project_folder, method, picks), picks, settings, path)
            source = str(path.resolve())
    if inputs.has_seen(source, catalog):
        notes.append(
            f"{Path(source).name} was learned from these events. For the scores it was refitted by "
            "folds, so that no event is scored by a model that has seen it."
        )
    if (start := load_model(source, Path()).start) and inputs.has_seen(start, catalog):
        notes.append(inputs.seen_start_warning(start))
    return source, notes


def left_out_changes_s(
    catalog: Bulletin,
    settings: Settings,
    project_folder: Path,
    source: str,
    labels: pd.Index,
    folds: Sequence[Collection[str]],
) -> Floats | None:
    """On (fold, pick): how much later a pick comes if the model is learned without a fold's events.

    `labels` are of `catalog.picks`, and each fold names its events. A pick that the model gives no
    time for does not change. The result is None if the model has seen no reference event.
    """
    if not inputs.has_seen(source, catalog):
        return None
    picks = inputs.model_picks(catalog, settings, labels)
    changes_s = np.zeros((len(folds), len(labels)), np.float32)
    if not len(picks):
        return changes_s
    learner, values, weight = learner_of(source, picks)
    trace = partial(_trace, learner, picks, settings.model.ellipticity)
    start, fitted = trace(0 * values), np.flatnonzero(picks.can_be_fitted())
    problem = LinearProblem(picks[fitted], start[fitted], 0 * values)
    of_folds = _solve_folds(project_folder, learner, problem, weight, folds)
    later_s = start.time_s - trace(values).time_s + (start.kernel @ of_folds.T).T
    rows = pd.Index(picks.label).get_indexer(labels)
    changes_s[:, rows >= 0] = later_s[:, rows[rows >= 0]]
    return changes_s


def _learn(
    learner: Learner, picks: ModelPicks, settings: Settings, out: Path
) -> tuple[LinearProblem, LinearProblem, ModelSolution]:
    """Trace and solve in turn, and write the model."""
    trace = partial(_trace, learner, picks, settings.model.ellipticity)
    steps = settings.fit.steps if learner.method == "fit" else settings.invert.steps
    start, best, solution = gauss_newton(
        learner.unknowns, picks, trace, steps, settings.invert.smoothing
    )
    origins_s = picks.by_event(picks.origin_s).round().astype(int).tolist()
    learner.write(out, best, solution, Learned(origin_times_s=origins_s, smoothing=solution.weight))
    counts = len(picks), len(origins_s), np.count_nonzero(~solution.kept)
    log.info("Learned from %d picks of %d events; %d were outliers.", *counts)
    return start, best, solution


def _trace(learner: Learner, picks: ModelPicks, ellipticity: bool, values: Floats) -> RayTimes:
    """Follow every pick's ray, a station to a job."""
    rows = list(pd.Series(picks.station).groupby(picks.station).indices.values())
    stations = [jobs.StationRays(picks[own], ellipticity) for own in rows]
    return RayTimes.gathered(jobs.follow_rays.map((learner, values), stations), rows)


def _solve_folds(
    folder: Path,
    learner: Learner,
    start: LinearProblem,
    weight: float,
    folds: Sequence[Collection[str]],
) -> Floats:
    """On (fold, unknown): the model without each fold's events, a fold to a job.

    The rays are the starting model's. The learned model's own have been bent by the very picks
    that are to be left out.
    """
    if not (len(start.picks) and len(folds)):
        return np.zeros((len(folds), learner.unknowns.size))
    kept, event = learner.unknowns.solve(start, weight).kept, pd.Index(start.picks.event)
    use = np.array([kept & ~event.isin(fold) for fold in folds])
    with jobs.shared_folds(folder, learner.unknowns, start, weight, use) as path:
        return np.array(jobs.solve_fold.map(path, range(len(folds))))
