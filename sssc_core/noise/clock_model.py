"""A clock's offset through time: following it from day to day, and fitting steps and drifts."""

from itertools import pairwise

import numpy as np

from sssc_core.arrays import Floats, Ints

_JUMP_COST, _MOVE_COST = 12.0, 1.0  # in log likelihood


def most_likely_track(log_likelihood: Floats) -> Ints:
    """The trial offset on each day, given as (day, trial), by Viterbi's algorithm.

    A clock keeps its offset, creeps to a nearby trial, or at a high cost jumps to any. So weak
    days follow their neighbours, and do not skip a cycle.
    """
    trials = np.arange(log_likelihood.shape[1])
    moves = np.array([[0], [-1], [1], [-2], [2], [-3], [3]])
    nearby = np.clip(trials + moves, 0, trials[-1])
    costs = np.vstack([_MOVE_COST * np.abs(moves), [_JUMP_COST]])
    score, parents = -1e-6 * np.abs(trials - trials.size // 2), []
    for day in log_likelihood:
        sources = np.vstack([nearby, np.full(trials.size, score.argmax())])
        reach = score[sources] - costs
        parents.append(sources[reach.argmax(axis=0), trials])
        score = reach.max(axis=0) + day
    track = [int(score.argmax())]
    for parent in parents[:0:-1]:
        track.append(parent[track[-1]])
    return np.array(track[::-1])


def fit_pieces(day: Ints, offset_s: Floats, weight: Floats) -> list[tuple[slice, Floats]]:
    """The pieces, each steady or drifting, and their fitted offsets in seconds.

    Optimal partitioning (Jackson and others, 2005) minimises Σ weight × misfit² + k ln(days) × the
    number of levels and slopes. k is 4, so that noise alone gives one steady piece. For a clock
    that is shown to change, it is then lowered to 2, to tell its steps from its drifts.
    """
    log_days = np.log(max(day.size, 30))
    pieces = _partition(day, offset_s, weight, 4 * log_days)
    is_steady = len(pieces) == 1 and not np.ptp(pieces[0][1])
    return pieces if is_steady else _partition(day, offset_s, weight, 2 * log_days)


def _partition(
    day: Ints, offset_s: Floats, weight: Floats, penalty: float
) -> list[tuple[slice, Floats]]:
    time = day - day.mean()
    terms = weight * np.array([time**0, time, time**2, offset_s, offset_s * time, offset_s**2])
    sums = np.cumsum(np.pad(terms, ((0, 0), (1, 0))), axis=1)
    cost, start, drifts = np.zeros(day.size + 1), [0], [False]
    for end in range(1, day.size + 1):
        w, t, tt, y, yt, yy = sums[:, end, None] - sums[:, :end]
        slope_gain = (yt - y * t / w) ** 2 / np.maximum(tt - t**2 / w, 1e-9) - penalty
        slope_gain[-2:] = 0  # two days always lie on a line
        total = cost[:end] + yy - y**2 / w + penalty - np.maximum(slope_gain, 0)
        start.append(int(total.argmin()))
        drifts.append(bool(slope_gain[start[end]] > 0))
        cost[end] = total.min()
    ends = [day.size]
    while ends[0]:
        ends.insert(0, start[ends[0]])
    pieces = []
    for first, end in pairwise(ends):
        own = slice(first, end)
        line = np.polyfit(
            time[own] - time[first], offset_s[own], int(drifts[end]), w=weight[own] ** 0.5
        )
        pieces.append((own, np.polyval(line, time[own] - time[first])))
    return pieces
