"""Fitting a covariance's parameters to data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.kriging.posterior import Posterior

_MOST_STEPS, _LONGEST_STEP, _NUDGE = 25, 1.0, 1e-3
_NEGLIGIBLE_GAIN, _FIRST_DAMPING = 0.3, 10.0  # in log likelihood


@dataclass(frozen=True)
class Block:
    """Zero-mean values, and their covariance as a function of the parameters.

    Many small independent sets of one size may be stacked along a first axis. Where differences
    would be too slow, `changes` takes the parameters, the weights w = C⁻¹·values and C⁻¹. With C′
    the covariance's derivative by each parameter's logarithm, it gives C′·w, with the parameters
    along a last axis, and the traces of C⁻¹·C′.
    """

    values: Floats
    covariance: Callable[[Floats], Floats]
    changes: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]] | None = None


def fit_parameters(
    blocks: Sequence[Block], guess: Floats, spread: Floats | float, least: Floats | float = 0.0
) -> Floats:
    """The most probable positive parameters, for blocks of data that are taken as independent.

    Each parameter has a log-normal prior about its `guess`, with `spread` the standard deviation
    of its logarithm, and stays above `least`. Steps follow the average information matrix
    (Gilmour, Thompson and Cullis, 1995), which needs a handful where a gradient needs dozens.
    After one that overshoots they are damped (Marquardt, 1963).
    """
    floor = np.log(np.maximum(least, guess * 1e-3))
    centre, stiffness = np.log(guess), np.ones(len(guess)) / np.square(spread)

    def shape_at(at: Floats) -> tuple[float, Floats, Floats]:
        score = -stiffness @ (at - centre) ** 2 / 2
        slope, information = -stiffness * (at - centre), np.diag(stiffness)
        for block in blocks:
            block_score, block_slope, block_information = _local_shape(block, np.exp(at))
            score, slope = score + block_score, slope + block_slope
            information = information + block_information
        return float(score), slope, information

    best, damping = np.maximum(centre, floor), 0.0
    score, slope, information = shape_at(best)
    for _ in range(_MOST_STEPS):
        free, step = (best > floor) | (slope > 0), np.zeros(len(best))
        damped = information + damping * np.eye(len(best))
        step[free] = np.linalg.solve(damped[np.ix_(free, free)], slope[free])
        if step @ slope / 2 < _NEGLIGIBLE_GAIN:
            break
        at = np.maximum(best + step.clip(-_LONGEST_STEP, _LONGEST_STEP), floor)
        there = shape_at(at)
        if there[0] > score:
            best, (score, slope, information), damping = at, there, damping / 2
        else:
            damping = max(4 * damping, _FIRST_DAMPING)
    return np.exp(best)


def _local_shape(block: Block, parameters: Floats) -> tuple[float, Floats, Floats]:
    """A block's log likelihood, with its slope and curvature in the parameters' logarithms."""
    covariance = block.covariance(parameters)
    score, weights, precision = _solved(covariance, block.values)
    if block.changes:
        pushes, traces = block.changes(parameters, weights, precision)
    else:
        pushes, traces = np.empty((*weights.shape, len(parameters))), np.empty(len(parameters))
        for index, nudged in enumerate(parameters * np.exp(_NUDGE * np.eye(len(parameters)))):
            change = (block.covariance(nudged) - covariance) / _NUDGE
            pushes[..., [index]] = change @ weights[..., None]
            traces[index] = np.vdot(precision, change)
    pushes, pulls = (each.reshape(weights.size, -1) for each in (pushes, precision @ pushes))
    return score, (weights.ravel() @ pushes - traces) / 2, pushes.T @ pulls / 2


def _solved(covariance: Floats, values: Floats) -> tuple[float, Floats, Floats]:
    """The log likelihood, the weights and the precision, of one set of values or of a stack."""
    if values.ndim == 1:
        posterior = Posterior(covariance.copy(), values)
        return posterior.log_likelihood, posterior.weights, posterior.precision
    precision = np.linalg.inv(covariance)
    weights = np.einsum("sij,sj->si", precision, values)
    log_determinant = np.linalg.slogdet(covariance).logabsdet.sum()
    return -float(np.vdot(values, weights) + log_determinant) / 2, weights, precision
