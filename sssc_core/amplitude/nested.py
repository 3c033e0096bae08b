"""Solving normal equations whose unknowns nest: those of paths, in events, in one network."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from sssc_core.arrays import Floats


class NestedInverse:
    """The inverse of a sparse, symmetric matrix, by block elimination.

    Each of `levels` is (count, size): so many groups of so many unknowns, which are coupled to
    later levels but not to each other. The cost grows only in proportion to the groups.
    """

    def __init__(self, normal: sparse.csr_array, levels: Sequence[tuple[int, int]]) -> None:
        self._factors = []  # the inverse is the sum of basis · inverse · basisᵀ over these
        basis = sparse.eye_array(normal.shape[0], format="csr")
        for count, size in levels:
            end = count * size
            inverse = _block_inverse(normal[:end, :end], count, size)
            self._factors.append((basis[:, :end], inverse))
            coupling = inverse @ normal[:end, end:]
            basis = basis[:, end:] - basis[:, :end] @ coupling
            normal = normal[end:, end:] - normal[end:, :end] @ coupling

    @property
    def innermost(self) -> sparse.csr_array:
        """The covariance of the first level's unknowns, were all the others known."""
        return self._factors[0][1]

    def solve(self, right: Floats) -> Floats:
        """The unknowns, for a right-hand side."""
        parts = [basis @ (inverse @ (basis.T @ right)) for basis, inverse in self._factors]
        return np.sum(parts, axis=0)

    def variance(self, combinations: sparse.csr_array) -> Floats:
        """The variance of each row's linear combination of the unknowns."""
        rows = [(combinations @ basis, inverse) for basis, inverse in self._factors]
        return np.sum([((row @ inverse) * row).sum(axis=1) for row, inverse in rows], axis=0)


def _block_inverse(matrix: sparse.csr_array, count: int, size: int) -> sparse.csr_array:
    entries = matrix.tocoo()
    blocks = np.zeros((count, size, size))
    blocks[entries.row // size, entries.row % size, entries.col % size] = entries.data
    layout = np.linalg.inv(blocks), np.arange(count), np.arange(count + 1)
    return sparse.bsr_array(layout, shape=matrix.shape).tocsr()
