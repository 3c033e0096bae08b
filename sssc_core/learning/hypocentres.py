"""Eliminating the hypocentres from the linear problem, in which `solver` names the symbols.

An event's four unknowns touch only its own picks, so they are eliminated exactly (Pavlis and
Booker, 1980). That leaves the picks with the weights

    V = W − WG·(GᵀWG + P⁻¹)⁻¹·GᵀW.
"""

from typing import NamedTuple, Self

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled, inlined
from sssc_core.learning.design import Part
from sssc_core.learning.lanes import LANES, empty_lanes, in_lanes, load, repeat, store


class Weighted(NamedTuple):
    """What comes of some misfits once their events have moved to fit them. Lanes are last."""

    pull: Floats  # V times the misfits
    moves: Floats  # along each event's four axes
    residual_s: Floats


class FreeEvents(NamedTuple):
    """Picks whose events may move: those of event e run from `starts[e]` to `starts[e + 1]`.

    Depth and origin time trade off so closely that single precision would lose what is left of V.
    So each event moves along axes of its own, in which GᵀWG + P⁻¹ is about the identity.
    """

    starts: Ints
    derivatives: Floats
    precision: Floats
    covariance: Floats  # (GᵀWG + P⁻¹)⁻¹, in sixteen rows for each event
    axes: Floats  # on (event, east north depth time, axis)

    @classmethod
    def of(cls, starts: Ints, derivatives: Floats, precision: Floats, sigma: Floats) -> Self:
        """From G on (pick, 4), W on (pick, lane), and the roots of P on (event, 4)."""
        prior = np.eye(4) / sigma[:, None] ** 2
        outer = np.einsum("p,pa,pb->pab", precision.max(axis=1), derivatives, derivatives)
        axes = np.linalg.inv(np.linalg.cholesky(np.add.reduceat(outer, starts[:-1]) + prior)).mT
        along = np.einsum("pa,pab->pb", derivatives, axes.repeat(np.diff(starts), axis=0))
        along, precision = along.astype(np.float32), in_lanes(precision, len(along))
        covariance = empty_lanes(16 * len(sigma))
        _invert_normals(starts, along, precision, axes.mT @ prior @ axes, covariance)
        return cls(starts, along, precision, covariance, axes)

    def shifts(self, weighted: Weighted) -> Floats:
        """On (event, east north depth time, lane)."""
        return np.asarray(self.axes @ weighted.moves.reshape(-1, 4, LANES))

    def weigh(self, misfit_s: Floats) -> Weighted:
        """Apply V to misfits on (pick, lane)."""
        picks, events = len(misfit_s), len(self.starts) - 1
        found = Weighted(empty_lanes(picks), empty_lanes(4 * events), empty_lanes(picks))
        _weigh(*self[:-1], misfit_s, *found)
        return found

    def normal_matrix(self, part: Part) -> Floats:
        """AᵀVA on (slot, slot, lane), for the rows of these picks in a matrix of few slots."""
        size = len(part.columns)
        half, sums = in_lanes(0, size**2), in_lanes(0, 4 * size)
        _add_half_normal(*self[:-1], part.starts, part.slots, part.values, sums, half)
        half = half.reshape(size, size, LANES)
        return half + half.swapaxes(0, 1)


@compiled
def _invert_normals(
    starts: Ints, derivatives: Floats, precision: Floats, prior: Floats, covariance: Floats
) -> None:
    """By Gauss and Jordan's elimination in place, which needs double precision."""
    normal = np.empty((4, 4))
    for event in range(len(prior)):
        for lane in range(LANES):
            for a in range(4):
                for b in range(4):
                    normal[a, b] = prior[event, a, b]
            for pick in range(starts[event], starts[event + 1]):
                for a in range(4):
                    weighted = np.float64(precision[pick, lane]) * derivatives[pick, a]
                    for b in range(4):
                        normal[a, b] += weighted * derivatives[pick, b]
            for pivot in range(4):
                scale, normal[pivot, pivot] = 1 / normal[pivot, pivot], 1.0
                for b in range(4):
                    normal[pivot, b] *= scale
                for a in range(4):
                    if a != pivot:
                        factor, normal[a, pivot] = normal[a, pivot], 0.0
                        for b in range(4):
                            normal[a, b] -= factor * normal[pivot, b]
            for entry in range(16):
                covariance[16 * event + entry, lane] = normal[entry // 4, entry % 4]


@inlined
def _dot(
    rows: Floats, first: int, east: Floats, north: Floats, down: Floats, later: Floats
) -> Floats:
    """Four successive rows, times four vectors of lanes."""
    total = load(rows, first) * east + load(rows, first + 1) * north
    return total + load(rows, first + 2) * down + load(rows, first + 3) * later


@compiled
def _weigh(
    starts: Ints,
    derivatives: Floats,
    precision: Floats,
    covariance: Floats,
    misfit_s: Floats,
    pull: Floats,
    moves: Floats,
    residual_s: Floats,
) -> None:
    for event in range(len(starts) - 1):
        east = north = down = later = repeat(0.0)
        for pick in range(starts[event], starts[event + 1]):
            weighted = load(misfit_s, pick) * load(precision, pick)
            east = east + repeat(derivatives[pick, 0]) * weighted
            north = north + repeat(derivatives[pick, 1]) * weighted
            down = down + repeat(derivatives[pick, 2]) * weighted
            later = later + repeat(derivatives[pick, 3]) * weighted
        for row in range(4 * event, 4 * event + 4):
            store(moves, row, _dot(covariance, 4 * row, east, north, down, later))
        for pick in range(starts[event], starts[event + 1]):
            left = load(misfit_s, pick)
            for axis in range(4):
                left = left - repeat(derivatives[pick, axis]) * load(moves, 4 * event + axis)
            store(residual_s, pick, left)
            store(pull, pick, left * load(precision, pick))


@compiled
def _add_half_normal(
    starts: Ints,
    derivatives: Floats,
    precision: Floats,
    covariance: Floats,
    row_starts: Ints,
    slots: Ints,
    values: Floats,
    sums: Floats,
    half: Floats,
) -> None:
    """Each pair of slots is entered one way round only. `sums` holds an event's GᵀWA."""
    size = len(sums) // 4
    touched, last_event = np.empty(size, np.int64), np.full(size, -1)
    for event in range(len(starts) - 1):
        count = 0
        for pick in range(starts[event], starts[event + 1]):
            for entry in range(row_starts[pick], row_starts[pick + 1]):
                slot = np.int64(slots[entry])
                weighted = repeat(values[entry]) * load(precision, pick)
                for other in range(np.uint64(row_starts[pick]), np.uint64(entry)):
                    at = slot * size + slots[other]
                    store(half, at, load(half, at) + repeat(values[other]) * weighted)
                at = slot * size + slot
                store(half, at, load(half, at) + repeat(values[entry] / 2) * weighted)
                if last_event[slot] != event:
                    last_event[slot], touched[count] = event, slot
                    count += 1
                for axis in range(4):
                    at = 4 * slot + axis
                    store(sums, at, load(sums, at) + repeat(derivatives[pick, axis]) * weighted)
        for place in range(count):
            slot, first = touched[place], 16 * event
            a, b = load(sums, 4 * slot), load(sums, 4 * slot + 1)
            c, d = load(sums, 4 * slot + 2), load(sums, 4 * slot + 3)
            east, north = (
                _dot(covariance, first, a, b, c, d),
                _dot(covariance, first + 4, a, b, c, d),
            )
            down = _dot(covariance, first + 8, a, b, c, d)
            later = _dot(covariance, first + 12, a, b, c, d)
            for other in range(place, count):
                at, share = slot * size + touched[other], 0.5 if other == place else 1.0
                taken_up = _dot(sums, 4 * touched[other], east, north, down, later)
                store(half, at, load(half, at) - repeat(share) * taken_up)
            for axis in range(4):
                store(sums, 4 * slot + axis, repeat(0.0))
