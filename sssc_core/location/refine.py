"""The best epicentre at a depth, and what the picks say of the depth."""

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.location.forward import RESIDUAL, Vector, evaluate, moved, offsets_km
from sssc_core.location.problem import Arrivals, Terms

_SCAN_KM = np.array([0.0, 3, 7, 12, 18, 25, 33, 42, 55, 75, 100, 130, 170, 230, 320, 450, 700])
_FINE_STEPS = 12
_PRIOR_KM = 15.0  # half of all events are taken to be shallower than this
_FARTHEST_KM = 2000.0  # keeps a direction that nothing constrains finite


@compiled
def fit_epicentre(
    arrivals: Arrivals,
    terms: Terms,
    picks: Ints,
    wanted: Ints,
    weight: Floats,
    at: Vector,
    depth_km: float,
    within_km: float,
) -> tuple[Vector, float, Floats]:
    """The epicentre, its χ² and its 2 × 2 covariance. `weight` must be blind to origin time."""
    out = np.empty((5, len(picks)))
    best, misfit, east, north, covariance = at, np.inf, 0.0, 0.0, np.empty((2, 2))
    for _ in range(40):
        evaluate(arrivals, terms, picks, wanted, at, depth_km, out)
        out[RESIDUAL] -= out[RESIDUAL, 0]
        normal = out[:3] @ weight @ out[:3].T
        if normal[0, 0] <= misfit:
            best, misfit = at, normal[0, 0]
            ee, en, nn = (
                normal[1, 1] + _FARTHEST_KM**-2,
                normal[1, 2],
                normal[2, 2] + _FARTHEST_KM**-2,
            )
            covariance[0, 0], covariance[0, 1], covariance[1, 0], covariance[1, 1] = (
                nn,
                -en,
                -en,
                ee,
            )
            covariance /= ee * nn - en * en
            east = covariance[0, 0] * normal[0, 1] + covariance[0, 1] * normal[0, 2]
            north = covariance[1, 0] * normal[0, 1] + covariance[1, 1] * normal[0, 2]
            if np.hypot(east, north) < within_km:
                gain = east * normal[0, 1] + north * normal[0, 2]
                return moved(best, east, north), max(misfit - gain, 0.0), covariance
        else:
            east, north = east / 3, north / 3
            if np.hypot(east, north) < within_km:
                break
        at = moved(best, east, north)
    return best, misfit, covariance


@compiled
def fit_depth(
    arrivals: Arrivals,
    terms: Terms,
    picks: Ints,
    wanted: Ints,
    weight: Floats,
    at: Vector,
    depth_km: float,
) -> tuple[Floats, Floats]:
    """The 5%, 50% and 95% points of the depth's posterior, and the epicentre's covariance from it.

    The misfit has kinks and several valleys in depth, and a minimum sticks to them. The median of
    the posterior does not.
    """
    depths, points, misfits = np.empty(0), np.empty((0, 3)), np.empty(0)
    more = np.sort(np.append(_SCAN_KM, depth_km))
    for _ in range(2):
        found, fits = _scan(arrivals, terms, picks, wanted, weight, at, depth_km, more)
        order = np.argsort(np.append(depths, more))
        depths, misfits = np.append(depths, more)[order], np.append(misfits, fits)[order]
        points = np.concatenate((points, found))[order]
        cost = misfits / 2 + np.log1p((depths / _PRIOR_KM) ** 2)
        likely, best = np.flatnonzero(cost < cost.min() + 5), np.argmin(cost)
        low, high = depths[max(likely[0] - 1, 0)], depths[min(likely[-1] + 1, len(depths) - 1)]
        more = np.linspace(low, high, _FINE_STEPS + 2)[1:-1]
        at, depth_km = (points[best, 0], points[best, 1], points[best, 2]), depths[best]

    # The logarithm of the density is smooth, so it is what is interpolated.
    fine = np.linspace(low, high, 400)
    mass = np.cumsum(np.exp(cost.min() - np.interp(fine, depths, cost)))
    span = np.interp(np.array([0.05, 0.5, 0.95]), (mass - mass[0]) / (mass[-1] - mass[0]), fine)
    samples, offsets = (
        np.interp(np.linspace(0.04, 0.96, 13), mass / mass[-1], fine),
        offsets_km(at, points),
    )
    away = np.empty((2, len(samples)))
    for axis in range(2):
        away[axis] = np.interp(samples, depths, offsets[:, axis])
        away[axis] -= away[axis, len(samples) // 2]
    return span, away @ away.T / len(samples)


@compiled
def _scan(
    arrivals: Arrivals,
    terms: Terms,
    picks: Ints,
    wanted: Ints,
    weight: Floats,
    start: Vector,
    start_km: float,
    depths: Floats,
) -> tuple[Floats, Floats]:
    """The epicentre and χ² at each depth, working outward from a start until the fit is hopeless."""
    points, misfits = np.zeros((len(depths), 3)), np.full(len(depths), 1e9)
    middle = int(np.searchsorted(depths, start_km))
    for direction in (range(middle, len(depths)), range(middle - 1, -1, -1)):
        at, misfit = start, 0.0
        for k in direction:
            if misfit < misfits.min() + 200:
                at, misfit, _ = fit_epicentre(
                    arrivals, terms, picks, wanted, weight, at, depths[k], 3.0
                )
                misfits[k] = misfit
            points[k] = at
    return points, misfits
