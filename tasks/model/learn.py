"""Learning a model from a project's reference picks, and scoring it on events it has not seen."""

import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.project import Project
from data_catalog.readers.model import Model
from data_catalog.settings.learning import Learned
from data_catalog.store.calibration.reference import Reference
from sssc_core.arrays import Floats
from sssc_core.model.learning import Problem, Unknowns, descend
from sssc_core.model.learning.problem import CRUSTAL_REACH_KM
from sssc_core.same_events import is_among
from tasks.model.lesson import as_lesson, score, screened, teaching
from tasks.model.methods import Way, new_method
from tasks.model.rays import trace_all
from tasks.model.refit import refit_by_folds

log = logging.getLogger("sssc.model")

FEWEST_PICKS = 10


@dataclass(frozen=True)
class Learning:
    """A table of picks, their problem in the starting model, and their times in the learned one."""

    picks: pd.DataFrame
    unknowns: Unknowns
    start: Problem
    weight: float
    learned_s: Floats


def teaching_picks(project: Project, reference: Reference) -> pd.DataFrame:
    """The picks to learn from."""
    picks = screened(reference, project.settings)
    near = teaching(reference, picks)
    if far := len(picks) - len(near):
        log.info("%d picks of Pg or Lg beyond %g km are not learned from.", far, CRUSTAL_REACH_KM)
    return near


def learn(
    project: Project, way: Way, reference: Reference, picks: pd.DataFrame, out: Path
) -> Learning:
    """Trace and solve in turn, and write the model."""
    settings = project.settings
    lesson = as_lesson(reference, picks, settings.model.ellipticity)
    method = new_method(project, way, lesson.picks, lesson.names)
    steps = settings.fit.steps if way == "fit" else settings.invert.steps
    trace = partial(trace_all, method, lesson)
    first, last, solution = descend(
        method.unknowns, lesson.picks, trace, steps, settings.invert.smoothing
    )
    times_s = reference.events.time_s.iloc[np.unique(picks.event_row)].round().astype(int)
    learned = Learned(origin_times_s=times_s.tolist(), smoothing=solution.weight)
    method.write(out, last, solution, learned)
    outliers = np.count_nonzero(~solution.kept)
    log.info(
        "Learned from %d picks of %d events; %d were outliers.", len(picks), len(times_s), outliers
    )
    return Learning(picks, method.unknowns, first, solution.weight, last.traced.time_s)


def score_learning(project: Project, learning: Learning) -> pd.DataFrame:
    """The residuals of every pick, outliers too, before and after, and with events left out."""
    start, learned_s, rule = learning.start, learning.learned_s, project.settings.validation
    refits = refit_by_folds(project, learning.unknowns, start, learning.weight, learned_s)
    after_s = start.picks.travel_time_s - learned_s
    residuals_s = {
        project.settings.model.reference: learning.picks.none_s.to_numpy(),
        "starting model": start.picks.travel_time_s - start.traced.time_s,
        "learned, own picks": after_s,
        "learned, event left out": after_s - refits["event"].own_s,
        f"learned, {rule.neighbourhood_km:g} km left out": after_s - refits["neighbourhood"].own_s,
    }
    return score(learning.picks, residuals_s)


def has_seen(model: Model, events: pd.DataFrame) -> bool:
    """Whether a model was learned from any of some events, under whatever names."""
    return bool(model.learned and is_among(events.time_s, model.learned.origin_times_s).any())


def seen_start_warning(start: str) -> str:
    """The warning for a model inverted from one that has seen the events."""
    return (
        f"The inversion starts from {Path(start).name}, which was itself learned from these "
        "events. Only the inversion is refitted by folds, so the scores are too good."
    )
