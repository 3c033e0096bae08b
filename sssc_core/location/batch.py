"""Events with about as many picks as each other, side by side in arrays of (event, pick)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.groups import members
from sssc_core.location.residuals import BY_NAME_ALONE, ROWS, Candidates, evaluate_many

_MOST_PAIRS = 200_000  # of picks in a batch, so that its matrices stay in the processor's cache
_SIZE_RATIO = 1.3


@dataclass(frozen=True)
class Batch:
    """Each row of `picks` is in order of time, and is filled up with picks that are not `real`."""

    candidates: Candidates
    kinds: int  # 1 if there are only times, and 3 with backazimuths or slownesses
    events: Ints
    picks: Ints
    real: Bools

    def __getitem__(self, rows: Ints) -> Self:
        return replace(self, events=self.events[rows], picks=self.picks[rows], real=self.real[rows])

    def evaluate(
        self, sources: Floats, step_km: Floats | float = 0.0, least_s: float = BY_NAME_ALONE
    ) -> tuple[Floats, Floats]:
        """`residuals.evaluate` on (event, trial, kind, row, pick), and where the step led."""
        there, step = np.array(sources, order="C"), np.zeros((*sources.shape[:2], 2)) + step_km
        out = np.empty((*sources.shape[:2], self.kinds, len(ROWS), self.picks.shape[1]))
        evaluate_many(self.candidates, self.events, self.picks, there, step, least_s, out)
        return out, there

    def evaluate_once(self, sources: Floats, least_s: float = BY_NAME_ALONE) -> Floats:
        """`residuals.evaluate` on (event, kind, row, pick), for one source each."""
        return self.evaluate(sources[:, None], least_s=least_s)[0][:, 0]


def batches(candidates: Candidates, event: Ints, picks: Ints) -> Iterator[Batch]:
    """The events of some picks, which are in order of event."""
    counts = np.bincount(event[picks])
    starts, events = np.cumsum(counts) - counts, np.flatnonzero(counts)
    for _, alike in members((np.log(counts[events]) / np.log(_SIZE_RATIO)).astype(int)):
        width = counts[events[alike]].max()
        at_once = min(_MOST_PAIRS // width**2 + 1, 1000)
        for some in np.array_split(events[alike], -(-len(alike) // at_once)):
            real = np.arange(width) < counts[some, None]
            padded = picks[starts[some, None] + np.arange(width) * real]
            kinds = 1 if np.isnan(candidates.observed[padded, 1:]).all() else 3
            yield Batch(candidates, kinds, some, padded, real)


def row_medians(values: Floats, counted: Bools) -> Floats:
    """The median of the counted values in each row, as a column; 0 if there are none."""
    ordered, count = np.sort(np.where(counted, values, np.inf), axis=1), counted.sum(axis=1)
    middle = np.stack([(count - 1) // 2, count // 2], axis=1)
    medians = np.take_along_axis(ordered, middle, axis=1).mean(axis=1, keepdims=True)
    return np.where(count[:, None] > 0, medians, 0)
