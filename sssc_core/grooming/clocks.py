"""Finding the periods in which a station's clock was off, from its travel-time residuals."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sssc_core.arrays import Floats, Ints
from sssc_core.sphere import distance_km

LEAST_EVENTS = 4  # in a period, and outside it
SAME_PATH_KM = 100.0
LATER_PHASE_S = 10.0
_WINDOW = 5
_LEAST_SIGMAS = 4.0
_MOST_COMPARED = 200


class ClockError(NamedTuple):
    """The clock was late by `offset_s` for the `events`, a slice of those in order of time.

    It is not `certain` if a later crustal phase, taken for the first, would look the same.
    """

    events: slice
    offset_s: float
    certain: bool


def clock_errors(
    residual_s: Floats, latitude: Floats, longitude: Floats, azimuth_deg: Floats, step_s: float
) -> Iterator[ClockError]:
    """The runs of one station's residuals, in order of time, that stand `step_s` off the rest.

    A swarm at the end of an unusual path makes such a run too, and that is signal. So the run must
    differ from events at the same places at other times, or else come from many directions.
    """
    if len(residual_s) < 2 * LEAST_EVENTS:
        return
    padded = np.pad(residual_s, _WINDOW // 2, mode="reflect")
    level_s = np.median(sliding_window_view(padded, _WINDOW), axis=1)
    usual_s, on_time = np.median(residual_s), np.abs(level_s) < step_s / 2
    if abs(usual_s) >= step_s / 2 and on_time.sum() >= LEAST_EVENTS:  # it was off more than not
        usual_s = np.median(residual_s[on_time])
    side = np.sign(level_s - usual_s) * (np.abs(level_s - usual_s) > step_s / 2)
    if (rest := side == 0).sum() < LEAST_EVENTS:
        return
    if rest.all():
        return
    from scipy.stats import median_abs_deviation  # slow to import, and seldom needed

    sigma_s = median_abs_deviation(residual_s[rest], scale="normal")
    edges = np.flatnonzero((np.diff(side) != 0) | (np.abs(np.diff(level_s)) > step_s)) + 1
    for run in np.split(np.arange(len(side)), edges):
        offset_s = float(np.median(residual_s[run]) - usual_s)
        if not side[run[0]] or abs(offset_s) < max(step_s, _LEAST_SIGMAS * sigma_s):
            continue
        off = run[(residual_s[run] - usual_s) / offset_s > 0.5]
        if len(off) < max(LEAST_EVENTS, 0.8 * len(run)):
            continue
        steps_s = _steps_on_same_paths(residual_s, latitude, longitude, off, np.flatnonzero(rest))
        all_round = abs(np.exp(1j * np.radians(azimuth_deg[off])).mean()) < 0.8
        comparable = len(steps_s) >= LEAST_EVENTS - 1
        if np.median(steps_s) / offset_s > 0.75 if comparable else all_round:
            apart_km = distance_km(
                latitude[off[0]], longitude[off[0]], latitude[off], longitude[off]
            )
            certain = apart_km.max() > SAME_PATH_KM or not 0 < offset_s < LATER_PHASE_S
            yield ClockError(slice(off[0], off[-1] + 1), offset_s, bool(certain))


def _steps_on_same_paths(
    residual_s: Floats, latitude: Floats, longitude: Floats, off: Ints, rest: Ints
) -> list[float]:
    """How far each residual of `off` is from those of the `rest` whose events lie near its own."""
    steps_s = []
    for one in off[:: 1 + len(off) // _MOST_COMPARED]:
        apart_km = distance_km(latitude[one], longitude[one], latitude[rest], longitude[rest])
        if len(near := rest[apart_km <= SAME_PATH_KM]):
            steps_s.append(float(residual_s[one] - np.median(residual_s[near])))
    return steps_s
