"""The design matrix: a row for each path, and a column for each node that some pick touches."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.learning.basis import Basis, Rays
from sssc_core.learning.lanes import LANES, load, repeat, store

_PATHS_AT_ONCE = 40_000


class Design(NamedTuple):
    """A sparse matrix whose row i has the entries from `starts[i]` to `starts[i + 1]`."""

    starts: Ints
    columns: Ints
    values: Floats

    def times(self, weights: Floats, rows: Ints | None = None) -> Floats:
        """Some rows, or all, times weights on (column, lane). Column −1 counts for nothing."""
        rows = np.arange(len(self.starts) - 1) if rows is None else rows
        product = np.empty((len(rows), LANES), np.float32)
        _multiply(*self, weights, rows, product)
        return product


def design_matrix(basis: Basis, rays: Rays, nodes: Ints) -> tuple[Design, Ints]:
    """The matrix of some paths, and the keys of its columns: `nodes`, then any that are new."""
    count, known = len(rays.depth_km), pd.Index(nodes)
    starts = np.zeros(count + 1, np.int64)
    columns, values = np.empty(0, np.int32), np.empty(0, np.float32)
    for first in range(0, count, _PATHS_AT_ONCE):
        entries = basis.on(rays.take(slice(first, first + _PATHS_AT_ONCE)))
        code, keys = pd.factorize(entries.keys)
        column = known.get_indexer(keys)
        is_new = column < 0
        column[is_new] = len(known) + np.arange(is_new.sum())
        known = known.append(pd.Index(keys[is_new]))
        starts[first : first + len(entries.starts)] = len(values) + entries.starts
        for whole, part in ((columns, column[code]), (values, entries.values)):
            whole.resize(len(whole) + len(part), refcheck=False)  # in place, to spare memory
            whole[len(whole) - len(part) :] = part
    return Design(starts, columns, values), known.to_numpy()


@compiled
def _multiply(
    starts: Ints, columns: Ints, values: Floats, weights: Floats, rows: Ints, out: Floats
) -> None:
    for place, row in enumerate(rows):
        total = repeat(0.0)
        for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            if columns[entry] >= 0:
                total = total + repeat(values[entry]) * load(weights, columns[entry])
        store(out, place, total)
