"""Fields that are linear between the nodes of a lattice of simplices.

A point touches only d + 1 nodes in d dimensions, where a grid of cubes needs 2ᵈ (Adams, Baek and
Davis, 2010). A node is known by a 64-bit hash of its lattice, scope and position, so only those
that some path touches take memory.
"""

from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.compiled import compiled, inlined, internal

GROUP_BITS, NO_KEY = 7, 0
_MOST_DIMENSIONS = 7
_STRIDES = np.random.default_rng(0).integers(2**62, size=_MOST_DIMENSIONS + 2) | 1
_AXIS_BITS, _WHOLE = 3, 1 << 30  # a remainder and its axis are sorted as one 32-bit number
_AXIS_MASK = (1 << _AXIS_BITS) - 1
_TILE = 512  # points whose simplices are found together, within the processor's fastest cache
_FIRST_TABLE_BITS = 13
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Points(NamedTuple):
    """Where paths meet a field: path i has the points from `starts[i]` to the next."""

    starts: Ints
    coordinates: Floats  # on (coordinate, point); the first is 1
    amount: Floats  # what the field is multiplied by


class Entries(NamedTuple):
    """The basis functions that are not zero on each path: those from `starts[i]` to the next.

    An entry's slot is a row of `keys`, and stands for the sum of the two weights named there: a
    node's, and that of its twin, which only S waves have, or else `NO_KEY`. The last `GROUP_BITS`
    of a key are twice its term's number, plus one for a twin.
    """

    starts: Ints
    slots: Ints
    values: Floats
    keys: Ints


def lattice_map(axes: Floats, seed: int) -> Floats:
    """The matrix that takes coordinates to those in which the nodes are whole numbers.

    Each lattice is turned and shifted at random, so that no two terms bend along the same lines.
    """
    if count := len(axes):
        random = np.random.default_rng(seed)
        turned = np.linalg.qr(random.normal(size=(count, count)))[0] @ axes
        regular = np.eye(count) + (np.sqrt(count + 1) - 1) / count  # makes the simplices even-sided
        axes = regular @ turned
        axes[:, 0] += random.random(count)
    return axes.astype(np.float32)


class EntriesBuilder:
    """Gathers the entries of some paths a lattice at a time, given `room` for each path's."""

    def __init__(self, room: Ints) -> None:
        self._starts = np.append(0, np.cumsum(room))
        self._ends = self._starts[:-1].copy()
        self._slots = np.empty(self._starts[-1], np.uint32)
        self._values = np.empty(self._starts[-1], np.float32)
        self._keys: list[Ints] = [np.empty((0, 2), np.int64)]
        self._slot_count = 0

    def add(
        self,
        matrix: Floats,
        share: float,
        lattice: int,
        term: int,
        points: Points,
        scope: Ints,
        has_twin: Bools,
    ) -> None:
        """Enter a `share` of a term's field. Paths have nodes in common only within a `scope`."""
        for bits in range(_FIRST_TABLE_BITS, 32, 3):  # until the table of nodes is large enough
            ends, keys = self._ends.copy(), np.empty((1 << bits - 1, 2), np.int64)
            field = matrix, share, lattice, term, *points, scope, has_twin
            rows = self._starts, ends, self._slots, self._values
            if (count := _enter(*field, *rows, self._slot_count, bits, keys)) >= 0:
                break
        self._ends = ends
        self._keys.append(keys[:count])
        self._slot_count += count

    def entries(self) -> Entries:
        """All that were added, without the room that was left over."""
        starts = np.append(0, np.cumsum(self._ends - self._starts[:-1]))
        slots, values = np.empty(starts[-1], np.uint32), np.empty(starts[-1], np.float32)
        _close_up(self._starts, self._slots, self._values, starts, slots, values)
        return Entries(starts, slots, values, np.concatenate(self._keys))


@inlined
def _key(number: int, group: int) -> int:
    """SplitMix64's finaliser (Steele, Lea and Flood, 2014), with the group in the last bits."""
    bits = np.uint64(number)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31))) >> GROUP_BITS << GROUP_BITS | group  # type: ignore[return-value]


@internal
def _find_simplices(
    matrix: Floats, coordinates: Floats, first: int, corner: Ints, rests: Ints, work: Floats
) -> None:
    """For a tile of points: the cell's corner, and the remainders from the largest to the least.

    `work` is left with the factors that give a field the same variance everywhere. Every inner
    loop runs over the points, so that the processor takes sixteen at once.
    """
    size, count = len(matrix), min(_TILE, coordinates.shape[1] - first)
    for point in range(count):
        corner[point], rests[0, point], rests[size + 1, point] = 0, _WHOLE, 0
    for axis in range(size):
        work[:] = 0
        for k in range(len(coordinates)):
            row, slope = coordinates[k, first:], matrix[axis, k]
            for point in range(count if slope else 0):
                work[point] += slope * row[point]
        rest, stride = rests[axis + 1], _STRIDES[axis]
        for point in range(count):
            whole = np.floor(work[point])
            corner[point] += np.int32(whole) * stride
            remainder = min(int(np.int32((work[point] - whole) * np.float32(_WHOLE))), _WHOLE - 1)
            rest[point] = remainder & ~_AXIS_MASK | axis
        for place in range(axis, 0, -1):
            larger, lesser = rests[place], rests[place + 1]
            for point in range(count):
                one, other = larger[point], lesser[point]
                larger[point], lesser[point] = max(one, other), min(one, other)
    work[:] = 0
    for place in range(size + 1):
        larger, lesser = rests[place], rests[place + 1]
        for point in range(count):
            gap = np.float32(np.int32(larger[point] - lesser[point]))
            work[point] += gap * gap
    for point in range(count):
        work[point] = np.float32(1) / np.sqrt(work[point])


@compiled
def _enter(
    matrix: Floats,
    share: float,
    lattice: int,
    term: int,
    point_starts: Ints,
    coordinates: Floats,
    amount: Floats,
    scope: Ints,
    has_twin: Bools,
    starts: Ints,
    ends: Ints,
    slots: Ints,
    values: Floats,
    first_slot: int,
    bits: int,
    keys: Ints,
) -> int:
    """Append one lattice's entries to each path's. Returns the count of new slots, or −1.

    A simplex is walked from its cell's corner, along the axes by falling remainder.
    """
    corner, scale = np.empty(_TILE, np.int64), np.empty(_TILE, np.float32)
    rests = np.empty((_MOST_DIMENSIONS + 2, _TILE), np.int32)
    # A hash table of the nodes that have been met, and where each was last entered.
    table, shift, mask = np.zeros(1 << bits, np.uint32), np.uint64(64 - bits), (1 << bits) - 1
    names, entered = np.empty(len(keys) + 1, np.int64), np.empty(len(keys) + 1, np.int64)
    count, tile = 0, -_TILE
    for path in range(len(ends)):
        origin = (lattice + 1) * _STRIDES[-1] + scope[path] * _STRIDES[-2]
        twin, start, end = np.int64(has_twin[path]), starts[path], ends[path]
        may_repeat = point_starts[path + 1] > point_starts[path] + 1  # a node, along a ray
        for point in range(point_starts[path], point_starts[path + 1]):
            if not amount[point]:
                continue
            if point >= tile + _TILE:
                tile = point
                _find_simplices(matrix, coordinates, tile, corner, rests, scale)
            if count + _MOST_DIMENSIONS >= len(keys):
                return -1
            at = np.uint64(point - tile)
            node, factor = origin + corner[at], np.float32(share) * amount[point] * scale[at]
            larger = _WHOLE
            for place in range(np.uint64(1), np.uint64(len(matrix) + 2)):
                name, lesser = node + twin, rests[place, at]
                cell = np.uint64(name) * _GOLDEN >> shift
                while table[cell] and names[table[cell]] != name:
                    cell = np.uint64(np.int64(cell) + 1 & mask)
                if not table[cell]:
                    key = _key(node, 2 * term)
                    twin_key = _key(key, 2 * term + 1)
                    keys[count, 0], keys[count, 1] = key, twin_key if twin else NO_KEY
                    count += 1
                    table[cell], names[count], entered[count] = count, name, -1
                slot = table[cell]
                value = factor * np.float32(larger - lesser)
                if may_repeat and entered[slot] >= start:
                    values[entered[slot]] += value
                else:
                    at_end, entered[slot] = np.uint64(end), end
                    slots[at_end], values[at_end] = first_slot + slot - 1, value
                    end += 1
                node, larger = node + _STRIDES[np.uint64(lesser & _AXIS_MASK)], lesser
        ends[path] = end
    return count


@compiled
def _close_up(
    old_starts: Ints, old_slots: Ints, old_values: Floats, starts: Ints, slots: Ints, values: Floats
) -> None:
    for path in range(len(starts) - 1):
        old, new = np.uint64(old_starts[path]), np.uint64(starts[path])
        for entry in range(np.uint64(starts[path + 1] - starts[path])):
            slots[new + entry], values[new + entry] = (
                old_slots[old + entry],
                old_values[old + entry],
            )
