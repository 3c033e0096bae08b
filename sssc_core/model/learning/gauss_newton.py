"""Tracing and solving in turn, until the model settles (Gauss–Newton)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.model.learning.picks import ModelPicks
from sssc_core.model.learning.problem import (
    LinearProblem,
    ModelSolution,
    Parameterisation,
    RayTimes,
)

_SETTLED_GAIN = 0.02
_SETTLED_SIGMAS = 0.25  # a step that moves the times less than this, rms, is not worth tracing


def gauss_newton(
    unknowns: Parameterisation,
    picks: ModelPicks,
    trace: Callable[[Floats], RayTimes],
    most_steps: int,
    weight: float | None = None,
) -> tuple[LinearProblem, LinearProblem, ModelSolution]:
    """The problem about the starting model, the problem about the best one, and that model.

    `trace` follows the picks' rays through the model that has given values. The first step is
    always taken, since it brings the model within its bounds. A later one that makes the misfit
    worse is halved.
    """
    zero = np.zeros(unknowns.size)
    first = best = LinearProblem(picks, trace(zero), zero)
    solution, share = unknowns.solve(first, weight), 1.0
    for step in range(most_steps):
        values = best.values + share * (solution.values - best.values)
        moved = (best.times_s(values) - best.traced.time_s) / best.sigma_s
        if step and np.sqrt(np.mean(moved**2)) < _SETTLED_SIGMAS:
            break
        trial = LinearProblem(picks, trace(values), values)
        gain = 1 - trial.misfit() / best.misfit() if step else 1.0
        if gain > 0:
            best, solution = trial, unknowns.solve(trial, solution.weight)
        else:
            share /= 2
        if abs(gain) < _SETTLED_GAIN:
            break
    return first, best, replace(solution, values=best.values)
