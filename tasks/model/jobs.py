"""The jobs of learning a model: following one station's rays, and solving without one fold."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cluster.jobs import job
from sssc_core.arrays import Bools, Floats
from sssc_core.model.learning import (
    LinearProblem,
    ModelPicks,
    Parameterisation,
    RayTimes,
    linearise,
)
from sssc_core.station import Site
from tasks.model.learners import Learner


@dataclass(frozen=True)
class StationRays:
    """One station's picks."""

    picks: ModelPicks
    ellipticity: bool

    def __str__(self) -> str:
        return str(self.picks.station[0])


@job("rays")
def follow_rays(model: tuple[Learner, Floats], key: StationRays) -> RayTimes:
    """Trace one station's picks through the model that has some values."""
    (learner, values), picks = model, key.picks
    place = picks.station_latitude[0], picks.station_longitude[0], picks.station_elevation_m[0]
    earth_of = cache(partial(learner.earth, values, str(key)))
    return linearise(earth_of, Site(*place, key.ellipticity), picks, learner.unknowns)


@contextmanager
def shared_folds(
    project_folder: Path,
    unknowns: Parameterisation,
    problem: LinearProblem,
    weight: float,
    use: Bools,
) -> Iterator[Path]:
    """A file for `solve_fold`, where every worker can see it. `use` is on (fold, pick)."""
    folder = project_folder / ".sssc"
    folder.mkdir(exist_ok=True)
    with TemporaryDirectory(prefix="refit-", dir=folder) as scratch:
        path = Path(scratch, "problem.pickle")
        path.write_bytes(pickle.dumps((unknowns, problem, weight, use)))
        yield path


@job("refit")
def solve_fold(path: Path, fold: int) -> Floats:
    """The model's values, from the picks that one fold may use."""
    unknowns, problem, weight, use = _loaded(path)
    if not use[fold].any():
        return np.zeros(unknowns.size)
    return unknowns.refit(problem, weight, use[fold])


@lru_cache(maxsize=1)
def _loaded(path: Path) -> tuple[Parameterisation, LinearProblem, float, Bools]:
    unknowns, problem, weight, use = pickle.loads(path.read_bytes())
    return unknowns, problem, weight, use
