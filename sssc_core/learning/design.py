"""The design matrix: a row for each path, and a column for each node that some pick touches.

It is held in parts of neighbouring events. A part touches few nodes, so a copy of their weights
stays in the processor's cache, and parts can be worked on side by side.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.groups import Mapper, shares_by_place
from sssc_core.learning.basis import Basis, Rays
from sssc_core.learning.lanes import LANES, empty_lanes, in_lanes, load, repeat, store
from sssc_core.learning.lattice import NO_KEY, Entries
from sssc_core.learning.nodes import NodeIndex

Weights = Floats | Iterator[Floats]  # on (column, lane): whole, or in successive pieces

_PICKS_PER_PART = 4096


class Part(NamedTuple):
    """Some `rows` of the matrix, as `Entries` whose keys are now columns, or −1 for none."""

    rows: Ints
    starts: Ints
    slots: Ints
    values: Floats
    columns: Ints

    @classmethod
    def of(cls, rows: Ints, entries: Entries, nodes: NodeIndex) -> "Part":
        """With the columns of some nodes."""
        return cls(rows, entries.starts, entries.slots, entries.values, nodes.places(entries.keys))

    def gather(self, weights: Weights) -> Floats:
        """Weights on (column, lane), as those of the slots."""
        gathered, first = empty_lanes(len(self.columns)), 0
        for piece in [weights] if isinstance(weights, np.ndarray) else weights:
            _gather(self.columns, first, piece, gathered)
            first += len(piece)
        return gathered

    def scatter(self, by_slot: Floats, by_column: Floats) -> None:
        """The transpose of `gather`, which is added to `by_column`."""
        _scatter(self.columns, by_slot, by_column)

    def times(self, weights: Weights, some: Ints | None = None) -> Floats:
        """Some of its rows, or all, times weights on (column, lane)."""
        some = np.arange(len(self.rows)) if some is None else some
        product = empty_lanes(len(some))
        _multiply(self.starts, self.slots, self.values, self.gather(weights), some, product)
        return product

    def transposed_times(self, by_row: Floats) -> Floats:
        """Its transpose times values on (row, lane), by slot."""
        by_slot = in_lanes(0, len(self.columns))
        _add_transposed(self.starts, self.slots, self.values, by_row, by_slot)
        return by_slot

    def with_columns(self, place: Ints) -> "Part":
        """Only the columns whose new `place` is not −1, with a slot for each that it touches."""
        columns = np.where(self.columns < 0, -1, place[self.columns])
        kept = np.unique(columns[columns >= 0])
        new_slots = np.where(columns < 0, -1, np.searchsorted(kept, columns))
        entries = _renumbered(self.starts, self.slots, self.values, new_slots)
        return Part(self.rows, *entries, np.column_stack([kept, np.full_like(kept, -1)]))

    def squares_by_row(self, by_slot: Floats) -> Floats:
        """Its squared entries, times a vector."""
        return _squares_by_row(self.starts, self.slots, self.values, by_slot)

    def squares_by_slot(self, by_row: Floats) -> Floats:
        """A vector, times its squared entries."""
        return _squares_by_slot(self.starts, self.slots, self.values, by_row, len(self.columns))


class Design(NamedTuple):
    """The parts, the keys of the columns, and what may work on the parts side by side."""

    parts: Sequence[Part]
    nodes: Ints
    mapper: Mapper = map

    @classmethod
    def of(
        cls,
        basis: Basis,
        rays: Rays,
        event: Ints,
        nodes: Ints,
        *,
        add_nodes: bool,
        mapper: Mapper = map,
    ) -> "Design":
        """Of paths in order of event. Its columns are `nodes`, then perhaps any that are new."""
        count = 2 * -(-len(event) // (2 * _PICKS_PER_PART))  # an even one keeps two threads busy
        shares = shares_by_place(event, rays.source, count)
        found = list(mapper(lambda rows: basis.on(rays.take(rows)), shares))
        if add_nodes:
            keys = pd.unique(np.concatenate([nodes, *(part.keys.ravel() for part in found)]))
            nodes = keys[keys != NO_KEY]
        index = NodeIndex(nodes)
        return cls([Part.of(*own, index) for own in zip(shares, found, strict=True)], nodes, mapper)

    def times(self, weights: Floats) -> Floats:
        """The matrix times weights on (column, lane)."""
        product = np.empty((sum(len(part.rows) for part in self.parts), LANES), np.float32)
        found = self.mapper(lambda part: part.times(weights), self.parts)
        for part, own in zip(self.parts, found, strict=True):
            product[part.rows] = own
        return product

    def squares_by_column(self, by_row: Floats) -> Floats:
        """A vector, times the squared entries."""
        sums = self.mapper(lambda part: part.squares_by_slot(by_row[part.rows]), self.parts)
        columns = np.concatenate([part.columns for part in self.parts]).ravel() + 1
        total = np.bincount(columns, np.concatenate(list(sums)).repeat(2), len(self.nodes) + 1)
        return np.asarray(total[1:], float)


@compiled
def _multiply(
    starts: Ints, slots: Ints, values: Floats, weights: Floats, rows: Ints, out: Floats
) -> None:
    """Four sums are kept, so that none waits for the last."""
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    for place, row in enumerate(rows):
        entry, end = np.uint64(starts[row]), np.uint64(starts[row + 1])
        a = b = c = d = repeat(0.0)
        while entry + three < end:
            a = a + repeat(values[entry]) * load(weights, slots[entry])
            b = b + repeat(values[entry + one]) * load(weights, slots[entry + one])
            c = c + repeat(values[entry + two]) * load(weights, slots[entry + two])
            d = d + repeat(values[entry + three]) * load(weights, slots[entry + three])
            entry += four
        for last in range(entry, end):
            a = a + repeat(values[last]) * load(weights, slots[last])
        store(out, place, (a + b) + (c + d))


@compiled
def _add_transposed(starts: Ints, slots: Ints, values: Floats, by_row: Floats, out: Floats) -> None:
    for row in range(len(by_row)):
        own = load(by_row, row)
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            store(out, slots[entry], load(out, slots[entry]) + repeat(values[entry]) * own)


@compiled
def _renumbered(
    starts: Ints, slots: Ints, values: Floats, new_slots: Ints
) -> tuple[Ints, Ints, Floats]:
    room = 1
    for slot in slots:
        room += (new_slots[slot, 0] >= 0) + (new_slots[slot, 1] >= 0)
    kept_starts, count = np.empty(len(starts), np.int64), 0
    kept_slots, kept_values = np.empty(room, np.uint32), np.empty(room, np.float32)
    for row in range(len(starts) - 1):
        kept_starts[row] = count
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            for side in range(2):
                new = new_slots[slots[entry], side]
                kept_slots[np.uint64(count)], kept_values[np.uint64(count)] = new, values[entry]
                count += new >= 0
    kept_starts[-1] = count
    return kept_starts, kept_slots[:count], kept_values[:count]


@compiled
def _gather(columns: Ints, first: int, piece: Floats, by_slot: Floats) -> None:
    for slot in range(len(columns)):
        total = load(by_slot, slot) if first else repeat(0.0)
        for side in range(2):
            if first <= columns[slot, side] < first + len(piece):
                total = total + load(piece, columns[slot, side] - first)
        store(by_slot, slot, total)


@compiled
def _scatter(columns: Ints, by_slot: Floats, by_column: Floats) -> None:
    for slot in range(len(columns)):
        for side in range(2):
            column = columns[slot, side]
            if column >= 0:
                store(by_column, column, load(by_column, column) + load(by_slot, slot))


@compiled
def _squares_by_row(starts: Ints, slots: Ints, values: Floats, by_slot: Floats) -> Floats:
    out = np.empty(len(starts) - 1)
    for row in range(len(out)):
        total = 0.0
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            total += by_slot[slots[entry]] * values[entry] ** 2
        out[row] = total
    return out


@compiled
def _squares_by_slot(
    starts: Ints, slots: Ints, values: Floats, by_row: Floats, count: int
) -> Floats:
    out = np.zeros(count)
    for row in range(len(by_row)):
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            out[slots[entry]] += by_row[row] * values[entry] ** 2
    return out
