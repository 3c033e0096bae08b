"""Kriging of one field on the sphere."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats, Ints
from sssc_core.errors import InputError
from sssc_core.kriging.correlation import chord_km, matern
from sssc_core.kriging.likelihood import Block, fit_parameters
from sssc_core.kriging.posterior import Posterior
from sssc_core.sphere import unit_vectors

_BLOCK_SIZE, _MOST_BLOCKS = 800, 4
_TARGETS_AT_ONCE = 256
_MEAN_SPREAD = 3.0  # the prior on the field's mean, in units of the values' own scatter


class Kriging:
    """An unknown mean, a Matérn field and noise. What is not given is fitted by likelihood.

    `signal` is the field's standard deviation, `length_km` its correlation length, and `noise` the
    scatter of values beyond their own sigmas. Memory grows with the square of the values' number.
    """

    def __init__(
        self,
        signal: float | None = None,
        length_km: float | None = None,
        noise: float | None = None,
    ) -> None:
        self._given = np.array([signal, length_km, noise], dtype=float)
        self.signal, self.length_km, self.noise = map(float, self._given)

    def fit(
        self,
        latitude: ArrayLike,
        longitude: ArrayLike,
        values: ArrayLike,
        sigma: ArrayLike | None = None,
    ) -> Self:
        """Take in values at points, with their own standard errors if those are known."""
        self._points, self._values = unit_vectors(latitude, longitude), np.asarray(values, float)
        self._own = np.broadcast_to(np.square(0.0 if sigma is None else sigma), self._values.shape)
        if not self._values.size or not np.isfinite(self._values + self._own).all():
            raise InputError("Kriging needs at least one value, and all of them finite.")
        self._mean = float(self._values.mean())
        self._scatter = float(np.sqrt(self._values.var() + self._own.mean())) or 1.0
        if np.isnan(self._given).any():
            self.signal, self.length_km, self.noise = map(float, self._most_likely())
        whole = self._block(np.arange(len(self._values)))
        parameters = np.array([self.signal, self.length_km, self.noise])
        self._posterior = Posterior(whole.covariance(parameters), whole.values)
        return self

    def predict(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """The field and its standard error, without the noise; the arguments broadcast."""
        shaped = unit_vectors(latitude, longitude)
        targets = shaped.reshape(-1, 3)
        value, variance = np.empty((2, len(targets)))
        level, weights = (_MEAN_SPREAD * self._scatter) ** 2, self._posterior.weights
        for start in range(0, len(targets), _TARGETS_AT_ONCE):
            part = slice(start, start + _TARGETS_AT_ONCE)
            cross = matern(chord_km(targets[part], self._points, np.float32), self.length_km)
            cross *= self.signal**2
            value[part] = self._mean + level * weights.sum() + cross @ weights.astype(np.float32)
            cross += level
            variance[part] = self._posterior.variance(cross, np.array(self.signal**2 + level))
        return value.reshape(shaped.shape[:-1]), np.sqrt(variance).reshape(shaped.shape[:-1])

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each value predicted from the others, and the standard error of that, with the noise."""
        errors, variance = self._posterior.leave_one_out()
        return self._values - errors, np.sqrt(variance)

    def _most_likely(self) -> Floats:
        order = np.random.default_rng(0).permutation(len(self._values))
        parts = np.array_split(order, -(-len(order) // _BLOCK_SIZE))[:_MOST_BLOCKS]
        points = self._points[parts[0]]
        extent_km = max(float(chord_km(points, points).mean()), 1.0)
        free = np.isnan(self._given)
        guess = np.where(free, [self._scatter / 1.5, extent_km / 3, self._scatter / 2], self._given)
        blocks = [self._block(part) for part in parts]
        fitted = fit_parameters(blocks, np.maximum(guess, 1e-12), np.where(free, 1.5, 1e-4))
        return np.where(free, fitted, self._given)

    def _block(self, index: Ints) -> Block:
        distance_km = chord_km(self._points[index], self._points[index])

        def covariance(parameters: Floats) -> Floats:
            signal, length_km, noise = parameters
            matrix = (
                signal**2 * matern(distance_km, length_km) + (_MEAN_SPREAD * self._scatter) ** 2
            )
            matrix[np.diag_indices(len(index))] += self._own[index] + noise**2 + 1e-8 * signal**2
            return matrix

        return Block(self._values[index] - self._mean, covariance)
