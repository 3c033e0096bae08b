"""Finding reference events that are not where they are said to be, and stations' bad periods."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.groups import members
from sssc_core.learning.basis import Rays

_LEAST_CHI2 = 20.0  # a sound event passes about 999 times in 1000
_LEAST_OFFSET_KM, _LEAST_OFFSET_GT, _LEAST_OFFSET_S = 6.0, 2.0, 2.5
_LEAST_STEP_S, _LEAST_STEP_MADS, _LEAST_EVIDENCE = 0.6, 4.5, 3.0


class BadPeriod(NamedTuple):
    """A station's picks of the events from one origin time to another were late by `offset_s`."""

    station_row: int
    start_s: float
    end_s: float
    offset_s: float


def worst_references(held_shifts: Floats, free_shifts: Floats, gt_km: Floats) -> Bools:
    """The reference events that the rest contradict most, if any is contradicted beyond chance.

    `held_shifts` are their shifts m under their own priors, on (event, 4, lane), with drawn
    bulletins in all lanes but the first. However tight a prior is, mᵀ·Cov(m)⁻¹·m is the χ² of the
    event's offset from where all other data would put it, and the drawn bulletins give Cov(m).
    `free_shifts` are from a solution in which they were free, and must be large too. A wrong event
    makes its neighbours look wrong, so only the worst are returned.
    """
    found, drawn = held_shifts[:, :2, :1], held_shifts[:, :2, 1:].astype(float)
    covariance = drawn @ drawn.mT / drawn.shape[-1]
    circle = np.eye(2) * (np.trace(covariance, axis1=1, axis2=2)[:, None, None] / 2 + 1e-30)
    of_place = (found * np.linalg.solve((covariance + circle) / 2, found)).sum(axis=(1, 2))
    of_time = held_shifts[:, 3, 0] ** 2 / (np.square(held_shifts[:, 3, 1:]).mean(axis=1) + 1e-30)
    is_far, is_late = is_misplaced(free_shifts, gt_km)
    chi2 = np.maximum(of_place * is_far, of_time * is_late)
    return np.asarray(chi2 > max(_LEAST_CHI2, chi2.max(initial=0) / 2))


def is_misplaced(shifts: Floats, gt_km: Floats) -> tuple[Bools, Bools]:
    """Whether reference events' shifts, on (event, 4), are too large in epicentre, and in time."""
    least_km = np.maximum(_LEAST_OFFSET_KM, _LEAST_OFFSET_GT * gt_km)
    return np.hypot(*shifts[:, :2].T) > least_km, np.abs(shifts[:, 3]) > _LEAST_OFFSET_S


def bad_periods(
    rays: Rays, event: Ints, origin_s: Floats, residual_s: Floats
) -> Iterator[BadPeriod]:
    """The periods in which a station's P residuals, which are NaN where unused, stand apart."""
    is_p = np.flatnonzero(~rays.is_shear & np.isfinite(residual_s))
    for row, some in members(rays.station_row[is_p]):
        picks = is_p[some]
        picks = picks[np.unique(origin_s[event[picks]], return_index=True)[1]]
        for run, offset_s in _runs_apart(residual_s[picks]):
            start_s, end_s = origin_s[event[picks[run][[0, -1]]]]
            yield BadPeriod(row, float(start_s), float(end_s), offset_s)


def _runs_apart(residual_s: Floats) -> Iterator[tuple[slice, float]]:
    """The stretches of a series that are a step off the rest, by Page's (1954) cumulative sum.

    An event adds at most a half to the evidence, so that no few outliers make a period.
    """
    centred_s = residual_s - np.median(residual_s)
    step_s = max(_LEAST_STEP_S, _LEAST_STEP_MADS * np.median(np.abs(centred_s)))
    for sign in (1, -1):
        evidence = np.clip(sign * centred_s / step_s, -0.5, 1) - 0.5
        while True:
            total = np.append(0, np.cumsum(evidence))
            end = int(np.argmax(total - np.minimum.accumulate(total)))
            start = int(np.argmin(total[: end + 1]))
            if total[end] - total[start] < _LEAST_EVIDENCE:
                break
            yield slice(start, end), float(np.median(centred_s[start:end]))
            evidence[start:end] = -_LEAST_EVIDENCE
