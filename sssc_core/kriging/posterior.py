"""The algebra of simple kriging, with closed forms for leaving data out (Dubrule, 1983)."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, lapack

from sssc_core.arrays import Floats, Ints


class Posterior:
    """Zero-mean values with a known covariance matrix, which is overwritten.

    Methods take `cross`, the covariance of (target, value), and `prior`, the targets' variances.
    """

    def __init__(self, covariance: Floats, values: Floats) -> None:
        # The transpose is the same matrix, in the order that LAPACK works on without a copy.
        self._factor = cho_factor(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        self.weights: Floats = cho_solve(self._factor, values, check_finite=False)
        log_determinant = 2 * np.log(np.diag(self._factor[0])).sum()
        self.log_likelihood = -float(values @ self.weights + log_determinant) / 2

    @cached_property
    def precision(self) -> Floats:
        """The inverse of the covariance."""
        inverse: Floats = lapack.dpotri(self._factor[0], lower=True)[0]
        for row in range(len(inverse) - 1):
            inverse[row, row + 1 :] = inverse[row + 1 :, row]
        return inverse.T

    @cached_property
    def _whitener(self) -> Floats:
        whitener: Floats = lapack.dtrtri(self._factor[0], lower=True)[0].astype(np.float32)
        whitener[np.abs(whitener) < 1e-15] = 0  # denormal numbers are slow
        return whitener

    def variance(self, cross: Floats, prior: Floats) -> Floats:
        """The targets' variances, in single precision. `cross` may be overwritten."""
        white = blas.strmm(1.0, self._whitener, cross.T, lower=True, overwrite_b=True)
        return np.maximum(prior - np.einsum("vt,vt->t", white, white), 0)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each value's error when it is predicted from the others, and that error's variance."""
        variance = 1 / np.diag(self.precision)
        return self.weights * variance, variance

    def without(self, left_out: Ints) -> "LeftOut":
        """The posterior had some of the values never been seen."""
        return LeftOut(self, left_out)


class LeftOut:
    """A `Posterior` less some of its values. `errors` are theirs, predicted from the rest."""

    def __init__(self, full: Posterior, left_out: Ints) -> None:
        self._left_out = left_out
        rows = full.precision[left_out]
        self._factor = cho_factor(rows[:, left_out], check_finite=False)
        self.errors: Floats = cho_solve(self._factor, full.weights[left_out], check_finite=False)
        self.weights: Floats = full.weights - self.errors @ rows

    def variance_added(self, shares: Floats) -> Floats:
        """What targets lose, given their `shares`: `cross` times the full precision."""
        lost = shares[:, self._left_out].T
        return np.einsum("vt,vt->t", lost, self.solve(lost))

    def solve(self, values: Floats) -> Floats:
        """The covariance of `errors`, times some values."""
        return np.asarray(cho_solve(self._factor, values, check_finite=False))
