"""Keeping a learned model from scoring its own events."""

import numpy as np
import pandas as pd

from data_catalog.store.calibration.workspace import Workspace
from sssc_core.arrays import Floats
from sssc_core.model.learning.folds import EventFolds, Refits
from sssc_core.phases import PHASES
from sssc_core.validation.picks import vectors

TESTS = ("event", "neighbourhood")


def plan_folds(work: Workspace, picks: pd.DataFrame) -> list[EventFolds]:
    """The folds of each test, for the picks' events in the order of their rows."""
    epicentres, rule = (
        vectors(picks.groupby("event_row").first(), "source"),
        work.settings.validation,
    )
    return [
        EventFolds.of_events(len(epicentres), rule.folds),
        EventFolds.of_neighbourhoods(epicentres, rule.neighbourhood_km, rule.folds),
    ]


def share_refits(
    work: Workspace, picks: pd.DataFrame, tests: list[EventFolds], changes_s: Floats
) -> pd.DataFrame:
    """The picks, set against models that have not seen their events. Leaves the folds for jobs."""
    event, own_s = np.unique(picks.event_row, return_inverse=True)[1], []
    for test, folds, later_s in zip(
        TESTS, tests, np.split(changes_s, [len(tests[0])]), strict=True
    ):
        own_s.append(Refits(folds.scored_by[event], later_s).own_s)
        table = pd.DataFrame(later_s.T, picks.index).rename(columns=str)
        table["fold"] = folds.scored_by[event]
        for phase in work.cubes.phases:
            work.put(f"{phase}-{test}", table[picks.branch == PHASES.index(phase)])
    return picks.assign(
        model_s=picks.fitted_s - own_s[0],
        anomaly_s=picks.anomaly_s + own_s[0],
        neighbourhood_model_s=picks.fitted_s - own_s[1],
        # Kriging must not weigh the model: it has been weighed, and by the left-out events too.
        correction_s=0.0,
    )


def shared_refits(work: Workspace, phase: str) -> dict[str, Refits]:
    """What `share_refits` left for a phase's picks: nothing, if the model has not seen them."""
    tables = {test: work.get(f"{phase}-{test}") for test in TESTS if work.has(f"{phase}-{test}")}
    return {
        test: Refits(table.fold.to_numpy(), np.transpose(table.drop(columns="fold").to_numpy()))
        for test, table in tables.items()
    }
