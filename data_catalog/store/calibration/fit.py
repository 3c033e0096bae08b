"""A joint solution, as the jobs that come after it find it in the run's workspace."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data_catalog.store.calibration.workspace import Workspace
from data_catalog.store.memory import kept
from sssc_core.arrays import Floats, Ints
from sssc_core.groups import Mapper
from sssc_core.learning.basis import Basis, Rays
from sssc_core.learning.bulletin import NumberedBulletin, usual_priors
from sssc_core.learning.design import Design
from sssc_core.learning.forward import CUBES
from sssc_core.learning.joint import JointFit
from sssc_core.learning.lanes import LANES
from sssc_core.learning.linear import JointProblem
from sssc_core.learning.posterior import Blocks, LearnedFields
from sssc_core.learning.priors import Priors
from sssc_core.validation.plan import (
    FoldPair,
    LeftOut,
    Moment,
    Test,
    affordable_blocks,
    new_station_folds,
    plan_folds,
    tested_events,
)

_PROBLEM = ("derivatives", "data_s", "precision", "hypocentre_sigma")
_MOST_SAMPLE_BLOCKS, _PICKS_PER_SHARE = 2, 8000
_NODES_AT_ONCE = 200_000  # whose weights take 13 MB


class StoredFit:
    """What was learned from `events`: "all" or "reference"."""

    def __init__(self, work: Workspace, events: str) -> None:
        self.work, self.events = work, events

    @staticmethod
    def open(run_folder: Path, events: str) -> "StoredFit":
        """One that a process keeps for its next job."""
        return _opened(Workspace.open(run_folder), events)

    @cached_property
    def bulletin(self) -> NumberedBulletin:
        """What is learned from, with no more of each pick than its event and station."""
        return self.read_bulletin(["station_row"])

    def read_bulletin(self, columns: Sequence[str] | None = None) -> NumberedBulletin:
        """The same with some other columns of the picks, or all."""
        picks = self.work.get("screened-picks", columns and ["event_row", *columns])
        screened = NumberedBulletin(self.work.get("screened-events"), picks)
        return screened if self.events == "all" else screened.only_references()

    @cached_property
    def plan(self) -> dict[LeftOut, FoldPair]:
        """The folds of each test."""
        rule, is_learned = self.work.settings.validation, self.work.model.learned is not None
        return plan_folds(self.bulletin, rule.neighbourhood_km, rule.folds, is_learned)

    def blocks(self, test: Test, part: Moment) -> int:
        """How many blocks of weights a test has. The whole solution's are all samples."""
        if test == "whole":
            most = min(affordable_blocks(self.bulletin), _MOST_SAMPLE_BLOCKS)
            return most if len(self.bulletin.picks) else 0
        if test == "new station":
            return new_station_folds(self.bulletin)[2] ** 2 // LANES if self.plan else 0
        if test not in self.plan:
            return 0
        means, sigmas = self.plan[test]
        return -(-len(means) // LANES) if part == "means" else len(sigmas)

    @cached_property
    def usual_priors(self) -> Priors:
        """The priors before they are fitted."""
        return usual_priors(self.bulletin, self.work.settings.kriging.method == "station")

    def save(self, fit: JointFit) -> None:
        """Leave a solution for the jobs."""
        priors = fit.problem.priors
        arrays = {name: getattr(fit.problem, name) for name in _PROBLEM} | {
            "nodes": fit.problem.design.nodes
        }
        arrays |= {"term_sigma": priors.term_sigma, "noise_factor": priors.noise_factor}
        for name, values in (arrays | fit.rays._asdict()).items():
            self.put(name, values)
        self.put_weights("whole", "sigmas", 0, fit.mean_and_samples)

    def put(self, name: str, values: NDArray[Any]) -> None:
        """Leave an array that goes with the solution."""
        self.work.put_array(f"{self.events}-{name}", values)

    def get(self, name: str) -> NDArray[Any]:
        """What was `put`."""
        return self.work.get_array(f"{self.events}-{name}")

    def put_weights(self, test: Test, part: Moment, block: int, weights: Floats) -> None:
        """Leave one of a test's `blocks`."""
        self.put(f"{test}-{part}-{block}", weights)

    def weights(self, test: Test, part: Moment) -> Blocks:
        """All of a test's `blocks`."""
        names = [f"{test}-{part}-{block}" for block in range(self.blocks(test, part))]
        if (nodes := len(self._unsolved.nodes)) <= _NODES_AT_ONCE:
            return [self.get(name) for name in names]
        return _MappedInUse(self, names, nodes)

    def problem(self, mapper: Mapper = map) -> JointProblem:
        """The last round's linear problem. Its matrix is as quickly made again as read."""
        rays = Rays._make(self.get(name) for name in Rays._fields)
        priors, nodes, event = self._unsolved.priors, self._unsolved.nodes, self.bulletin.event
        design = Design.of(Basis(priors.terms), rays, event, nodes, add_nodes=False, mapper=mapper)
        return JointProblem(priors, design, event, *map(self.get, _PROBLEM))

    def fields(self, means: Blocks, samples: Blocks, published: str = "kriged") -> LearnedFields:
        """With some blocks of weights. Unless the kriged kind is published, the means go unused."""
        means = means if published == "kriged" else []
        return self._unsolved.with_blocks(means, samples, model_share=float(published != "none"))

    def whole_fields(self, published: str) -> LearnedFields:
        """With nothing left out."""
        if self.bulletin.picks.empty:
            return LearnedFields(self.usual_priors, np.zeros(0, np.int64))
        samples = self.weights("whole", "sigmas")
        return self.fields(samples, samples, published)

    def left_out_fields(self, test: LeftOut, published: str) -> LearnedFields:
        """With all the folds of a test."""
        return self.fields(self.weights(test, "means"), self.weights(test, "sigmas"), published)

    def model_changes_s(self, test: LeftOut) -> Floats | None:
        """On (fold, pick), how a 3-D model that was learned from the picks changes in each fold."""
        if not self.work.model.learned:
            return None
        first = 0 if test == "event" else len(self.plan["event"].means)
        return self.get("model_changes")[first : first + len(self.plan[test].means)]

    @cached_property
    def reach_deg(self) -> Floats:
        """By phase, a little more than the longest path that is picked."""
        picks, reach_deg = self.read_bulletin(["phase", "distance_deg"]).picks, np.zeros(CUBES)
        np.maximum.at(reach_deg, picks.phase, 1.1 * picks.distance_deg + 0.5)
        return reach_deg

    @cached_property
    def shares(self) -> list[Ints]:
        """The places of the tested picks, in shares of neighbouring events."""
        event = self.bulletin.event
        rows = np.flatnonzero(np.isin(event, tested_events(self.bulletin)))
        count = -(-len(rows) // _PICKS_PER_SHARE)
        return [rows[share] for share in self.bulletin.shares_by_place(event[rows], count)]

    def put_scored(self, scored: NumberedBulletin) -> None:
        """Leave the tested picks, whole and in their `shares`."""
        self.work.put_bulletin(f"{self.events}-scored", scored)
        for number, rows in enumerate(self.shares):
            own = scored.picks.loc[self.bulletin.picks.index[rows]]
            self.work.put(f"{self.events}-scored-{number}", own)

    def scored_share(self, number: int) -> NumberedBulletin:
        """One share of `scored`."""
        name = f"{self.events}-scored"
        return NumberedBulletin(self.work.get(f"{name}-events"), self.work.get(f"{name}-{number}"))

    @cached_property
    def scored(self) -> NumberedBulletin:
        """The tested events' picks. An ordinary event is where the solution puts it."""
        return self.work.get_bulletin(f"{self.events}-scored")

    @cached_property
    def distant(self) -> pd.DataFrame:
        """Reference events' teleseismic P that is not learned from, but can help to locate."""
        return self.work.get(f"{self.events}-distant")

    @cached_property
    def _unsolved(self) -> LearnedFields:
        priors = Priors(self.usual_priors.terms, self.get("term_sigma"), self.get("noise_factor"))
        return LearnedFields(priors, self.get("nodes"))


class _MappedInUse:
    """Large blocks, of which only the piece that is in use is mapped, and so takes memory."""

    def __init__(self, stored: StoredFit, names: Sequence[str], nodes: int) -> None:
        self._stored, self._names, self._nodes = stored, names, nodes

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, block: int) -> Iterator[Floats]:
        for first in range(0, self._nodes, _NODES_AT_ONCE):
            yield self._stored.get(self._names[block])[first : first + _NODES_AT_ONCE]


@kept
def _opened(work: Workspace, events: str) -> StoredFit:
    return StoredFit(work, events)
