"""Solving again without some events, and drawing from the posterior."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from cluster.threads import shared_cores
from data_catalog.store.calibration.fit import StoredFit
from data_catalog.store.calibration.network import ALL_STATIONS_MB
from sssc_core.arrays import Floats, Ints
from sssc_core.learning.forward import LearnedCorrections
from sssc_core.learning.lanes import LANES
from sssc_core.learning.linear import JointProblem
from sssc_core.validation.plan import LeftOut, block_of, new_station_folds
from sssc_core.validation.residuals import DRAWS, residuals_s

_COLUMN = {"event": "kriged", "neighbourhood": "neighbourhood"}
_FEW_PICKS = 30_000  # whose matrix is small enough to keep for the next job
_kept_problem = lru_cache(maxsize=1)(StoredFit.problem)


class Solve(NamedTuple):
    """One block of sixteen lanes. `test` is "new station", "samples", or one of the plan's."""

    events: str
    test: str
    part: str
    block: int


def solves_for_choosing(stored: StoredFit) -> list[Solve]:
    """Those that give each tested event's residuals."""
    return _means(stored, "event") if "event" in stored.plan else []


def solves_for_sigmas(stored: StoredFit) -> list[Solve]:
    """Those that the published cubes need."""
    blocks = range(1, stored.sample_blocks) if len(stored.bulletin.picks) else []
    return [Solve(stored.events, "samples", "sigmas", block) for block in blocks]


def solves_for_scoring(stored: StoredFit) -> list[Solve]:
    """All the rest."""
    events, plan = stored.events, stored.plan
    solves = _means(stored, "neighbourhood") if "neighbourhood" in plan else []
    blocks = range(new_station_folds(stored.bulletin)[2] ** 2 // LANES if plan else 0)
    solves += [Solve(events, "new station", "means", block) for block in blocks]
    return solves + [
        Solve(events, t, "sigmas", n) for t in plan for n in range(len(plan[t].sigmas))
    ]


def _means(stored: StoredFit, test: LeftOut) -> list[Solve]:
    blocks = -(-len(stored.plan[test].means) // LANES)
    return [Solve(stored.events, test, "means", block) for block in range(blocks)]


@job("folds", large=True)
def solve(run_folder: Path, key: Solve) -> pd.DataFrame:
    """Leave a block of weights for later jobs, and return what it says of the picks it left out."""
    stored = StoredFit.open(run_folder, key.events)
    with shared_cores() as mapper:
        is_small = len(stored.bulletin.picks) <= _FEW_PICKS
        return _solved(stored, _kept_problem(stored) if is_small else stored.problem(mapper), key)


def _solved(stored: StoredFit, problem: JointProblem, key: Solve) -> pd.DataFrame:
    if key.test == "samples":
        stored.put(f"samples-{key.block}", problem.sampled(key.block).mean_and_samples)
        return pd.DataFrame()
    if key.test == "new station":
        return _new_station(stored, problem, key.block)
    test: LeftOut = "event" if key.test == "event" else "neighbourhood"
    return (_left_out_means if key.part == "means" else _left_out_sigmas)(
        stored, problem, test, key.block
    )


def _left_out_means(
    stored: StoredFit, problem: JointProblem, test: LeftOut, block: int
) -> pd.DataFrame:
    folds, bulletin, scored = stored.plan[test].means, stored.bulletin, stored.scored
    changes_s = stored.model_changes_s(test)
    left_out = block_of(folds.unseen, block)[bulletin.event]
    weights = problem.without(left_out, 0.0 if changes_s is None else block_of(changes_s, block))
    stored.put(f"{test}-means-{block}", weights)
    own = scored.with_picks(scored.picks[folds.scored_by[scored.event] // LANES == block])
    fold = folds.scored_by[own.event]
    change_s = (
        0.0
        if changes_s is None
        else changes_s[fold, bulletin.picks.index.get_indexer(own.picks.index)]
    )
    residual_s = residuals_s(own, _model(stored, weights, fold % LANES), np.arange(len(fold)))
    return pd.DataFrame({f"{_COLUMN[test]}_s": residual_s - change_s, f"{test}_change_s": change_s})


def _new_station(stored: StoredFit, problem: JointProblem, block: int) -> pd.DataFrame:
    of_event, of_station, side = new_station_folds(stored.bulletin)
    event_out, station_out = divmod(LANES * block + np.arange(LANES), side)
    left_out = (of_event[:, None] == event_out) | (of_station[:, None] == station_out)
    scored, weights = stored.scored, problem.without(left_out)
    fold = (of_event * side + of_station)[
        stored.bulletin.picks.index.get_indexer(scored.picks.index)
    ]
    own = fold // LANES == block
    model = _model(stored, weights, fold[own] % LANES)
    residual_s = residuals_s(scored.with_picks(scored.picks[own]), model, np.arange(own.sum()))
    return pd.DataFrame({"new_station_s": residual_s})


def _left_out_sigmas(
    stored: StoredFit, problem: JointProblem, test: LeftOut, block: int
) -> pd.DataFrame:
    folds, scored = stored.plan[test].sigmas, stored.scored
    left_out = folds.unseen[block, stored.bulletin.event]
    samples = problem.sampled(left_out=left_out).mean_and_samples
    stored.put(f"{test}-sigmas-{block}", samples)
    own = scored.with_picks(scored.picks[folds.scored_by[scored.event] == block])
    paths = own.paths()._replace(phase=own.picks.phase.to_numpy())
    rays = stored.work.sites.rays(paths, (own.picks.none_s - own.picks.model_s).to_numpy())
    draws_s = stored.fields([], [samples]).draws_s(rays)
    table = pd.DataFrame(draws_s, own.picks.index, DRAWS)[DRAWS if test == "event" else []]
    return table.assign(**{f"{_COLUMN[test]}_sigma_s": np.sqrt(np.square(draws_s).mean(axis=1))})


def _model(stored: StoredFit, weights: Floats, lane: Ints) -> LearnedCorrections:
    work = stored.work
    fields = stored.fields([weights], [])
    return LearnedCorrections(
        work.forward_model("model", ALL_STATIONS_MB), work.cubes.layout, fields, lane
    )
