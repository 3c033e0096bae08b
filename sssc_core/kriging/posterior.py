"""The algebra of simple kriging, with closed forms for leaving data out (Dubrule, 1983)."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled


class Posterior:
    """Zero-mean values with a known covariance matrix, which is overwritten.

    Methods take `cross`, the covariance of (target, value), and `prior`, the targets' variances.
    """

    def __init__(self, covariance: Floats, values: Floats) -> None:
        self._factor = _cholesky(covariance)
        self.weights = _solve(self._factor, values)
        log_determinant = 2 * np.log(np.diag(self._factor)).sum()
        self.log_likelihood = -float(values @ self.weights + log_determinant) / 2

    @cached_property
    def _inverse_factor(self) -> Floats:
        """It takes the place of the factor in memory."""
        return np.asarray(lapack.dtrtri(self._factor, lower=True, overwrite_c=True)[0])

    @cached_property
    def precision(self) -> Floats:
        """The inverse of the covariance."""
        inverse: Floats = lapack.dlauum(self._inverse_factor, lower=True)[0]
        for row in range(1, len(inverse)):
            inverse[:row, row] = inverse[row, :row]
        return inverse.T

    @cached_property
    def _whitener(self) -> Floats:
        whitener: Floats = self._inverse_factor.astype(np.float32)
        whitener[np.abs(whitener) < 1e-15] = 0  # denormal numbers are slow
        return whitener

    def variance(self, cross: Floats, prior: Floats) -> Floats:
        """The targets' variances, in single precision. `cross` may be overwritten."""
        white = blas.strmm(1.0, self._whitener, cross.T, lower=True, overwrite_b=True)
        return np.maximum(prior - np.einsum("vt,vt->t", white, white), 0)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each value's error when it is predicted from the others, and that error's variance."""
        variance = 1 / np.einsum("uv,uv->v", self._inverse_factor, self._inverse_factor)
        return self.weights * variance, variance

    def without(self, left_out: Ints) -> "LeftOut":
        """The posterior had some of the values never been seen."""
        return LeftOut(self, left_out)


class LeftOut:
    """A `Posterior` less some of its values. `errors` are theirs, predicted from the rest."""

    def __init__(self, full: Posterior, left_out: Ints) -> None:
        self.left_out = left_out
        self._factor = _cholesky(submatrix(full.precision, left_out, left_out))
        self.errors = self.solve(full.weights[left_out])

    def solve(self, values: Floats) -> Floats:
        """The covariance of `errors`, times some values."""
        return _solve(self._factor, values)


@compiled
def submatrix(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    """`matrix[np.ix_(rows, columns)]`, several times faster."""
    part = np.empty((len(rows), len(columns)))
    for i in range(len(rows)):
        row = matrix[rows[i]]
        for j in range(len(columns)):
            part[i, j] = row[np.uint32(columns[j])]
    return part


# On the many small matrices of left-out values, SciPy's own wrappers cost more than the work.
def _cholesky(matrix: Floats) -> Floats:
    # The transpose is the same matrix, in the order that LAPACK works on without a copy.
    factor, failed_at = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed_at:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    return np.asarray(factor)


def _solve(factor: Floats, values: Floats) -> Floats:
    return np.asarray(lapack.dpotrs(factor, values, lower=True)[0] if values.size else values)
