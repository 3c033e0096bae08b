"""Solving again without some events, and drawing from the posterior."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cluster.jobs import job
from cluster.threads import shared_cores
from data_catalog.store.calibration.fit import StoredFit
from data_catalog.store.memory import kept
from sssc_core.arrays import Floats
from sssc_core.learning.lanes import LANES
from sssc_core.learning.linear import JointProblem
from sssc_core.validation.plan import Moment, Test, block_of, new_station_folds

_FEW_PICKS = 30_000  # whose matrix is small enough to keep for the next job
_kept_problem = kept(StoredFit.problem)


class Solve(NamedTuple):
    """One block of sixteen lanes."""

    events: str
    test: Test
    part: Moment
    block: int


def solves_for_choosing(stored: StoredFit) -> list[Solve]:
    """Those that give each tested event's residuals."""
    return _solves(stored, "event", "means")


def solves_for_sigmas(stored: StoredFit) -> list[Solve]:
    """Those that the published cubes need. The first block came with the solution."""
    return _solves(stored, "whole", "sigmas")[1:]


def solves_for_scoring(stored: StoredFit) -> list[Solve]:
    """All the rest."""
    return [
        *_solves(stored, "neighbourhood", "means"),
        *_solves(stored, "new station", "means"),
        *_solves(stored, "event", "sigmas"),
        *_solves(stored, "neighbourhood", "sigmas"),
    ]


def _solves(stored: StoredFit, test: Test, part: Moment) -> list[Solve]:
    return [Solve(stored.events, test, part, block) for block in range(stored.blocks(test, part))]


@job("folds", large=True)
def solve(run_folder: Path, key: Solve) -> None:
    """Leave a block of weights for later jobs."""
    stored = StoredFit.open(run_folder, key.events)
    with shared_cores() as mapper:
        is_small = len(stored.bulletin.picks) <= _FEW_PICKS
        weights = _weights(
            stored, _kept_problem(stored) if is_small else stored.problem(mapper), key
        )
    stored.put_weights(key.test, key.part, key.block, weights)


def _weights(stored: StoredFit, problem: JointProblem, key: Solve) -> Floats:
    if key.test == "whole":
        return problem.sampled(key.block).mean_and_samples
    if key.test == "new station":
        of_event, of_station, side = new_station_folds(stored.bulletin)
        event_out, station_out = divmod(LANES * key.block + np.arange(LANES), side)
        return problem.without(
            (of_event[:, None] == event_out) | (of_station[:, None] == station_out)
        )
    folds, event = stored.plan[key.test], stored.bulletin.event
    if key.part == "sigmas":
        return problem.sampled(left_out=folds.sigmas.unseen[key.block, event]).mean_and_samples
    changes_s = stored.model_changes_s(key.test)
    left_out = block_of(folds.means.unseen, key.block)[event]
    return problem.without(left_out, 0.0 if changes_s is None else block_of(changes_s, key.block))
