"""Finding the right valley with no starting point, whatever some of the picks say.

The compiled part keeps to plain loops: each NumPy function in it would take seconds to compile.
"""

from dataclasses import replace

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.compiled import compiled, internal
from sssc_core.location.batch import Batch
from sssc_core.location.forward import BRANCH, RESIDUAL, evaluate, moved
from sssc_core.location.problem import Arrivals, Terms
from sssc_core.rays.table import DEPTHS_KM

# Trial sources lie on rings around a station that heard the event early.
_RINGS_KM = np.array([15.0, 60, 150, 300, 550, 900, 1500, 2500, 4000, 6500])
_TURNS = 2 * np.pi * (np.arange(10) + np.arange(len(_RINGS_KM))[:, None] / 2) / 10
_TRIALS_KM = (_RINGS_KM[:, None] * [np.sin(_TURNS), np.cos(_TURNS)]).reshape(2, -1).T
_MOST_PICKS, _VALLEYS = 20, 4
_DEPTHS_KM = np.array([10.0, 60, 150])
_DEEPER_COST = np.array([0.0, 1, 1])  # a deep start must fit clearly better
_STRIDES = np.array([1e4, 1e4, 1e4, 50.0])  # how far time, east, north and depth may go in a step


def search(batch: Batch, fixed_km: Floats) -> tuple[Floats, Floats]:
    """The unit vector and depth of the source that fits most picks. A free depth is NaN."""
    few, free = _thinned(batch), np.isnan(fixed_km)
    depth_km = np.where(free, _DEPTHS_KM[0], fixed_km)[:, None]
    early = batch.arrivals.station[batch.picks[:, :3]]
    rows = np.arange(len(early))
    centre = early[rows, (early @ early.swapaxes(1, 2)).sum(axis=2).argmax(axis=1), None]

    named, trial_km = few.arrivals.named[few.picks], depth_km.repeat(len(_TRIALS_KM), axis=1)
    out, trials = few.evaluate(named, centre, trial_km, _TRIALS_KM)
    residual = np.where(few.real[:, None], out[:, :, RESIDUAL], np.inf)
    middle = np.sort(residual, axis=2)[rows, :, few.real.sum(axis=1) // 2, None]
    misfit = np.sqrt(np.abs(residual - middle)).sum(axis=2, where=few.real[:, None])
    valleys = trials[rows[:, None], np.argsort(misfit, axis=1)[:, :_VALLEYS]]
    at, _, misfit = descend(few, valleys, trial_km[:, :_VALLEYS], np.zeros_like(free))
    best = at[rows, misfit.argmin(axis=1), None]

    starts_km = np.where(free[:, None], _DEPTHS_KM, fixed_km[:, None] + [0, np.nan, np.nan])
    at, depth_km, misfit = descend(batch, best, starts_km, free)
    chosen = rows, (misfit + _DEEPER_COST).argmin(axis=1)
    return at[chosen], depth_km[chosen]


def descend(
    batch: Batch, at: Floats, depth_km: Floats, free: Bools
) -> tuple[Floats, Floats, Floats]:
    """From each (event, trial) source to the bottom of its valley: position, depth and misfit."""
    sources = np.dstack([np.broadcast_to(at, (*depth_km.shape, 3)), depth_km]).copy()
    misfit, named = np.full(depth_km.shape, np.inf), batch.arrivals.named[batch.picks]
    counts, sigma_s = batch.real.sum(axis=1), batch.sigma_s()
    _descend_all(
        batch.arrivals, batch.terms, batch.picks, named, counts, sigma_s, free, sources, misfit
    )
    return sources[..., :3], sources[..., 3], misfit


def _thinned(batch: Batch) -> Batch:
    """The earliest picks, and an even share of the rest."""
    if batch.picks.shape[1] <= _MOST_PICKS:
        return batch
    spare = np.maximum(batch.real.sum(axis=1, keepdims=True) - _MOST_PICKS, 0)
    columns = np.arange(_MOST_PICKS) + (np.linspace(0, 1, _MOST_PICKS) ** 3 * spare).astype(int)
    at = np.arange(len(columns))[:, None], columns
    return replace(batch, picks=batch.picks[at], real=batch.real[at], site=batch.site[at])


@compiled
def _descend_all(
    arrivals: Arrivals,
    terms: Terms,
    all_picks: Ints,
    all_named: Ints,
    counts: Ints,
    sigma_s: Floats,
    free: Bools,
    sources: Floats,
    misfits: Floats,
) -> None:
    """Minimise a Cauchy misfit, whose scale shrinks with the residuals to the picks' own errors."""
    width = all_picks.shape[1]
    out, scales, system = np.empty((5, width)), np.empty(width), np.empty((4, 5))
    for event in range(sources.shape[0]):
        count, named = counts[event], all_named[event]
        picks, scale, step = all_picks[event, :count], scales[:count], system[:, 4]
        for trial in range(sources.shape[1]):
            source = sources[event, trial]
            at, depth_km = (source[0], source[1], source[2]), source[3]
            if np.isnan(depth_km):
                continue
            evaluate(arrivals, terms, picks, named, at, depth_km, out)
            for i in range(count):
                scale[i] = out[RESIDUAL, i]
            origin = _median(scale)
            for _ in range(40):
                for i in range(count):
                    scale[i] = abs(out[RESIDUAL, i] - origin)
                _set_scale(out, sigma_s[event], _median(scale), scale)
                before = _cauchy(out, origin, scale)
                _gauss_newton(out, origin, scale, free[event], system)
                share = 1.0
                for _ in range(8):
                    there = moved(at, share * step[1], share * step[2])
                    deeper_km = depth_km
                    if free[event]:
                        deeper_km = min(max(depth_km + share * step[3], 0.0), DEPTHS_KM[-1])
                    evaluate(arrivals, terms, picks, named, there, deeper_km, out)
                    if _cauchy(out, origin + share * step[0], scale) <= before:
                        break
                    share /= 3
                moved_km = max(
                    share * abs(step[1]), share * abs(step[2]), abs(deeper_km - depth_km)
                )
                at, depth_km, origin = there, deeper_km, origin + share * step[0]
                if moved_km < 0.3:
                    break
            _set_scale(out, sigma_s[event], 0.0, scale)
            misfits[event, trial] = _cauchy(out, origin, scale)
            source[0], source[1], source[2], source[3] = at[0], at[1], at[2], depth_km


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


@internal
def _set_scale(out: Floats, sigma_s: Floats, least_s: float, scale: Floats) -> None:
    for i in range(len(scale)):
        scale[i] = 2 * max(sigma_s[i, int(out[BRANCH, i])], least_s)


@internal
def _cauchy(out: Floats, origin: float, scale: Floats) -> float:
    misfit, product = 0.0, 1.0
    for i in range(len(scale)):
        product *= 1 + ((out[RESIDUAL, i] - origin) / scale[i]) ** 2
        if product > 1e200:  # one logarithm serves many picks
            misfit, product = misfit + np.log(product), 1.0
    return float(misfit + np.log(product))


@internal
def _gauss_newton(
    out: Floats, origin: float, scale: Floats, free_depth: bool, system: Floats
) -> None:
    """Leave a reweighted step in origin time, east, north and depth in `system`'s last column."""
    for a in range(4):
        for b in range(5):
            system[a, b] = _STRIDES[a] ** -2 if a == b else 0.0
    for i in range(len(scale)):
        row = (1.0, out[1, i], out[2, i], out[3, i] * free_depth, out[RESIDUAL, i] - origin)
        weight = 1 / (scale[i] ** 2 + row[4] ** 2)
        for a in range(4):
            for b in range(5):
                system[a, b] += weight * row[a] * row[b]
    for pivot in range(4):  # Gauss and Jordan's elimination
        for b in range(4, pivot - 1, -1):
            system[pivot, b] /= system[pivot, pivot]
        for a in range(4):
            factor = system[a, pivot] * (a != pivot)
            for b in range(pivot, 5):
                system[a, b] -= factor * system[pivot, b]
