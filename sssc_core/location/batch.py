"""Events with about as many picks as each other, side by side in arrays of (event, pick)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.groups import members
from sssc_core.location.forward import evaluate_many
from sssc_core.location.problem import Arrivals, Terms

FEWEST_STATIONS = 3
_MOST_PAIRS = 200_000  # of picks in a batch, so that its matrices stay in the processor's cache
_SIZE_RATIO = 1.3
_SKEW: Floats = np.array([1.0, 3.14159265, 2.71828183])  # gives each place a number of its own


@dataclass(frozen=True)
class Batch:
    """Each row of `picks` is in order of time, and is filled up with picks that are not `real`."""

    arrivals: Arrivals
    terms: Terms
    events: Ints
    picks: Ints
    real: Bools
    site: Ints  # the same number for picks at the same place

    def __getitem__(self, rows: Ints) -> Self:
        parts = {name: getattr(self, name)[rows] for name in ("events", "picks", "real", "site")}
        return replace(self, **parts)

    def evaluate(
        self, wanted: Ints, at: Floats, depth_km: Floats, step_km: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """`forward.evaluate` on (event, trial, row, pick), and where the step took each trial."""
        there = np.array(np.broadcast_to(at, (*depth_km.shape, 3)), order="C")
        step = np.zeros((*depth_km.shape, 2)) + step_km
        out = np.empty((*depth_km.shape, 5, self.picks.shape[1]))
        depths = np.array(depth_km, order="C")
        evaluate_many(self.arrivals, self.terms, self.picks, wanted, there, step, depths, out)
        return out, there

    def evaluate_once(self, wanted: Ints, at: Floats, depth_km: Floats) -> Floats:
        """`forward.evaluate` on (event, row, pick), for one source each."""
        return self.evaluate(wanted, at[:, None], depth_km[:, None])[0][:, 0]

    def sigma_s(self) -> Floats:
        """All of each pick's errors together, on (event, pick, branch)."""
        terms, picks = self.terms, self.picks
        shared = terms.local_s[picks] ** 2 + terms.common_s[picks] ** 2
        return np.sqrt(self.arrivals.sigma_s[picks, None] ** 2 + terms.noise_s[picks] ** 2 + shared)

    def has_enough_stations(self, used: Bools) -> Bools:
        """Whether the used picks of each event are from `FEWEST_STATIONS` places."""
        ordered = np.sort(np.where(used, self.site, -1), axis=1)
        return np.count_nonzero(np.diff(ordered, axis=1, prepend=-1), axis=1) >= FEWEST_STATIONS


def batches(arrivals: Arrivals, terms: Terms) -> Iterator[Batch]:
    """The events that can be located, with those of their picks that have a travel time."""
    event = arrivals.event
    timed = np.flatnonzero((terms.table >= 0).any(axis=1))
    timed = timed[np.lexsort([arrivals.time_s[timed], event[timed]])]
    counts = np.bincount(event[timed], minlength=len(arrivals.starts) - 1)
    starts, events = np.cumsum(counts) - counts, np.flatnonzero(counts >= FEWEST_STATIONS)
    site = np.unique((arrivals.station @ _SKEW).round(10), return_inverse=True)[1]
    for _, alike in members((np.log(counts[events]) / np.log(_SIZE_RATIO)).astype(int)):
        width = counts[events[alike]].max()
        for some in np.array_split(events[alike], -(-len(alike) // (_MOST_PAIRS // width**2 + 1))):
            real = np.arange(width) < counts[some, None]
            picks = timed[starts[some, None] + np.arange(width) * real]
            batch = Batch(arrivals, terms, some, picks, real, site[picks])
            if (enough := np.flatnonzero(batch.has_enough_stations(real))).size:
                yield batch[enough]


def row_medians(values: Floats, counted: Bools) -> Floats:
    """The median of the counted values in each row, as a column."""
    ordered, count = np.sort(np.where(counted, values, np.inf), axis=1), counted.sum(axis=1)
    middle = np.stack([(count - 1) // 2, count // 2], axis=1)
    return np.take_along_axis(ordered, middle, axis=1).mean(axis=1, keepdims=True)
