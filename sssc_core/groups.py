"""Splitting arrays by a label, or by place."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from sssc_core.arrays import Floats, Ints

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""`map`, or a function like it that works on the parts side by side."""

_PLACE_BITS = 10  # points within about 12 km count as one place


def members(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label that occurs, in order, with the indices that bear it."""
    order = np.argsort(labels, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if part.size:
            yield int(labels[part[0]]), part


def shares_by_place(event: Ints, place: Floats, count: int) -> list[Ints]:
    """The rows of some picks in about `count` even shares, each of whole and neighbouring events.

    The picks are in order of `event`, and `place` has their sources' unit vectors. Events are
    taken along Morton's Z-shaped curve.
    """
    first = np.searchsorted(event, event)
    cells = ((place[first] + 1) * 2 ** (_PLACE_BITS - 1)).astype(int)
    along = sum((cells >> bit & 1) @ [1, 2, 4] << 3 * bit for bit in range(_PLACE_BITS))
    rows = np.argsort(along, kind="stable")
    before = np.arange(len(rows)) - (rows - first[rows])
    return [rows[own] for _, own in members(before * count // max(len(rows), 1))]
