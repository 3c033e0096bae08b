"""From a trial source to the bottom of its valley, whatever some of the picks say.

The compiled part keeps to plain loops: each NumPy function in it would take seconds to compile.
"""

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.compiled import compiled, inlined, internal
from sssc_core.location.residuals import (
    ARRAY_TAIL,
    BACKAZIMUTH,
    BY_NAME_ALONE,
    DOWN,
    EAST,
    NORTH,
    PENALTY,
    RESIDUAL,
    ROWS,
    SIGMA,
    SLOWNESS,
    TAIL,
    TIME,
    Candidates,
    evaluate,
    moved,
)
from sssc_core.rays.table import DEPTHS_KM

DEPTH, ORIGIN = 3, 4  # their places in a source, after the unit vector
PRIOR_DEPTH_KM = 15.0  # half of all events are taken to be shallower than this
_STRIDES = np.array([1e4, 3e3, 3e3, 100.0])  # how far time, east, north and depth may go in a step
_GLANCE_S = 10.0  # the sigma that a source is judged with, if it is not to move
_BLUNDER = 9.0  # the cost of a pick that has nothing to do with its event
_ROW_COUNT = len(ROWS)


def descend(
    candidates: Candidates,
    event: Ints,
    picks: Ints,
    sources: Floats,
    free: Bools,
    share: Floats | None = None,
    steps: int = 40,
) -> tuple[Floats, Floats]:
    """Minimise, from each (event, trial) source, minus the logarithm of the posterior density:

        Σ shareᵢ [penaltyᵢ + 2.5 ln(1 + rᵢ²/4σᵢ²) + 2 ln(1 + zᵢ²/2)] + ln(1 + (h / 15 km)²).

    r is a time's residual, and z the backazimuth's and slowness's together, in sigmas.
    The sigmas start as large as the median residual, and shrink with it to the picks' own. `picks`
    are in order of event. Returns the sources and their costs; a depth of NaN is skipped.
    """
    starts = np.searchsorted(event[picks], np.arange(len(sources) + 1))
    sources, cost = np.array(sources, order="C"), np.full(sources.shape[:2], np.inf)
    share = np.ones(len(picks)) if share is None else share
    _descend_all(candidates, starts, picks, share, free, steps, sources, cost)
    return sources, cost


@compiled
def _descend_all(
    candidates: Candidates,
    starts: Ints,
    all_picks: Ints,
    shares: Floats,
    free: Bools,
    steps: int,
    sources: Floats,
    costs: Floats,
) -> None:
    system, observed = np.empty((4, 5)), candidates.observed
    for event in range(sources.shape[0]):
        picks, share = all_picks[starts[event] : starts[event + 1]], shares[starts[event] :]
        kinds = 1
        for i in picks:
            if not (np.isnan(observed[i, 1]) and np.isnan(observed[i, 2])):
                kinds = 3
        out, work = np.empty((kinds, _ROW_COUNT, len(picks))), np.empty(len(picks))
        for trial in range(sources.shape[1] if len(picks) else 0):
            source = sources[event, trial]
            at, depth_km = (source[0], source[1], source[2]), source[DEPTH]
            if np.isnan(depth_km):
                continue
            evaluate(candidates, event, picks, at, depth_km, 0.0, BY_NAME_ALONE, out)
            for i in range(len(picks)):
                work[i] = out[TIME, RESIDUAL, i]
            origin_s = _median(work)
            for _ in range(steps):
                for i in range(len(picks)):
                    work[i] = abs(out[TIME, RESIDUAL, i] - origin_s)
                least_s = _median(work)
                before = _cost(out, share, origin_s, least_s, depth_km, free[event])
                _gauss_newton(out, share, origin_s, least_s, depth_km, free[event], system)
                step, part = system[:, 4], 1.0
                for _ in range(8):
                    there, then_s = (
                        moved(at, part * step[1], part * step[2]),
                        origin_s + part * step[0],
                    )
                    deeper_km = depth_km
                    if free[event]:
                        deeper_km = min(max(depth_km + part * step[3], 0.0), DEPTHS_KM[-1])
                    evaluate(candidates, event, picks, there, deeper_km, then_s, least_s, out)
                    if _cost(out, share, then_s, least_s, deeper_km, free[event]) <= before:
                        break
                    part /= 3
                moved_km = max(part * abs(step[1]), part * abs(step[2]), abs(deeper_km - depth_km))
                at, depth_km, origin_s = there, deeper_km, then_s
                if moved_km < 0.3:
                    break
            costs[event, trial] = _merit(out, share, origin_s, 0.0 if steps else _GLANCE_S)
            costs[event, trial] += _depth_cost(depth_km, free[event])
            source[0], source[1], source[2] = at
            source[DEPTH], source[ORIGIN] = depth_km, origin_s


@internal
def _median(values: Floats) -> float:
    """The middle value, by Hoare's selection, which reorders them."""
    low, high, middle = 0, len(values) - 1, len(values) // 2
    while low < high:
        pivot, i, j = values[middle], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j], i, j = values[j], values[i], i + 1, j - 1
        low, high = i if j < middle else low, j if middle < i else high
    return float(values[middle])


@inlined
def _beam_misfit(out: Floats, i: int) -> float:
    """1 + z²/2, for a pick's backazimuth and slowness together."""
    across = out[BACKAZIMUTH, RESIDUAL, i] / out[BACKAZIMUTH, SIGMA, i]
    along = out[SLOWNESS, RESIDUAL, i] / out[SLOWNESS, SIGMA, i]
    return float(1 + (across**2 + along**2) / 2)


@inlined
def _misfit(out: Floats, i: int, origin_s: float, least_s: float) -> float:
    late = (out[TIME, RESIDUAL, i] - origin_s) / max(out[TIME, SIGMA, i], least_s)
    misfit = out[TIME, PENALTY, i] + TAIL * np.log(1 + late**2 / 4)
    return float(misfit + (ARRAY_TAIL * np.log(_beam_misfit(out, i)) if len(out) > 1 else 0.0))


@inlined
def _depth_cost(depth_km: float, free: bool) -> float:
    return float(np.log(1 + (depth_km / PRIOR_DEPTH_KM) ** 2) * free)


@internal
def _cost(
    out: Floats, share: Floats, origin_s: float, least_s: float, depth_km: float, free: bool
) -> float:
    """What a descent lowers."""
    cost = _depth_cost(depth_km, free)
    for i in range(out.shape[2]):
        cost += share[i] * _misfit(out, i, origin_s, least_s)
    return cost


@internal
def _merit(out: Floats, share: Floats, origin_s: float, least_s: float) -> float:
    """What valleys are compared by: a wide sigma costs, and one blunder is as bad as another."""
    cost = 0.0
    for i in range(out.shape[2]):
        misfit = _misfit(out, i, origin_s, least_s)
        misfit += np.log(max(out[TIME, SIGMA, i], least_s))
        cost += share[i] * min(misfit, _BLUNDER + misfit / 20)
    return cost


@internal
def _gauss_newton(
    out: Floats,
    share: Floats,
    origin_s: float,
    least_s: float,
    depth_km: float,
    free: bool,
    system: Floats,
) -> None:
    """Leave a reweighted step in origin time, east, north and depth in `system`'s last column."""
    for a in range(4):
        for b in range(5):
            system[a, b] = _STRIDES[a] ** -2 if a == b else 0.0
    prior = 1 / (PRIOR_DEPTH_KM**2 + depth_km**2)
    system[3, 3], system[3, 4] = system[3, 3] + prior, -prior * depth_km * free
    for kind in range(len(out)):
        is_time = 1.0 if kind == TIME else 0.0
        for i in range(out.shape[2]):
            residual = out[kind, RESIDUAL, i] - origin_s * is_time
            row = (
                is_time,
                out[kind, EAST, i],
                out[kind, NORTH, i],
                out[kind, DOWN, i] * free,
                residual,
            )
            if kind == TIME:
                weight = (
                    share[i] * TAIL / (4 * max(out[kind, SIGMA, i], least_s) ** 2 + residual**2)
                )
            else:
                weight = (
                    share[i] * ARRAY_TAIL / (2 * out[kind, SIGMA, i] ** 2 * _beam_misfit(out, i))
                )
            for a in range(4 if weight > 0 else 0):
                for b in range(5):
                    system[a, b] += weight * row[a] * row[b]
    if depth_km <= 0 and free:  # at the surface, a step upward would spoil the others
        system[3, 3] *= 1e6 if system[3, 4] * system[0, 0] < system[3, 0] * system[0, 4] else 1.0
    for pivot in range(4):  # Gauss and Jordan's elimination
        for b in range(4, pivot - 1, -1):
            system[pivot, b] /= system[pivot, pivot]
        for a in range(4):
            factor = system[a, pivot] * (a != pivot)
            for b in range(pivot, 5):
                system[a, b] -= factor * system[pivot, b]
