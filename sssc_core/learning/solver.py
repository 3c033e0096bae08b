"""The linear problem: the weights of the basis functions and the shifts of all hypocentres.

    data = A·w + G·h + noise,    w ~ N(0, D),    h ~ N(0, P),    noise ~ N(0, W⁻¹)

A is the design matrix, and G holds each time's derivatives by its event's east, north, depth and
origin time. Eliminating the `hypocentres` turns W into V, and leaves

    (AᵀVA + D⁻¹)·w = AᵀV·data.

Conjugate gradients solve that in a time and memory that are in proportion to the picks. What slows
them is the few hundred wide basis functions that very many picks touch, so the weights of those are
solved for directly in every step (deflation; Nicolaides, 1987). Each of the sixteen lanes has its
own data and its own W, in which a zero leaves a pick out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.learning.design import Design, Part
from sssc_core.learning.hypocentres import FreeEvents
from sssc_core.learning.lanes import LANES, in_lanes, load, repeat, store

_WINDOW, _MOST_STEPS = 4, 1000
_WIDE_PER_CUBE_ROOT = 9  # of the picks, so that their inverse costs as much as a few steps
_DAMPING = 2e-7  # of the wide weights' steps, which keeps rounding from making them unstable


class Equations(NamedTuple):
    """All that the lanes have in common. The picks are in order of event."""

    design: Design
    event: Ints
    derivatives: Floats  # G, on (pick, 4), in s/km and s/s
    weight_sigma: Floats  # the roots of D
    hypocentre_sigma: Floats  # the roots of P, on (event, 4), in km and s


class Solution(NamedTuple):
    """The posterior means in each lane, which is the last axis."""

    weights: Floats
    shifts: Floats  # on (event, 4, lane)
    residual_s: Floats


def solve(
    equations: Equations,
    data_s: Floats,
    precision: Floats,
    tolerance: float,
    start: Floats | None = None,
) -> Solution:
    """Solve for `data_s` and `precision` (W, in 1/s²), on (pick, lane). The data may be one column.

    It ends when the last steps have changed the fit by `tolerance` of a pick's sigma, in rms.
    """
    system = _System(equations, precision)
    prior, scale, nodes = system.prior, system.scale, len(system.prior)
    weights = in_lanes(0 if start is None else start, nodes)
    gradient, direction, change = (in_lanes(0, nodes) for _ in range(3))
    np.multiply(weights, -prior[:, None], out=gradient)
    system.add_pull(system.misfits_s(weights, data_s), gradient)

    step, gains = np.zeros(LANES, np.float32), []
    size = before = _advance(gradient, change, scale, step[None])[0]
    for _ in range(_MOST_STEPS):
        kept = _ratio(size, before)
        _turn(weights, direction, gradient, change, scale, prior, np.array([step, kept]))
        direction[system.wide] = 0
        system.add_pull(system.misfits_s(direction), change)
        change[system.wide] = 0
        step, before = _ratio(size, -_dot(direction, change)[0]), size
        size = _advance(gradient, change, scale, step[None])[0]
        gains.append(step * before)  # the fall in χ²
        recent = np.sum(gains[-_WINDOW:], axis=0).max()
        if recent <= tolerance**2 * len(data_s) and len(gains) >= _WINDOW:
            break
    weights += np.multiply(direction, step, out=direction)
    return system.solution(weights, system.misfits_s(weights, data_s))


class _Group(NamedTuple):
    """Some neighbouring events, with their rows of A, and of its wide columns alone."""

    events: Ints
    free: FreeEvents
    whole: Part
    wide: Part


class _System:
    """The equations with the lanes' precisions, in groups that are worked on side by side."""

    def __init__(self, equations: Equations, precision: Floats) -> None:
        design, self._map = equations.design, equations.design.mapper
        self._picks, self._events = len(equations.event), len(equations.hypocentre_sigma)
        self.prior = (equations.weight_sigma**-2.0).astype(np.float32)
        information = design.squares_by_column(precision.mean(axis=1, dtype=float))
        gain = information / self.prior
        count = min(int(_WIDE_PER_CUBE_ROOT * np.cbrt(self._picks)), len(gain))
        self.wide = np.sort(np.argpartition(-gain, count - 1)[:count])
        # Partway to Jacobi's preconditioner, which itself is slow to share a delay among terms that
        # could each explain it.
        self.scale = (1 / (self.prior * np.cbrt(1 + gain))).astype(np.float32)
        self.scale[self.wide] = 0

        place = np.full(len(gain), -1, np.int32)
        place[self.wide] = np.arange(count)

        def group(part: Part) -> tuple[_Group, Floats]:
            event = equations.event[part.rows]
            starts = np.flatnonzero(np.diff(event, prepend=-1, append=-1))
            events, wide = event[starts[:-1]], part.with_columns(place)
            own = equations.derivatives[part.rows], precision[part.rows]
            free = FreeEvents.of(starts, *own, equations.hypocentre_sigma[events])
            return _Group(events, free, part, wide), free.normal_matrix(wide)

        diagonal = np.diag(self.prior[self.wide] + _DAMPING * information[self.wide])
        self._groups, normal = [], diagonal[..., None].repeat(LANES, axis=2)
        for made, own in self._map(group, design.parts):
            self._groups.append(made)
            normal[np.ix_(*[made.wide.columns[:, 0]] * 2)] += own
        # Lanes that have the precisions of the one before, as samples do, have its inverse too.
        is_new = np.diff(precision, axis=1, prepend=np.nan).any(axis=0)
        inverses = list(self._map(np.linalg.inv, [normal[..., n] for n in np.flatnonzero(is_new)]))
        self._wide_covariances = [inverses[number] for number in np.cumsum(is_new) - 1]

    def misfits_s(self, weights: Floats, data_s: Floats | None = None) -> list[Floats]:
        """By group, data − A·w, once the wide weights have been moved to where they fit best."""

        def first(group: _Group) -> tuple[Floats, Floats]:
            misfit_s = group.whole.times(weights)
            np.subtract(0 if data_s is None else data_s[group.whole.rows], misfit_s, out=misfit_s)
            return misfit_s, group.wide.transposed_times(group.free.weigh(misfit_s).pull)

        misfits_s, pull = [], -self.prior[self.wide, None] * weights[self.wide].astype(float)
        for group, (misfit_s, own) in zip(
            self._groups, self._map(first, self._groups), strict=True
        ):
            misfits_s.append(misfit_s)
            pull[group.wide.columns[:, 0]] += own
        by_lane = list(map(np.matmul, self._wide_covariances, pull.T))
        moved = in_lanes(np.transpose(by_lane), len(self.wide))
        weights[self.wide] += moved
        for group, misfit_s in zip(self._groups, misfits_s, strict=True):
            misfit_s -= group.wide.times(moved)
        return misfits_s

    def add_pull(self, misfits_s: Sequence[Floats], out: Floats) -> None:
        """Add AᵀV·misfits to `out`."""

        def by_slot(number: int) -> Floats:
            group = self._groups[number]
            return group.whole.transposed_times(group.free.weigh(misfits_s[number]).pull)

        pulls = self._map(by_slot, range(len(self._groups)))
        for group, pull in zip(self._groups, pulls, strict=True):
            group.whole.scatter(pull, out)

    def solution(self, weights: Floats, misfits_s: Sequence[Floats]) -> Solution:
        """Some weights, with the shifts and residuals that go with their misfits."""
        shifts = np.zeros((self._events, 4, LANES), np.float32)
        residual_s = np.empty((self._picks, LANES), np.float32)
        for group, misfit_s in zip(self._groups, misfits_s, strict=True):
            found = group.free.weigh(misfit_s)
            shifts[group.events] = group.free.shifts(found)
            residual_s[group.whole.rows] = found.residual_s
        return Solution(weights, shifts, residual_s)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(LANES, np.float32), where=below > 0)


@compiled
def _turn(
    weights: Floats,
    direction: Floats,
    gradient: Floats,
    change: Floats,
    scale: Floats,
    prior: Floats,
    step_and_kept: Floats,
) -> None:
    """Move the weights along the old direction, choose a new one, and give `change` its prior."""
    step, kept = load(step_and_kept, 0), load(step_and_kept, 1)
    for node in range(len(scale)):
        old = load(direction, node)
        store(weights, node, load(weights, node) + step * old)
        new = repeat(scale[node]) * load(gradient, node) + kept * old
        store(direction, node, new)
        store(change, node, repeat(-prior[node]) * new)


@compiled
def _dot(one: Floats, other: Floats) -> Floats:
    total, product = repeat(0.0), np.empty((1, LANES), np.float32)
    for node in range(len(one)):
        total = total + load(one, node) * load(other, node)
    store(product, 0, total)
    return product


@compiled
def _advance(gradient: Floats, change: Floats, scale: Floats, step: Floats) -> Floats:
    """Change the gradient by a step along the direction, and return its scaled square."""
    total, along, size = repeat(0.0), load(step, 0), np.empty((1, LANES), np.float32)
    for node in range(len(scale)):
        slope = load(gradient, node) + along * load(change, node)
        store(gradient, node, slope)
        total = total + repeat(scale[node]) * slope * slope
    store(size, 0, total)
    return size
