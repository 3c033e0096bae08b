"""Fitting a model again without some events, a fold to a job."""

import pickle
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cluster.jobs import job
from data_catalog.project import Project
from sssc_core.arrays import Floats
from sssc_core.model.learning import Folds, Problem, Solution, Unknowns
from sssc_core.model.learning.folds import Refits

TESTS = ("event", "neighbourhood")


@dataclass(frozen=True)
class _Solved:
    unknowns: Unknowns
    problem: Problem
    solution: Solution
    folds: dict[str, Folds]


@job("refit")
def refit_fold(path: Path, key: tuple[str, int]) -> Floats:
    """How much later than in the starting model every pick comes in one fold of one test."""
    solved, (test, fold) = _loaded(path), key
    problem, solution = solved.problem, solved.solution
    use = solution.kept & ~solved.folds[test].unseen[fold][problem.picks.event]
    if not use.any():
        return np.zeros(len(use), np.float32)
    values = solved.unknowns.refit(problem, solution.weight, use)
    return np.asarray(problem.traced.kernel @ values, np.float32)


def refit_by_folds(
    project: Project, unknowns: Unknowns, problem: Problem, weight: float, learned_s: Floats
) -> dict[str, Refits]:
    """The models of each of the `TESTS`, compared with the picks' times in the learned one.

    The problem is that of the starting model. The learned model's own rays will not do: they
    have been bent by the very picks that are to be left out.
    """
    solution = Solution(problem.values, problem.picks.teaches, weight)
    if solution.kept.any():
        solution = unknowns.solve(problem, weight)
    epicentres, rule = problem.picks.epicentres(), project.settings.validation
    folds = {
        "event": Folds.of_events(len(epicentres), rule.folds),
        "neighbourhood": Folds.of_neighbourhoods(epicentres, rule.neighbourhood_km, rule.folds),
    }
    folder = project.folder / ".sssc"  # which every worker can see
    folder.mkdir(exist_ok=True)
    with TemporaryDirectory(prefix="refit-", dir=folder) as scratch:
        path = Path(scratch, "problem.pickle")
        path.write_bytes(pickle.dumps(_Solved(unknowns, problem, solution, folds)))
        later_s = {
            test: refit_fold.map(path, [(test, fold) for fold in range(len(folds[test]))])
            for test in folds
        }
    event, start_s = problem.picks.event, (problem.traced.time_s - learned_s).astype(np.float32)
    return {test: Refits(folds[test].scored_by[event], start_s + later_s[test]) for test in folds}


@lru_cache(maxsize=1)
def _loaded(path: Path) -> _Solved:
    solved: _Solved = pickle.loads(path.read_bytes())
    return solved
