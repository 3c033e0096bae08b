"""Finding the right valley with no starting point, whatever some of the picks say."""

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.location.forward import (
    BRANCH,
    RESIDUAL,
    Vector,
    evaluate,
    moved,
    total_sigma_s,
)
from sssc_core.location.problem import Arrivals, Terms
from sssc_core.rays.table import DEPTHS_KM

# Trial sources lie on rings around a station that heard the event early.
_RINGS_KM = np.array([15.0, 60, 150, 300, 550, 900, 1500, 2500, 4000, 6500])
_TRIALS_PER_RING = 10
_MOST_PICKS = 20
_VALLEYS = 4
_USUAL_DEPTH_KM, _OTHER_DEPTHS_KM = 10.0, (60.0, 150.0)


@compiled
def search(arrivals: Arrivals, terms: Terms, picks: Ints, fixed_km: float) -> tuple[Vector, float]:
    """The source that fits most picks. The depth is free if `fixed_km` is NaN."""
    few = picks[np.argsort(arrivals.time_s[picks], kind="mergesort")]
    if len(few) > _MOST_PICKS:  # the earliest, and an even share of the rest
        share = np.linspace(0, 1, _MOST_PICKS)
        few = few[
            (share * (_MOST_PICKS - 1) + share**3 * (len(few) - _MOST_PICKS) + 1e-6).astype(
                np.int64
            )
        ]
    early = arrivals.station[few[:3]]
    x, y, z = early[np.argmax((early @ early.T).sum(axis=1))]

    free = np.isnan(fixed_km)
    depth_km = _USUAL_DEPTH_KM if free else fixed_km
    trials, misfits = [], []
    named, out = arrivals.named[few], np.empty((5, len(few)))
    for ring, radius_km in enumerate(_RINGS_KM):
        for step in range(_TRIALS_PER_RING):
            angle = 2 * np.pi * (step + ring / 2) / _TRIALS_PER_RING
            trials.append(moved((x, y, z), radius_km * np.sin(angle), radius_km * np.cos(angle)))
            evaluate(arrivals, terms, few, named, trials[-1], depth_km, out)
            misfits.append(np.sqrt(np.abs(out[RESIDUAL] - np.median(out[RESIDUAL]))).sum())

    best = (np.inf, trials[0], depth_km)
    for trial in np.argsort(np.array(misfits))[:_VALLEYS]:
        found = descend(arrivals, terms, few, trials[trial], depth_km, False)
        best = found if found[0] < best[0] else best
    best = descend(arrivals, terms, picks, best[1], depth_km, free)
    if free:
        for other_km in _OTHER_DEPTHS_KM:
            found = descend(arrivals, terms, picks, best[1], other_km, True)
            best = found if found[0] < best[0] - 1 else best
    return best[1], best[2]


@compiled
def descend(
    arrivals: Arrivals, terms: Terms, picks: Ints, at: Vector, depth_km: float, free_depth: bool
) -> tuple[float, Vector, float]:
    """Minimise a Cauchy misfit, whose scale shrinks with the residuals to the picks' own errors."""
    named, out, trial = arrivals.named[picks], np.empty((5, len(picks))), np.empty((5, len(picks)))
    evaluate(arrivals, terms, picks, named, at, depth_km, out)
    sigma = total_sigma_s(arrivals, terms, picks, out[BRANCH])
    origin = np.median(out[RESIDUAL])
    for _ in range(40):
        scale = np.maximum(2 * sigma, 2 * np.median(np.abs(out[RESIDUAL] - origin)))
        step = _gauss_newton(out, origin, scale, free_depth)
        before = _cauchy(out, origin, scale)
        for _ in range(8):
            deeper_km = min(max(depth_km + step[3], 0.0), DEPTHS_KM[-1]) if free_depth else depth_km
            there = moved(at, step[1], step[2])
            evaluate(arrivals, terms, picks, named, there, deeper_km, trial)
            if _cauchy(trial, origin + step[0], scale) <= before:
                at, depth_km, origin, out, trial = there, deeper_km, origin + step[0], trial, out
                break
            step /= 3
        if np.abs(step[1:]).max() < 0.3:
            break
    return _cauchy(out, origin, 2 * sigma), at, depth_km


@compiled
def _cauchy(out: Floats, origin: float, scale: Floats) -> float:
    misfit = 0.0
    for i in range(len(scale)):
        misfit += np.log1p(((out[RESIDUAL, i] - origin) / scale[i]) ** 2)
    return misfit


@compiled
def _gauss_newton(out: Floats, origin: float, scale: Floats, free_depth: bool) -> Floats:
    """A reweighted step in origin time, east, north and depth."""
    normal, push, row = np.zeros((4, 4)), np.zeros(4), np.ones(4)
    for i in range(len(scale)):
        residual = out[RESIDUAL, i] - origin
        weight = 1 / (scale[i] ** 2 + residual**2)
        for a in range(1, 4 if free_depth else 3):
            row[a] = out[a, i]
        for a in range(4 if free_depth else 3):
            push[a] += weight * row[a] * residual
            for b in range(4 if free_depth else 3):
                normal[a, b] += weight * row[a] * row[b]
    for a, stride in enumerate((1e4, 1e4, 1e4, 50.0)):
        normal[a, a] += stride**-2
    return np.linalg.solve(normal, push)
