"""The best epicentre at a depth, and what the picks say of the depth."""

from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.location.batch import Batch
from sssc_core.location.forward import NORTH, RESIDUAL
from sssc_core.sphere import EARTH_RADIUS_KM, coordinates, local_frame

_SCAN_KM = np.array([0.0, 3, 7, 12, 18, 25, 33, 42, 55, 75, 100, 130, 170, 230, 320, 450, 700])
_FINE_SHARES = np.linspace(0, 1, 14)[1:-1]
_POSTERIOR_SHARES, _SAMPLE_SHARES = np.linspace(0, 1, 300), np.linspace(0.04, 0.96, 13)
_PRIOR_KM = 15.0  # half of all events are taken to be shallower than this
_FARTHEST_KM = 2000.0  # keeps a direction that nothing constrains finite
_LINEAR_KM, _HOPELESS = 5.0, 50.0


@dataclass(frozen=True)
class Weighed:
    """Events, their picks' branches, and a weight matrix that is blind to origin time."""

    batch: Batch
    wanted: Ints
    weight: Floats

    def __getitem__(self, rows: Ints) -> "Weighed":
        return Weighed(self.batch[rows], self.wanted[rows], self.weight[rows])

    def normal(self, at: Floats, depth_km: Floats, step_km: Floats) -> tuple[Floats, Floats]:
        """The weighted products of residual, east and north after a step, and where it led."""
        out, there = self.batch.evaluate(self.wanted, at, depth_km, step_km)
        rows = np.ascontiguousarray(out[:, :, : NORTH + 1])
        rows[:, :, RESIDUAL] -= rows[:, :, RESIDUAL, 1:2]  # or rounding would swamp it
        weighted = (rows.reshape(len(rows), -1, rows.shape[-1]) @ self.weight).reshape(rows.shape)
        return weighted @ rows.swapaxes(2, 3), there


def fit_epicentres(
    events: Weighed, at: Floats, depth_km: Floats, within_km: float, most_steps: int
) -> tuple[Floats, Floats, Floats]:
    """For each (event, trial) depth: the epicentre, its χ² and its 2 × 2 covariance."""
    best, step_km = np.broadcast_to(at, (*depth_km.shape, 3)).copy(), np.zeros((*depth_km.shape, 2))
    misfit, gain = np.full(depth_km.shape, np.inf), np.zeros(depth_km.shape)
    covariance, moving = np.empty((*depth_km.shape, 2, 2)), np.arange(len(best))
    for _ in range(most_steps):
        normal, there = events[moving].normal(best[moving], depth_km[moving], step_km[moving])
        row, trial = np.nonzero(normal[..., 0, 0] <= misfit[moving])
        normal, better = normal[row, trial], (moving[row], trial)
        best[better], misfit[better] = there[row, trial], normal[:, 0, 0]
        covariance[better] = _inverse(normal[:, 1:, 1:] + np.eye(2) / _FARTHEST_KM**2)
        step_km[moving], gain[moving] = step_km[moving] / 3, 0.0  # for those that overshot
        step_km[better] = np.einsum("tab,tb->ta", covariance[better], normal[:, 0, 1:])
        gain[better] = np.einsum("ta,ta->t", step_km[better], normal[:, 0, 1:])
        hopeful = misfit - gain < misfit.min(axis=1, keepdims=True) + _HOPELESS
        moving = np.flatnonzero((hopeful & (within_km < np.hypot(*step_km.T).T)).any(axis=1))
        if not moving.size:
            break
    is_linear = np.hypot(*step_km.T).T < _LINEAR_KM
    return best, np.maximum(misfit - gain * is_linear, 0), covariance


def fit_depths(events: Weighed, at: Floats, depth_km: Floats) -> tuple[Floats, Floats, Floats]:
    """The 5%, 50% and 95% points of each depth, an epicentre near it, and that one's spread.

    The misfit has kinks and several valleys in depth, and a minimum sticks to them. The median of
    the posterior does not.
    """
    rows = np.arange(len(at))
    depths = np.sort(np.column_stack([np.tile(_SCAN_KM, (len(at), 1)), depth_km]), axis=1)
    points, misfits, _ = fit_epicentres(events, at[:, None], depths, _LINEAR_KM, 6)
    low, high, _ = _likely(depths, _cost(misfits, depths))
    finer = low[:, None] + (high - low)[:, None] * _FINE_SHARES
    nearest = np.abs(finer[:, :, None] - depths[:, None]).argmin(axis=2)
    more, fits, _ = fit_epicentres(events, points[rows[:, None], nearest], finer, _LINEAR_KM, 6)

    order = rows[:, None], np.argsort(np.hstack([depths, finer]), axis=1)
    depths, misfits, points = (
        np.hstack(both)[order] for both in ((depths, finer), (misfits, fits), (points, more))
    )
    cost = _cost(misfits, depths)
    low, high, best = _likely(depths, cost)
    east_north = local_frame(*coordinates(points[rows, best]))[:, :2]
    offsets_km = EARTH_RADIUS_KM * east_north @ points.swapaxes(1, 2)
    span, spread = map(
        np.array, zip(*map(_posterior, depths, cost, offsets_km, low, high), strict=True)
    )
    return span, points[rows, np.abs(depths - span[:, 1:2]).argmin(axis=1)], spread


def _cost(misfit: Floats, depth_km: Floats) -> Floats:
    """Minus the logarithm of the posterior density."""
    return misfit / 2 + np.log1p((depth_km / _PRIOR_KM) ** 2)


def _likely(depths: Floats, cost: Floats) -> tuple[Floats, Floats, Ints]:
    """The depths on either side of all that are likely, and the place of the likeliest."""
    likely, last = cost < cost.min(axis=1, keepdims=True) + 5, depths.shape[1] - 1
    ends = likely.argmax(axis=1) - 1, last - likely[:, ::-1].argmax(axis=1) + 1
    low, high = depths[np.arange(len(depths)), np.clip(ends, 0, last)]
    return low, high, cost.argmin(axis=1)


def _posterior(
    depths: Floats, cost: Floats, offsets_km: Floats, low: float, high: float
) -> tuple[Floats, Floats]:
    # The logarithm of the density is smooth, so it is what is interpolated.
    fine = low + (high - low) * _POSTERIOR_SHARES
    mass = np.exp(cost.min() - np.interp(fine, depths, cost)).cumsum()
    mass = (mass - mass[0]) / (mass[-1] - mass[0])
    samples = np.interp(_SAMPLE_SHARES, mass, fine)
    away = np.array([np.interp(samples, depths, along) for along in offsets_km])
    away -= away[:, len(samples) // 2, None]
    return np.interp((0.05, 0.5, 0.95), mass, fine), away @ away.T / len(samples)


def _inverse(matrices: Floats) -> Floats:
    """Of symmetric 2 × 2 matrices."""
    determinant = matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] ** 2
    return matrices[:, ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[:, None, None]
