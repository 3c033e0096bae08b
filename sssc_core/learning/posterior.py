"""What was learned, as a correction with an error on any path."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.groups import members
from sssc_core.learning.basis import Basis, Rays
from sssc_core.learning.design import Part, Weights
from sssc_core.learning.lanes import LANES
from sssc_core.learning.lattice import NO_KEY
from sssc_core.learning.nodes import NodeIndex
from sssc_core.learning.priors import Priors
from sssc_core.learning.terms import Factor

_PATHS_AT_ONCE = 2048


class Blocks(Protocol):
    """Blocks of weights, as in a list."""

    def __len__(self) -> int: ...

    def __getitem__(self, block: int, /) -> Weights: ...


@dataclass(frozen=True)
class LearnedFields:
    """Weights of the nodes whose keys are `nodes`, in blocks on (node, lane).

    The lanes of `means` are the posterior means of successive folds. In a block of `samples`, each
    lane but the first is a draw from a posterior, less its mean. With no blocks nothing was
    learned, and then `model_share` may be 0, which takes the 3-D model's correction away too.
    """

    priors: Priors
    nodes: Ints
    means: Blocks = ()
    samples: Blocks = ()
    model_share: float = 1.0

    def with_blocks(self, means: Blocks, samples: Blocks, model_share: float) -> "LearnedFields":
        """Other weights of the same nodes, whose index is not made again."""
        fields = replace(self, means=means, samples=samples, model_share=model_share)
        vars(fields).update(_basis=self._basis, _index=self._index)
        return fields

    def mean_and_sigma_s(
        self, rays: Rays, fold: Ints | int = 0, sample_block: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """What is to be added to the 3-D model's time on each path, and its standard error.

        The variance is that of the samples (of one block for each path, or of all), plus the prior
        variance of the nodes that no pick touches.
        """
        mean_s = (self.model_share - 1) * rays.model_correction_s.astype(float)
        variance, folds = np.zeros(len(mean_s)), np.broadcast_to(fold, len(mean_s))
        for some, design, variance[some] in self._designs(rays):
            for block, rows in members(folds[some] // LANES) if self.means else ():
                lanes = design.times(self.means[block], rows)
                mean_s[some[rows]] += lanes[np.arange(len(rows)), folds[some[rows]] % LANES]
            if self.samples:
                draws_s = self._draws_s(
                    design, None if sample_block is None else sample_block[some]
                )
                variance[some] += np.square(draws_s).mean(axis=1)
        return mean_s, np.sqrt(variance)

    def model_weight(self, rays: Rays) -> Floats:
        """How much is added, in the first fold, for each second of the 3-D model's correction."""
        weight = np.full(len(rays.depth_km), self.model_share - 1)
        if self.means:
            unit = rays._replace(model_correction_s=np.ones(len(weight)))
            entries = self._basis.on(unit, only=Factor.MODEL)
            weight += Part.of(np.arange(len(weight)), entries, self._index).times(self.means[0])[
                :, 0
            ]
        return weight

    def draws_s(self, rays: Rays, sample_block: Ints) -> Floats:
        """The samples of one block for each path, on (path, sample)."""
        parts = [self._draws_s(part, sample_block[some]) for some, part, _ in self._designs(rays)]
        return np.vstack([np.empty((0, LANES - 1)), *parts])

    def _draws_s(self, design: Part, sample_block: Ints | None) -> Floats:
        if sample_block is None:
            blocks = range(len(self.samples))
            return np.hstack([design.times(self.samples[block])[:, 1:] for block in blocks])
        draws_s = np.empty((len(sample_block), LANES - 1))
        for block, rows in members(sample_block):
            draws_s[rows] = design.times(self.samples[block], rows)[:, 1:]
        return draws_s

    def _designs(self, rays: Rays) -> Iterator[tuple[Ints, Part, Floats]]:
        """Some paths at a time: their rows, their matrix, and the variance of its missing nodes."""
        count = len(rays.depth_km)
        for first in range(0, count, _PATHS_AT_ONCE):
            some = np.arange(first, min(first + _PATHS_AT_ONCE, count))
            entries = self._basis.on(rays.take(slice(first, first + _PATHS_AT_ONCE)))
            design = Part.of(some, entries, self._index)
            is_missing = (design.columns < 0) & (entries.keys != NO_KEY)
            variance = np.square(self.priors.weight_sigma(entries.keys) * is_missing) @ np.ones(2)
            yield some, design, design.squares_by_row(variance)

    @cached_property
    def _basis(self) -> Basis:
        return Basis(self.priors.terms)

    @cached_property
    def _index(self) -> NodeIndex:
        return NodeIndex(self.nodes)
