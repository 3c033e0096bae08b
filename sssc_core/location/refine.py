"""The best epicentre at a depth, and what the picks say of the depth."""

from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.location.descent import DEPTH, ORIGIN, PRIOR_DEPTH_KM
from sssc_core.location.weigh import Weighed
from sssc_core.sphere import EARTH_RADIUS_KM, coordinates, local_frame

_SCAN_KM = np.array([0.0, 4, 10, 17, 25, 33, 42, 55, 75, 100, 140, 200, 300, 450, 700])
_AROUND_KM = np.array([-7.0, 0, 7])
_FINE_SHARES = np.linspace(0, 1, 12)[1:-1]
_POSTERIOR_SHARES, _SAMPLE_SHARES = np.linspace(0, 1, 300), np.linspace(0.04, 0.96, 13)
_FARTHEST_KM = 2000.0  # keeps a direction that nothing constrains finite
_LINEAR_KM, _HOPELESS = 5.0, 50.0


class EpicentreFits(NamedTuple):
    """On (event, trial): the best source at the trial's depth, and how well it is known."""

    sources: Floats
    misfit: Floats  # χ²
    covariance_km2: Floats
    time_variance_s2: Floats


def fit_epicentres(
    events: Weighed, sources: Floats, within_km: float, most_steps: int
) -> EpicentreFits:
    """Generalised least squares by Gauss and Newton's steps, δ = (Gᵀ W G)⁻¹ Gᵀ W r."""
    best, shape = sources.copy(), sources.shape[:2]
    step_km, gain, variance_s2 = np.zeros((*shape, 2)), np.zeros(shape), np.zeros(shape)
    misfit, covariance, moving = (
        np.full(shape, np.inf),
        np.zeros((*shape, 2, 2)),
        np.arange(shape[0]),
    )
    for _ in range(most_steps):
        some = events if len(moving) == shape[0] else events[moving]
        normal, there = some.normal(best[moving], step_km[moving])
        # The origin time is linear, so it is eliminated.
        time_weight = normal[..., 3, 3] + 1e-12
        by_time = normal[..., 3, :3] / time_weight[..., None]
        normal = normal[..., :3, :3] - normal[..., :3, 3, None] * by_time[..., None, :]
        there[..., ORIGIN] += by_time[..., 0]

        row, trial = np.nonzero(normal[..., 0, 0] <= misfit[moving])
        normal, better, slopes = normal[row, trial], (moving[row], trial), by_time[row, trial, 1:]
        best[better], misfit[better] = there[row, trial], normal[:, 0, 0]
        covariance[better] = _inverse(normal[:, 1:, 1:] + np.eye(2) / _FARTHEST_KM**2)
        variance_s2[better] = np.einsum("ta,tab,tb->t", slopes, covariance[better], slopes)
        variance_s2[better] += 1 / time_weight[row, trial]
        step_km[moving], gain[moving] = step_km[moving] / 3, 0.0  # for those that overshot
        step_km[better] = np.einsum("tab,tb->ta", covariance[better], normal[:, 0, 1:])
        gain[better] = np.vecdot(step_km[better], normal[:, 0, 1:])
        hopeful = misfit - gain < misfit.min(axis=1, keepdims=True) + _HOPELESS
        moving = np.flatnonzero((hopeful & (within_km < np.hypot(*step_km.T).T)).any(axis=1))
        if not moving.size:
            break
    is_linear = np.hypot(*step_km.T).T < _LINEAR_KM
    return EpicentreFits(best, np.maximum(misfit - gain * is_linear, 0), covariance, variance_s2)


def fit_depths(events: Weighed, sources: Floats) -> tuple[Floats, Floats, Floats]:
    """The 5%, 50% and 95% points of each depth, a source at the middle one, and a spread.

    The spread is the covariance of east, north and origin time that the depth's doubt adds. The
    misfit has kinks and several valleys in depth, and a minimum sticks to them. The median of the
    posterior, p(h) ∝ exp(−χ²(h) / 2) / (1 + (h / 15 km)²), does not.
    """
    rows = np.arange(len(sources))[:, None]
    around_km = (sources[:, DEPTH, None] + _AROUND_KM).clip(_SCAN_KM[0], _SCAN_KM[-1])
    starts = sources[:, None].repeat(len(_SCAN_KM) + len(_AROUND_KM), axis=1)
    starts[..., DEPTH] = np.sort(np.hstack([np.tile(_SCAN_KM, (len(rows), 1)), around_km]), axis=1)
    coarse = fit_epicentres(events, starts, _LINEAR_KM, 6)
    low, high, _ = _likely(starts[..., DEPTH], _cost(coarse))
    finer_km = low[:, None] + (high - low)[:, None] * _FINE_SHARES
    starts = coarse.sources[
        rows, np.abs(finer_km[..., None] - starts[:, None, :, DEPTH]).argmin(axis=2)
    ]
    starts[..., DEPTH] = finer_km
    fine = fit_epicentres(events, starts, _LINEAR_KM, 6)

    points, cost = (
        np.hstack([coarse.sources, fine.sources]),
        np.hstack([_cost(coarse), _cost(fine)]),
    )
    order = rows, np.argsort(points[..., DEPTH], axis=1)
    points, cost, depths_km = points[order], cost[order], points[order][..., DEPTH]
    low, high, best = _likely(depths_km, cost)
    east_north = local_frame(*coordinates(points[rows[:, 0], best, :DEPTH]))[:, :2]
    offsets = np.hstack(
        [EARTH_RADIUS_KM * east_north @ points[..., :DEPTH].mT, points[:, None, :, ORIGIN]]
    )
    span, spread = map(
        np.array, zip(*map(_posterior, depths_km, cost, offsets, low, high), strict=True)
    )
    middle = points[rows[:, 0], np.abs(depths_km - span[:, 1:2]).argmin(axis=1)]
    middle[:, DEPTH] = span[:, 1]
    return span, middle, spread


def _cost(fits: EpicentreFits) -> Floats:
    """Minus the logarithm of the posterior density."""
    return fits.misfit / 2 + np.log1p((fits.sources[..., DEPTH] / PRIOR_DEPTH_KM) ** 2)


def _likely(depths: Floats, cost: Floats) -> tuple[Floats, Floats, Ints]:
    """The depths on either side of all that are likely, and the place of the likeliest."""
    likely, last = cost < cost.min(axis=1, keepdims=True) + 5, depths.shape[1] - 1
    ends = likely.argmax(axis=1) - 1, last - likely[:, ::-1].argmax(axis=1) + 1
    low, high = depths[np.arange(len(depths)), np.clip(ends, 0, last)]
    return low, high, cost.argmin(axis=1)


def _posterior(
    depths: Floats, cost: Floats, offsets: Floats, low: float, high: float
) -> tuple[Floats, Floats]:
    # The logarithm of the density is smooth, so it is what is interpolated.
    fine = low + (high - low) * _POSTERIOR_SHARES
    mass = np.exp(cost.min() - np.interp(fine, depths, cost)).cumsum()
    mass = (mass - mass[0]) / (mass[-1] - mass[0])
    samples = np.interp(_SAMPLE_SHARES, mass, fine)
    away = np.array([np.interp(samples, depths, along) for along in offsets])
    away -= away[:, len(samples) // 2, None]
    return np.interp((0.05, 0.5, 0.95), mass, fine), away @ away.T / len(samples)


def _inverse(matrices: Floats) -> Floats:
    """Of symmetric 2 × 2 matrices."""
    determinant = matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] ** 2
    return matrices[:, ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[:, None, None]
