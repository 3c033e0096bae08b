"""The ellipses of events that only one or two arrays have seen.

Two times hold such an event to a long curved ridge, and backazimuths and slownesses are often far
off. No Gaussian fits that, so the posterior is summed over the globe.
"""

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.location.batch import Batch, batches
from sssc_core.location.descent import DEPTH
from sssc_core.location.problem import Problem
from sssc_core.location.residuals import (
    ARRAY_TAIL,
    EAST,
    NORTH,
    PENALTY,
    RESIDUAL,
    SIGMA,
    TAIL,
    TIME,
)
from sssc_core.location.results import CHI2_90
from sssc_core.location.search import remoteness

# Nodes around the first station, each standing for a cell about a tenth of its distance across.
_RINGS_DEG, _TURNS = np.geomspace(0.05, 175, 70), 72
_NODES = sphere.unit_vectors(90 - _RINGS_DEG[:, None], np.arange(_TURNS) * 360 / _TURNS)
_NODES = _NODES.reshape(-1, 3)
_CELL_KM = 0.05 * sphere.KM_PER_DEG * _RINGS_DEG.repeat(_TURNS)
_LOG_AREA = np.log(_RINGS_DEG * np.sin(np.radians(_RINGS_DEG))).repeat(_TURNS)


def ridge_covariances(problem: Problem, picks: Ints, sources: Floats) -> dict[int, Floats]:
    """By event of some picks: a covariance whose 90% ellipse holds 90% of the posterior."""
    found, station = {}, problem.station
    for batch in batches(problem.by_name, problem.picks.event, picks):
        for row, event in enumerate(batch.events):
            own = batch.picks[row, batch.real[row]]
            nodes = np.tile(sources[event], (len(_NODES), 1))
            nodes[:, :DEPTH] = _NODES @ sphere.local_frame(*sphere.coordinates(station[own[0]]))
            cost, nodes = _cost(batch[np.array([row])], nodes)
            cost += remoteness(station[own], np.zeros(len(own), int), nodes[None])[0] - _LOG_AREA
            mass = np.exp(cost.min() - cost)
            offset_km = sphere.offset_km(sources[event, :DEPTH], nodes[:, :DEPTH])
            found[event] = _holding_90(offset_km, mass / mass.sum())
    return found


def _cost(batch: Batch, nodes: Floats) -> tuple[Floats, Floats]:
    """Minus the logarithm of each cell's mean likelihood, and its point that fits the times best.

    The ridge is far narrower than a cell, so the times are made linear and integrated across it.
    """
    out = batch.evaluate(nodes[None])[0][0][..., batch.real[0]]
    weight = 1 / out[:, TIME, SIGMA, None] ** 2
    rows = out[:, TIME, : NORTH + 1]
    rows = rows - (rows * weight).sum(axis=2, keepdims=True) / weight.sum(axis=2, keepdims=True)
    normal = (rows * weight) @ rows.mT
    spread = np.eye(2) + _CELL_KM[:, None, None] ** 2 * normal[:, EAST:, EAST:]
    step_km = _CELL_KM[:, None] ** 2 * np.linalg.solve(spread, normal[:, EAST:, :EAST])[..., 0]
    misfit = normal[:, RESIDUAL, RESIDUAL] - np.vecdot(step_km, normal[:, RESIDUAL, EAST:])
    cost = TAIL * np.log1p(misfit.clip(0) / 4) + np.linalg.slogdet(spread)[1] / 2
    squares = ((out[:, 1:, RESIDUAL] / out[:, 1:, SIGMA]) ** 2).sum(axis=1)
    scales = np.log(np.nan_to_num(out[:, 1:, SIGMA], posinf=1)).sum(axis=1)
    cost += (ARRAY_TAIL * np.log1p(squares / 2) + scales + out[:, TIME, PENALTY]).sum(axis=1)
    return cost, batch.evaluate(nodes[None], step_km)[1][0]


def _holding_90(offset_km: Floats, mass: Floats) -> Floats:
    """The shape is that of the nearest nine tenths, since the far tail would swamp it."""
    covariance = np.eye(2)
    for _ in range(4):
        inside = _chi2(offset_km, covariance) <= _chi2_90(offset_km, mass, covariance)
        covariance = (offset_km.T * mass * inside) @ offset_km + np.eye(2)
    return np.asarray(covariance * _chi2_90(offset_km, mass, covariance) / CHI2_90)


def _chi2(offset_km: Floats, covariance: Floats) -> Floats:
    return np.asarray(np.vecdot(offset_km @ np.linalg.inv(covariance), offset_km))


def _chi2_90(offset_km: Floats, mass: Floats, covariance: Floats) -> float:
    return float(
        np.quantile(_chi2(offset_km, covariance), 0.9, weights=mass, method="inverted_cdf")
    )
