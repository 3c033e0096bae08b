"""Fitting a covariance's parameters to data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.kriging.posterior import Posterior

_MOST_STEPS, _LONGEST_STEP, _NUDGE = 25, 1.0, 1e-3
_NEGLIGIBLE_GAIN = 0.1  # in log likelihood


@dataclass(frozen=True)
class Block:
    """Zero-mean values, and their covariance as a function of the parameters."""

    values: Floats
    covariance: Callable[[Floats], Floats]


def fit_parameters(
    blocks: Sequence[Block], guess: Floats, spread: Floats | float, least: Floats | float = 0.0
) -> Floats:
    """The most probable positive parameters, for blocks of data that are taken as independent.

    Each parameter has a log-normal prior about its `guess`, with `spread` the standard deviation
    of its logarithm, and stays above `least`. Steps follow the average information matrix
    (Gilmour, Thompson and Cullis, 1995), which needs a handful where a gradient needs dozens.
    """
    floor = np.log(np.maximum(least, guess * 1e-3))
    centre, stiffness = np.log(guess), np.ones(len(guess)) / np.square(spread)
    at = best = np.maximum(centre, floor)
    best_score = -np.inf
    for _ in range(_MOST_STEPS):
        score = -stiffness @ (at - centre) ** 2 / 2
        slope, information = -stiffness * (at - centre), np.diag(stiffness)
        for block in blocks:
            block_score, block_slope, block_information = _local_shape(block, np.exp(at))
            score, slope = score + block_score, slope + block_slope
            information = information + block_information
        if score < best_score:
            at = (at + best) / 2
            continue
        best, best_score = at, score
        free = (at > floor) | (slope > 0)
        step = np.zeros(len(at))
        step[free] = np.linalg.solve(information[np.ix_(free, free)], slope[free])
        if step @ slope / 2 < _NEGLIGIBLE_GAIN:
            break
        at = np.maximum(at + step / max(np.abs(step).max() / _LONGEST_STEP, 1), floor)
    return np.exp(best)


def _local_shape(block: Block, parameters: Floats) -> tuple[float, Floats, Floats]:
    """A block's log likelihood, with its slope and curvature in the parameters' logarithms."""
    covariance = block.covariance(parameters)
    posterior = Posterior(covariance.copy(), block.values)
    slope, pushes = np.empty(len(parameters)), np.empty((len(parameters), len(block.values)))
    for index, nudge in enumerate(np.exp(_NUDGE * np.eye(len(parameters)))):
        change = block.covariance(parameters * nudge)
        change -= covariance
        pushes[index] = change @ posterior.weights / _NUDGE
        trace = np.vdot(posterior.precision, change) / _NUDGE
        slope[index] = (pushes[index] @ posterior.weights - trace) / 2
    return posterior.log_likelihood, slope, pushes @ posterior.precision @ pushes.T / 2
