"""Solving (GᵀG + P) m = b: exactly where that is cheap, and by conjugate gradients elsewhere."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, cg, splu

from sssc_core.arrays import Floats
from sssc_core.errors import SsscError

Solver = Callable[[Floats], Floats]

MAX_PRODUCTS = 1e9  # to form GᵀG
MAX_FACTOR_FLOPS = 3e10
MAX_FACTOR_ENTRIES = 2.5e7
_RIDGE = 1e-10  # of the diagonal: settles the unknowns that trade off exactly


class NormalEquations:
    """The normal equations of one weighted design matrix G, to be solved under many penalties."""

    def __init__(self, design: sparse.csr_array) -> None:
        products = np.sum(np.diff(design.indptr).astype(float) ** 2)
        self.diagonal = np.bincount(design.indices, design.data**2, design.shape[1])
        self._gram = (design.T @ design).tocsr() if products <= MAX_PRODUCTS else None
        self._design = design if self._gram is None else None

    def times(self, model: Floats) -> Floats:
        """GᵀG m."""
        if self._design is None:
            assert self._gram is not None
            return np.asarray(self._gram @ model)
        return np.asarray(self._design.T @ (self._design @ model))

    def solver(self, penalty: sparse.csr_array) -> Solver:
        """A function from b, a vector or columns of them, to m."""
        diagonal = self.diagonal + penalty.diagonal()
        if diagonal.size == 0:
            return lambda right: right
        penalty = penalty + sparse.diags_array(np.where(diagonal > 0, _RIDGE * diagonal, 1.0))
        direct = None if self._gram is None else _banded_solver((self._gram + penalty).tocsr())
        return direct or self._iterative_solver(penalty)

    def _iterative_solver(self, penalty: sparse.csr_array) -> Solver:
        # Factoring the penalty carries values across unsampled parts of a map in one step.
        rough = splu((penalty + sparse.diags_array(self.diagonal)).tocsc(), "MMD_AT_PLUS_A", 0.0)
        matrix = LinearOperator(penalty.shape, lambda m: self.times(m) + penalty @ m, dtype=float)
        guess = LinearOperator(penalty.shape, rough.solve, dtype=float)

        def solve_one(right: Floats) -> Floats:
            model, unfinished = cg(matrix, right, rtol=1e-7, maxiter=20_000, M=guess)
            if unfinished:
                raise SsscError("The tomography did not converge. Give it more damping.")
            return np.asarray(model)

        return lambda right: np.apply_along_axis(solve_one, 0, right)


def _banded_solver(matrix: sparse.csr_array) -> Solver | None:
    """Cholesky in an order that keeps neighbours close; None if the band is still too wide."""
    size = matrix.shape[0]
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    place = np.argsort(order).astype(np.int32)
    column = place[matrix.indices]
    offset = np.repeat(place, np.diff(matrix.indptr)) - column
    width = int(offset.max()) + 1
    if width**2 * (size - 2 * width / 3) > MAX_FACTOR_FLOPS or width * size > MAX_FACTOR_ENTRIES:
        return None
    band = np.zeros((width, size), order="F")
    lower = offset >= 0
    band[offset[lower], column[lower]] = matrix.data[lower]
    factor = linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)

    def solve(right: Floats) -> Floats:
        ordered = linalg.cho_solve_banded((factor, True), right[order], check_finite=False)
        return np.asarray(ordered[place])

    return solve
