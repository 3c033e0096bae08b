"""The covariance of an event's picks, and its inverse, at a cost in proportion to their number."""

from typing import NamedTuple, Self

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.compiled import compiled, inlined
from sssc_core.location.errors import ErrorParts
from sssc_core.phases import PHASES
from sssc_core.sphere import EARTH_RADIUS_KM

_BETWEEN_PHASES = 0.4  # the correlation of the local errors of two regional phases
_REGIONAL = 2 * len(PHASES)  # the families before this one


class PickCovariance(NamedTuple):
    """C = diag(own) + U Uᵀ, for events side by side.

    Nearby stations share their local errors (Bondár and McLaughlin, 2009). For picks of a family,

        Cᵢⱼ = noiseᵢ² δᵢⱼ + localᵢ localⱼ exp(−dᵢⱼ / length) + commonᵢ commonⱼ,

    and two regional families share 0.4 of the middle term. U is the pivoted Cholesky factor of the
    shared terms. Up to 130 picks it is exact; with more it is cut short, and the rest is `own`.
    """

    own: Floats  # on (event, pick)
    shared: Floats  # Uᵀ, on (event, rank, pick)

    @classmethod
    def of(cls, station: Floats, parts: ErrorParts, real: Bools) -> Self:
        """From the stations' unit vectors and the picks' errors, on (event, pick)."""
        width, usual_km = real.shape[1], _usual_length_km(parts, real)
        local_s, common_s = parts.local_s * real, parts.common_s * real
        left = local_s**2 + common_s**2
        shared = np.zeros((len(real), min(width, 120 + width // 12, 500), width))
        errors = np.array([local_s, common_s, parts.length_km, parts.noise_s])
        _factorise(np.array(station), errors, parts.family.astype(np.int64), usual_km, left, shared)
        return cls(parts.noise_s**2 + np.maximum(left, 0), shared)

    def dense(self) -> Floats:
        """C itself, on (event, pick, pick)."""
        return self.shared.mT @ self.shared + self.own[:, None] * np.eye(self.own.shape[1])

    def inverse(self, added: Floats) -> "PickPrecision":
        """The inverse once a variance is added to each pick, by Woodbury's identity.

        An infinite one leaves the pick out.
        """
        own = 1 / (self.own + added)
        scaled = self.shared * own[:, None]
        inner = scaled @ self.shared.mT + np.eye(scaled.shape[1])
        return PickPrecision(own, np.linalg.inv(np.linalg.cholesky(inner)) @ scaled)


class PickPrecision(NamedTuple):
    """W = diag(own) − V Vᵀ, for events side by side."""

    own: Floats
    shared: Floats  # Vᵀ, on (event, rank, pick)

    def take(self, events: Ints | Bools) -> "PickPrecision":
        """Some of the events."""
        return PickPrecision(self.own[events], self.shared[events])

    def times(self, rows: Floats) -> Floats:
        """Rows on (event, row, pick), each multiplied by W."""
        return rows * self.own[:, None] - (rows @ self.shared.mT) @ self.shared

    def diagonal(self) -> Floats:
        """Wᵢᵢ."""
        return np.asarray(self.own - np.einsum("erp,erp->ep", self.shared, self.shared))

    def less(self, rows: Floats) -> "PickPrecision":
        """W − Σ row rowᵀ."""
        return PickPrecision(self.own, np.hstack([self.shared, rows]))


def local_correlations(station: Floats, parts: ErrorParts) -> Floats:
    """On (event, pick, pick): the correlations of the local errors in `PickCovariance`."""
    found = np.empty((*parts.family.shape, parts.family.shape[1]))
    usual_km = _usual_length_km(parts, np.ones(parts.family.shape, bool))
    family, length_km = parts.family.astype(np.int64), np.array(parts.length_km)
    _correlate(np.array(station), family, length_km, usual_km, found)
    return found


def _usual_length_km(parts: ErrorParts, real: Bools) -> Floats:
    """By event: the length within which different regional phases share errors."""
    regional = real & (parts.family < _REGIONAL)
    return np.asarray((1 + (parts.length_km * regional).sum(axis=1)) / regional.sum(axis=1).clip(1))


@inlined
def _local_correlation(
    station: Floats, family: Ints, length_km: Floats, usual_km: Floats, e: int, i: int, j: int
) -> float:
    chord2 = 0.0
    for axis in range(3):
        chord2 += (station[e, i, axis] - station[e, j, axis]) ** 2
    apart_km, across, near = EARTH_RADIUS_KM * np.sqrt(chord2), 0.0, 0.0
    if max(family[e, i], family[e, j]) < _REGIONAL:
        across, near = _BETWEEN_PHASES, _BETWEEN_PHASES * np.exp(-apart_km / usual_km[e])
    if family[e, i] == family[e, j]:
        near += (1 - across) * np.exp(-apart_km / length_km[e, i])
    return near


@compiled
def _correlate(
    station: Floats, family: Ints, length_km: Floats, usual_km: Floats, out: Floats
) -> None:
    for e in range(len(out)):
        for i in range(out.shape[1]):
            for j in range(i + 1):
                near = _local_correlation(station, family, length_km, usual_km, e, i, j)
                out[e, i, j] = out[e, j, i] = near


@compiled
def _factorise(
    station: Floats, errors: Floats, family: Ints, usual_km: Floats, left: Floats, shared: Floats
) -> None:
    """Fill `shared`, and take what it explains off the variances in `left`."""
    local, common, length_km, noise = errors[0], errors[1], errors[2], errors[3]
    for e in range(len(shared)):
        for rank in range(shared.shape[1]):
            pivot, most = -1, 1e-4
            for i in range(shared.shape[2]):
                if left[e, i] > most * noise[e, i] ** 2:
                    pivot, most = i, left[e, i] / noise[e, i] ** 2
            if pivot < 0:
                break
            row = shared[e, rank]
            for i in range(len(row)):
                row[i] = _local_correlation(station, family, length_km, usual_km, e, i, pivot)
                row[i] *= local[e, i] * local[e, pivot]
                if family[e, i] == family[e, pivot]:
                    row[i] += common[e, i] * common[e, pivot]
            for before in range(rank):
                earlier = shared[e, before]
                factor = earlier[pivot]
                for i in range(len(row) if factor != 0 else 0):
                    row[i] -= factor * earlier[i]
            scale = 1 / np.sqrt(left[e, pivot])
            for i in range(len(row)):
                row[i] *= scale
                left[e, i] -= row[i] ** 2
