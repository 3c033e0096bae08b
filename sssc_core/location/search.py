"""Finding the right valley with no starting point."""

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_core.location.descent import DEPTH, descend
from sssc_core.location.problem import Problem
from sssc_core.location.residuals import Candidates
from sssc_core.phases import phase_column

# Trial sources lie on rings around a station that heard the event early.
_RINGS_KM = np.array([15.0, 60, 150, 300, 550, 900, 1500, 2500, 4000, 6500, 9500, 15000])
_TURNS = 10
_TRIALS = sphere.unit_vectors(
    90 - _RINGS_KM[:, None] / sphere.KM_PER_DEG,
    360 * (np.arange(_TURNS) + np.arange(len(_RINGS_KM))[:, None] / 2) / _TURNS,
).reshape(-1, 3)
_MOST_PICKS, _GLANCE_PICKS, _FEW_PICKS = 20, 12, 8
_VALLEYS, _VALLEYS_OF_FEW = 4, 16  # few picks leave more places that may fit, and cost less
_USUAL_DEPTH_KM, _DEEPER_KM = 10.0, np.array([100.0, 500])
_DEPTH_PHASE_KM = np.array([4.0, 12, 22, 35, 50, 70, 100, 140, 200, 280, 380, 500, 620])
_CROWD = 40  # picks of one phase, beyond which their shared errors matter more than their number
_NARROWEST_KM = 100.0
_REMOTE = 1.5  # so that the prior falls as the cube of the distance
_IS_DEPTH_PHASE = phase_column("depth_phase")
_COMES_FIRST = phase_column("layer").astype(bool) | (phase_column("name") == "PKPdf")


def search(problem: Problem) -> tuple[Floats, Floats]:
    """The sources that fit the picks by their names, on (event, valley), and their costs."""
    candidates, event, free = problem.by_name, problem.picks.event, problem.free
    picks, rows = _thinned(problem, candidates, _MOST_PICKS), np.arange(len(free))[:, None]
    counts = np.bincount(event[picks], minlength=len(free))
    early = problem.station[np.searchsorted(event, rows) + np.arange(3) * (counts[:, None] > 2)]
    centre = early[rows[:, 0], (early @ early.mT).sum(axis=2).argmax(axis=1)]

    trials = np.zeros((len(free), len(_TRIALS), 5))
    trials[..., :DEPTH] = _TRIALS @ sphere.local_frame(*sphere.coordinates(centre))
    trials[..., DEPTH] = np.where(free, _USUAL_DEPTH_KM, problem.held_km)[:, None]
    few = _thinned(problem, candidates, _GLANCE_PICKS)
    glance = descend(candidates, event, few, trials, free, steps=0)[1]
    valleys: Floats = trials[rows, _starts(glance)]
    valleys[counts > _FEW_PICKS, _VALLEYS:, DEPTH] = np.nan
    valleys, cost = descend(candidates, event, picks, valleys, np.zeros_like(free))
    cost += _REMOTE * remoteness(problem.station[picks], event[picks], valleys)

    # The best is tried with the depth free, or the best three if there are few picks. A deep event
    # may fit nowhere near its place at the usual depth, so there are deep starts under the best
    # and under the first stations.
    deep = np.stack([valleys[rows[:, 0], cost.argmin(axis=1)]] * 2 * len(_DEEPER_KM), axis=1)
    deep[..., DEPTH], deep[:, len(_DEEPER_KM) :, :DEPTH] = np.tile(_DEEPER_KM, 2), centre[:, None]
    deeper: Floats = np.hstack([valleys[rows, np.argsort(cost, axis=1)[:, :3]], deep])
    deeper[~free, :, DEPTH] = deeper[counts > 2 * _FEW_PICKS, 1:3, DEPTH] = np.nan
    deeper, deeper_cost = descend(candidates, event, picks, deeper, free)
    deeper_cost += _REMOTE * remoteness(problem.station[picks], event[picks], deeper)
    cost[free] += 0.5  # the prior's cost of the usual depth, and a little more
    return np.hstack([valleys, deeper]), np.hstack([cost, deeper_cost])


def settle(problem: Problem, candidates: Candidates, sources: Floats, try_depths: bool) -> Floats:
    """Fit all the picks from near some sources.

    A depth phase may be pP, sP or pwP, and each choice has its own valley. So with `try_depths`,
    an event that has any starts from many depths.
    """
    event, picks = problem.picks.event, problem.usable(candidates)
    phase = candidates.phase[picks, 0]
    _, kind, alike = np.unique(event[picks] << 8 | phase, return_inverse=True, return_counts=True)
    share = 1 / (1 + (alike[kind] - 1) / _CROWD)

    starts = sources[:, None].repeat(1 + try_depths * len(_DEPTH_PHASE_KM), axis=1)
    if try_depths:
        has_any = np.bincount(event[picks], _IS_DEPTH_PHASE[phase], len(sources)) > 0
        starts[:, 1:, DEPTH] = np.where((has_any & problem.free)[:, None], _DEPTH_PHASE_KM, np.nan)
    found, cost = descend(candidates, event, picks, starts, problem.free, share)
    return found[np.arange(len(found)), cost.argmin(axis=1)]


def _thinned(problem: Problem, candidates: Candidates, most: int) -> Ints:
    """The earliest picks and an even share of the rest; later phases only if there are few."""
    event, picks = problem.picks.event, problem.usable(candidates)
    is_first = _COMES_FIRST[candidates.phase[picks, 0]]
    has_enough = np.bincount(event[picks], is_first)[event[picks]] >= _FEW_PICKS
    picks = picks[is_first | ~has_enough]
    counts = np.bincount(event[picks])[:, None]
    spare = np.maximum(counts - most, 0)
    places = np.arange(most) + (np.linspace(0, 1, most) ** 3 * spare).astype(int)
    return picks[(np.cumsum(counts)[:, None] - counts + places)[places < counts]]


def _starts(cost: Floats) -> Ints:
    """Trials to descend from: the best of each ring, and the best on its far side, by merit."""
    rings = cost.reshape(len(cost), len(_RINGS_KM), _TURNS)
    best = rings.argmin(axis=2)[..., None]
    is_far = np.abs((np.arange(_TURNS) - best) % _TURNS - _TURNS / 2) <= _TURNS / 4
    other = np.where(is_far, rings, np.inf).argmin(axis=2)[..., None]
    chosen = np.dstack([best, other]) + _TURNS * np.arange(len(_RINGS_KM))[:, None]
    chosen = chosen.reshape(len(cost), -1)
    order = np.argsort(np.take_along_axis(cost, chosen, axis=1), axis=1)[:, :_VALLEYS_OF_FEW]
    return np.take_along_axis(chosen, order, axis=1)


def remoteness(station: Floats, event: Ints, sources: Floats) -> Floats:
    """The prior's cost of epicentres: ln(1 + (d / w)²), at d from the first station to hear them.

    A network of width w hears few events from far away, and for a few stations the far side of the
    Earth can always mimic a near source. `station` and `event` are by pick, in order of time.
    """
    first = np.zeros((len(sources), 3))
    first[event[::-1]] = station[::-1]
    width = np.full(len(sources), _NARROWEST_KM / sphere.EARTH_RADIUS_KM)
    np.maximum.at(width, event, np.linalg.norm(station - first[event], axis=1))
    angle = np.arccos(np.vecdot(sources[..., :DEPTH], first[:, None]).clip(-1, 1))
    return np.log1p((angle / width[:, None]) ** 2)
