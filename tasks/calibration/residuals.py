"""Scoring the tested picks with the weights of the folds that left them out."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store.calibration.fit import StoredFit
from sssc_core.arrays import Ints
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.forward import LearnedCorrections
from sssc_core.validation.plan import LeftOut, Moment, Test, new_station_folds
from sssc_core.validation.residuals import DRAWS, residuals_s
from tasks.calibration.folds import Solve

_COLUMN = {"event": "kriged", "neighbourhood": "neighbourhood"}


class Share(NamedTuple):
    """The tested picks of some neighbouring events, in one test."""

    events: str
    test: Test
    part: Moment
    number: int


def shares_of(stored: StoredFit, solves: Iterable[Solve]) -> list[Share]:
    """The jobs that score with what some solves leave."""
    tests = dict.fromkeys((solve.test, solve.part) for solve in solves)
    numbers = range(len(stored.shares))
    return [Share(stored.events, *test, number) for number in numbers for test in tests]


@job("residuals")
def score(run_folder: Path, key: Share) -> pd.DataFrame:
    """The columns that a test adds to some of the scored picks."""
    stored = StoredFit.open(run_folder, key.events)
    bulletin, rows, own = (
        stored.bulletin,
        stored.shares[key.number],
        stored.scored_share(key.number),
    )
    if key.test == "neighbourhood":  # which is a test of reference events alone
        is_reference = own.event < bulletin.references
        rows, own = rows[is_reference], own.with_picks(own.picks[is_reference])
    if key.test == "new station":
        of_event, of_station, side = new_station_folds(bulletin)
        pair = of_event[rows] * side + of_station[rows]
        return pd.DataFrame({"new_station_s": _residuals_s(stored, key.test, own, pair)})
    assert key.test != "whole"
    if key.part == "sigmas":
        return _sigmas(stored, key.test, own)
    fold = stored.plan[key.test].means.scored_by[own.event]
    changes_s = stored.model_changes_s(key.test)
    change_s = 0.0 if changes_s is None else changes_s[fold, rows]
    residual_s = _residuals_s(stored, key.test, own, fold) - change_s
    return pd.DataFrame({f"{_COLUMN[key.test]}_s": residual_s, f"{key.test}_change_s": change_s})


def _residuals_s(stored: StoredFit, test: Test, own: NumberedBulletin, fold: Ints) -> pd.Series:
    work, fields = stored.work, stored.fields(stored.weights(test, "means"), [])
    model = LearnedCorrections(work.forward_model("model"), work.cubes.layout, fields, fold)
    return residuals_s(own, model)


def _sigmas(stored: StoredFit, test: LeftOut, own: NumberedBulletin) -> pd.DataFrame:
    paths = own.paths()._replace(phase=own.picks.phase.to_numpy())
    rays = stored.work.sites.rays(paths, (own.picks.none_s - own.picks.model_s).to_numpy())
    fields = stored.fields([], stored.weights(test, "sigmas"))
    draws_s = fields.draws_s(rays, stored.plan[test].sigmas.scored_by[own.event])
    table = pd.DataFrame(draws_s, own.picks.index, DRAWS)[DRAWS if test == "event" else []]
    return table.assign(**{f"{_COLUMN[test]}_sigma_s": np.sqrt(np.square(draws_s).mean(axis=1))})
