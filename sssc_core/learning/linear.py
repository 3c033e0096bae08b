"""The bulletin made linear about some hypocentres, and its folds and posterior samples.

A posterior sample is the error made in solving a bulletin that was drawn from the priors, with the
same stations, events and weights (Papandreou and Yuille, 2010).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.learning.design import Design
from sssc_core.learning.lanes import LANES
from sssc_core.learning.priors import Priors
from sssc_core.learning.solver import Equations, Solution, solve

STUDENT_NU = 4.0
# The Fisher information of Student's t, as a share of the weight that reweighting gives on average.
_INFORMATION = (STUDENT_NU + 1) / (STUDENT_NU + 3)
TOLERANCE, SAMPLE_TOLERANCE = 0.015, 0.04


class Sampled(NamedTuple):
    """A solution of the data in lane 0, and of drawn bulletins in the rest."""

    solution: Solution
    mean_and_samples: Floats  # on (node, lane): the posterior mean, then samples less the mean
    noise_s: Floats  # what was drawn


@dataclass(frozen=True)
class JointProblem:
    """Picks in order of event. `data_s` is observed less modelled, at the catalog's hypocentres."""

    priors: Priors
    design: Design
    event: Ints
    derivatives: Floats
    data_s: Floats
    precision: Floats
    hypocentre_sigma: Floats

    @cached_property
    def equations(self) -> Equations:
        """What the solver takes."""
        sigmas = self.priors.weight_sigma(self.design.nodes), self.hypocentre_sigma
        return Equations(self.design, self.event, self.derivatives, *sigmas)

    @property
    def information(self) -> Floats:
        """What each pick tells, in 1/s²."""
        return _INFORMATION * self.precision

    def without(self, left_out: Bools, model_change_s: Floats | float = 0.0) -> Floats:
        """The mean weights on (node, lane), each lane without the picks that it marks.

        It starts from nothing, so that no trace of those picks can remain. If the model was
        learned from them too, `model_change_s` is how each lane's model differs on each pick.
        """
        precision = np.where(left_out, 0, self.precision[:, None])
        data_s = self.data_s[:, None] - model_change_s
        return solve(self.equations, data_s, precision, TOLERANCE).weights

    def sampled(
        self,
        seed: int = 0,
        left_out: Bools | bool = False,
        tolerance: float = SAMPLE_TOLERANCE,
        start: Floats | None = None,
    ) -> Sampled:
        """Solve the data, and fifteen drawn bulletins, without some picks."""
        random, picks = np.random.default_rng(seed), len(self.event)
        weights = _signs(self.design.nodes, seed) * self.equations.weight_sigma[:, None].astype(
            np.float32
        )
        noise_s = random.standard_normal((picks, LANES), np.float32)
        noise_s /= np.sqrt(np.maximum(self.information, 1e-6))[:, None]
        shifts = random.standard_normal((*self.hypocentre_sigma.shape, LANES), np.float32)
        shifts *= self.hypocentre_sigma[..., None]
        weights[:, 0] = noise_s[:, 0] = 0
        data_s = self.design.times(weights) + noise_s
        for part in range(4):
            data_s += self.derivatives[:, part, None] * shifts[self.event, part]
        data_s[:, 0] = self.data_s
        precision = np.where(left_out, 0, self.information)[:, None].repeat(LANES, axis=1)
        precision[:, 0] /= _INFORMATION
        found = solve(self.equations, data_s, precision, tolerance, start)
        return Sampled(found, np.subtract(found.weights, weights, out=weights), noise_s)


def _signs(nodes: Ints, seed: int) -> Floats:
    """±1 on (node, lane), from the nodes' keys, so that a node keeps its draw as others come."""
    odd = np.random.default_rng(seed).integers(2**62) | 1
    top_bits = ((nodes * odd) >> 48).astype(np.uint16)
    return np.unpackbits(top_bits.view(np.uint8)).reshape(-1, LANES).astype(np.float32) * 2 - 1
