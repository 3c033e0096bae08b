"""The linear problem: the weights of the basis functions and the shifts of all hypocentres.

    data = A·w + G·h + noise,    w ~ N(0, D),    h ~ N(0, P),    noise ~ N(0, W⁻¹)

A is the design matrix, and G holds each time's derivatives by its event's east, north, depth and
origin time. An event's four unknowns touch only its own picks, so they are eliminated exactly
(Pavlis and Booker, 1980), which leaves

    (AᵀVA + D⁻¹)·w = AᵀV·data,    V = W − WG·(GᵀWG + P⁻¹)⁻¹·GᵀW.

Conjugate gradients solve that in a time and memory that are in proportion to the picks. Each of the
sixteen lanes has its own data and its own W, in which a zero leaves a pick out.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.learning.design import Design
from sssc_core.learning.lanes import LANES, load, repeat, store

_WINDOW, _MOST_STEPS = 8, 1000


class Equations(NamedTuple):
    """Picks in order of event: those of event e run from `starts[e]` to `starts[e + 1]`."""

    design: Design
    starts: Ints
    derivatives: Floats  # G, on (pick, 4), in s/km and s/s
    weight_sigma: Floats  # the roots of D
    hypocentre_sigma: Floats  # the roots of P, on (event, 4), in km and s


class Solution(NamedTuple):
    """The posterior means in each lane, which is the last axis."""

    weights: Floats
    shifts: Floats  # on (event, 4, lane)
    residual_s: Floats


def solve(
    equations: Equations,
    data_s: Floats,
    precision: Floats,
    tolerance: float,
    start: Floats | None = None,
) -> Solution:
    """Solve for `data_s` and `precision` (W, in 1/s²), each on (pick, lane) or on (pick, 1).

    It ends when the last steps have changed the fit by `tolerance` of a pick's sigma, in rms.
    """
    design, starts, derivatives, weight_sigma, _ = equations
    picks, nodes = len(derivatives), len(weight_sigma)
    problem = (
        *design,
        starts,
        derivatives.astype(np.float32),
        _in_lanes(precision, picks),
        _in_lanes(_hypocentre_covariance(equations, precision), 16 * (len(starts) - 1)),
    )
    prior = (weight_sigma**-2.0).astype(np.float32)
    information = np.zeros(nodes)
    _add_squares(*design, precision.mean(axis=1, dtype=float), information)
    # Halfway to Jacobi's preconditioner, which itself is slow to share a delay among terms that
    # could each explain it.
    scale = (1 / np.sqrt(prior * (prior + information))).astype(np.float32)

    found = Solution(
        np.zeros((nodes, LANES), np.float32) if start is None else start.copy(),
        np.empty((4 * (len(starts) - 1), LANES), np.float32),
        np.empty((picks, LANES), np.float32),
    )
    data_s, no_data = _in_lanes(data_s, picks), np.zeros((picks, LANES), np.float32)
    gradient, direction, change = (np.zeros_like(found.weights) for _ in range(3))
    _descent(*problem, prior, data_s, *found, gradient)
    step, gains = np.zeros(LANES, np.float32), []
    size = before = _advance(found.weights, gradient, direction, change, scale, step[None])[0]
    for _ in range(_MOST_STEPS):
        _turn(direction, gradient, scale, _ratio(size, before)[None])
        curvature = _descent(*problem, prior, no_data, direction, *found[1:], change)[0]
        step, before = _ratio(size, curvature), size
        size = _advance(found.weights, gradient, direction, change, scale, step[None])[0]
        gains.append(step * before)  # the fall in χ²
        if np.sum(gains[-_WINDOW:], axis=0).max() <= tolerance**2 * picks and len(gains) >= _WINDOW:
            break
    _descent(*problem, prior, data_s, *found, gradient)
    return found._replace(shifts=found.shifts.reshape(-1, 4, LANES))


def _in_lanes(values: Floats, rows: int) -> Floats:
    return np.require(np.broadcast_to(values, (rows, LANES)), np.float32, ["C", "W"])


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(LANES, np.float32), where=below > 0)


def _hypocentre_covariance(equations: Equations, precision: Floats) -> Floats:
    """(GᵀWG + P⁻¹)⁻¹, with sixteen rows for each event."""
    events, derivatives = len(equations.starts) - 1, equations.derivatives
    by_event = np.arange(len(derivatives)), equations.starts
    normal = np.empty((events, precision.shape[1], 4, 4))
    for a, b in zip(*np.triu_indices(4), strict=True):
        terms = derivatives[:, a] * derivatives[:, b]
        summed = csr_array((terms, *by_event), (events, len(terms))) @ precision
        normal[..., a, b] = normal[..., b, a] = summed
    normal += np.eye(4) / equations.hypocentre_sigma[:, None, None] ** 2
    return np.moveaxis(np.linalg.inv(normal), 1, -1).reshape(16 * events, -1)


@compiled
def _add_squares(starts: Ints, columns: Ints, values: Floats, by_row: Floats, out: Floats) -> None:
    for row in range(len(by_row)):
        for entry in range(starts[row], starts[row + 1]):
            out[columns[entry]] += by_row[row] * values[entry] ** 2


@compiled
def _descent(
    row_starts: Ints,
    columns: Ints,
    values: Floats,
    starts: Ints,
    derivatives: Floats,
    precision: Floats,
    covariance: Floats,
    prior: Floats,
    data_s: Floats,
    weights: Floats,
    shifts: Floats,
    residual_s: Floats,
    out: Floats,
) -> Floats:
    """Set `out` to AᵀV·(data − A·w) − D⁻¹w, and fill the shifts and residuals that go with w.

    Without data, what is returned is wᵀ(AᵀVA + D⁻¹)w.
    """
    zero = repeat(0.0)
    for node in range(len(prior)):
        store(out, node, repeat(-prior[node]) * load(weights, node))
    for event in range(len(starts) - 1):
        east = north = down = later = zero
        for pick in range(starts[event], starts[event + 1]):
            left = load(data_s, pick)
            for entry in range(np.uint64(row_starts[pick]), np.uint64(row_starts[pick + 1])):
                left = left - repeat(values[entry]) * load(weights, columns[entry])
            store(residual_s, pick, left)
            left = left * load(precision, pick)
            east = east + repeat(derivatives[pick, 0]) * left
            north = north + repeat(derivatives[pick, 1]) * left
            down = down + repeat(derivatives[pick, 2]) * left
            later = later + repeat(derivatives[pick, 3]) * left
        for part in range(4 * event, 4 * event + 4):
            shift = load(covariance, 4 * part) * east + load(covariance, 4 * part + 1) * north
            shift = shift + load(covariance, 4 * part + 2) * down
            store(shifts, part, shift + load(covariance, 4 * part + 3) * later)
        for pick in range(starts[event], starts[event + 1]):
            left = load(residual_s, pick)
            for part in range(4):
                left = left - repeat(derivatives[pick, part]) * load(shifts, 4 * event + part)
            store(residual_s, pick, left)
            left = left * load(precision, pick)
            for entry in range(np.uint64(row_starts[pick]), np.uint64(row_starts[pick + 1])):
                store(out, columns[entry], load(out, columns[entry]) + repeat(values[entry]) * left)
    total, curvature = zero, np.empty((1, LANES), np.float32)
    for node in range(len(prior)):
        total = total - load(weights, node) * load(out, node)
    store(curvature, 0, total)
    return curvature


@compiled
def _advance(
    weights: Floats,
    gradient: Floats,
    direction: Floats,
    change: Floats,
    scale: Floats,
    step: Floats,
) -> Floats:
    """Take a step along the direction, and return the new gradient's scaled square."""
    total, along, size = repeat(0.0), load(step, 0), np.empty((1, LANES), np.float32)
    for node in range(len(scale)):
        store(weights, node, load(weights, node) + along * load(direction, node))
        slope = load(gradient, node) + along * load(change, node)
        store(gradient, node, slope)
        total = total + repeat(scale[node]) * slope * slope
    store(size, 0, total)
    return size


@compiled
def _turn(direction: Floats, gradient: Floats, scale: Floats, kept: Floats) -> None:
    for node in range(len(scale)):
        steepest = repeat(scale[node]) * load(gradient, node)
        store(direction, node, steepest + load(kept, 0) * load(direction, node))
