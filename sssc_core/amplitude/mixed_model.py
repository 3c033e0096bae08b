"""Linear mixed models: least squares in which the size of each kind of error is fitted too.

Measurements and priors are alike here: each is a row of `design @ unknowns ≈ values`, with a sigma.
The unknowns nest, as records do in routes and routes in source regions. Eliminating them in that
order gives exact posterior variances at a cost in proportion to the records, which no sparse
solver of SciPy's does.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sssc_core.arrays import Floats, Ints

FIXED = -1
"""The group of rows whose sigmas are not fitted."""

_PRIOR_ROWS = 2.0  # the weight of the sigmas that are assumed at first
_HUBER_SIGMAS = 2.0
_SAMPLED_ROWS = 60  # of a group, for its mean leverage
_ROWS_AT_ONCE = 2000


class NestedInverse:
    """The inverse of a sparse normal matrix, by block elimination.

    `levels` counts the first unknowns, the next, and so on. Those of a level must fall into small
    sets that are not coupled to each other. The unknowns that remain are solved densely.
    """

    def __init__(self, normal: sparse.csr_array, levels: Sequence[int]) -> None:
        self._levels = []  # the inverse of each level, and how it follows the later unknowns
        for end in levels:
            own, later = normal[:end], normal[end:]
            inverse = _block_inverse(own[:, :end])
            coupling = inverse @ own[:, end:]
            self._levels.append((end, inverse, coupling))
            normal = later[:, end:] - later[:, :end] @ coupling
        self._last = np.linalg.inv(normal.toarray())

    def solve(self, right: Floats) -> Floats:
        """The unknowns, for a right-hand side."""
        alone = []
        for end, inverse, coupling in self._levels:
            alone.append(inverse @ right[:end])
            right = right[end:] - right[:end] @ coupling
        unknowns = self._last @ right
        for _, _, coupling in reversed(self._levels):
            unknowns = np.r_[alone.pop() - coupling @ unknowns, unknowns]
        return unknowns

    def variance(self, rows: sparse.csr_array) -> Floats:
        """The variance of each row's linear combination of the unknowns."""
        variance = np.zeros(rows.shape[0])
        for first in range(0, variance.size, _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            some = rows[part]
            for end, inverse, coupling in self._levels:
                own = some[:, :end]
                variance[part] += ((own @ inverse) * own).sum(axis=1)
                some = some[:, end:] - own @ coupling
            last = some.toarray()
            variance[part] += np.sum(last @ self._last * last, axis=1)
        return variance


class VarianceComponents:
    """The sigma of every row: its `assumed` one, times a factor that is fitted for its `group`.

    `widest` limits the factors of the first groups.
    """

    def __init__(self, assumed: Floats, group: Ints, widest: Sequence[float] = ()) -> None:
        self._assumed, self._group, self._widest = assumed, group, np.array(widest)
        self.factor = np.ones(group.max() + 2)  # the last belongs to `FIXED`
        self._huber_weight = np.ones(group.size)
        rng = np.random.default_rng(0)
        members = (np.flatnonzero(group == each) for each in range(group.max() + 1))
        self._sample = np.concatenate([rng.permutation(rows)[:_SAMPLED_ROWS] for rows in members])

    @property
    def sigma(self) -> Floats:
        """Of each row, as fitted so far."""
        return self._assumed * self.factor[self._group]

    def solve(
        self, design: sparse.csr_array, values: Floats, levels: Sequence[int]
    ) -> tuple[Floats, NestedInverse]:
        """The weighted least-squares unknowns, and their covariance."""
        weighted = (design.T * (self._huber_weight / self.sigma**2)).tocsr()
        covariance = NestedInverse(weighted @ design, levels)
        return covariance.solve(weighted @ values), covariance

    def update(self, design: sparse.csr_array, residual: Floats, covariance: NestedInverse) -> None:
        """One step of σ² = Σ r² / Σ (1 − h) in each group, for leverages h (Schall, 1991).

        Rows more than two sigmas off then lose weight, by Huber's (1964) rule.
        """
        sample, weight = self._sample, self._huber_weight
        leverage = covariance.variance(design[sample]) * (weight / self.sigma**2)[sample]

        def total(values: Floats | None, rows: Ints | slice = slice(None)) -> Floats:
            group = self._group[rows] % self.factor.size
            return np.bincount(group, values, self.factor.size)[:-1].astype(float)

        freedom = total(None) * total(1 - leverage, sample) / np.maximum(total(None, sample), 1)
        squares = total(weight * (residual / self._assumed) ** 2)
        factor = np.sqrt((squares + _PRIOR_ROWS) / (freedom + _PRIOR_ROWS))
        limited = slice(self._widest.size)
        factor[limited] = np.minimum(factor[limited], self._widest)
        self.factor[:-1] = factor
        excess = np.abs(residual) / (_HUBER_SIGMAS * self.sigma) * (self._group != FIXED)
        self._huber_weight = 1 / np.maximum(excess, 1)


def design_rows(unknowns: int, *terms: tuple[ArrayLike, ArrayLike]) -> sparse.csr_array:
    """Rows that have, for each (column, value) term, that value in that column."""
    parts = np.broadcast_arrays(*(part for term in terms for part in term))
    columns, values = np.column_stack(parts[::2]), np.column_stack(parts[1::2])
    layout = values.ravel().astype(float), columns.ravel(), np.arange(len(values) + 1) * len(terms)
    return sparse.csr_array(layout, shape=(len(values), unknowns))


def numbered(*shapes: tuple[int, ...]) -> tuple[int, list[Ints]]:
    """The number of unknowns in arrays of these shapes, and the column of each unknown."""
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    columns = np.split(np.arange(ends[-1]), ends[:-1])
    return int(ends[-1]), [own.reshape(shape) for own, shape in zip(columns, shapes, strict=True)]


def _block_inverse(matrix: sparse.csr_array) -> sparse.csr_array:
    """The inverse of a matrix that is block-diagonal in some order of its rows."""
    _, block = connected_components(matrix, directed=False)
    size, entries, parts = np.bincount(block)[block], matrix.tocoo(), []
    order, place = np.argsort(block, kind="stable"), np.empty_like(block)
    for width in np.unique(size):  # blocks of one size are inverted together
        members = order[size[order] == width].reshape(-1, width)
        place[members.ravel()] = np.arange(members.size)
        inside = size[entries.row] == width
        row, column = place[entries.row[inside]], place[entries.col[inside]]
        blocks = np.zeros((len(members), width, width))
        blocks[row // width, row % width, column % width] = entries.data[inside]
        indices = members.repeat(width), np.tile(members, width).ravel()
        parts.append((np.linalg.inv(blocks).ravel(), *indices))
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=matrix.shape)
