"""The covariance of travel-time residuals between any two paths of one phase.

The correction that is sought is a sum of:

- what paths share when both their ends are near, or when their sources or stations are;
- what builds up along a path, from a random slowness field;
- a regional trend in distance, in depth, and in the model's own correction, which is how the data
  say how far to trust the model.

Each fades far from the data, so that the correction returns to the model. On top of it, and no
part of it, come each event's own errors and the picks' noise.
"""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.kriging.correlation import chord_km, gaussian, matern, matern_change
from sssc_core.kriging.paths import Paths, Residuals
from sssc_core.phases import is_crustal, is_shear

RAYLEIGH_95 = np.sqrt(-2 * np.log(0.05))  # the 95% radius of a circular normal, in sigmas
_REGION_KM = 1500.0
_SAME_SITE_KM = 1.0
_BUMP_KM = 250.0  # the width of the wiggles of the trend with distance
_MODEL_WEIGHT, _DEPTH_S_KM = 0.5, 0.02  # prior standard deviations
MODEL, DEPTH, _LEVEL, _SLOPE, _BUMPS = range(5)  # the trend's columns; the bumps take all the rest


@dataclass(frozen=True)
class PathCovariance:
    """Standard deviations and correlation lengths. The defaults are typical of Pn."""

    both_ends_s: float = 0.4
    own_source_s: float = 0.2  # of one station alone, varying with the source
    source_s: float = 0.3
    station_s: float = 0.25
    own_station_s: float = 0.2  # of one station alone, for all sources
    path_s_km: float = 0.0015
    level_s: float = 0.7
    slope_s_km: float = 0.001
    bumps_s: float = 0.25
    origin_s: float = 0.4  # for a GT5 event
    noise_s: float = 0.3
    noise_growth_s: float = 0.3  # at 1000 km
    station_km: float = 120.0
    source_km: float = 200.0

    @classmethod
    def typical(cls, phase: str) -> Self:
        """What is assumed of a phase until data say otherwise."""
        usual = cls()
        if is_crustal(phase):  # what is picked at long range is well behind the first arrival
            usual = replace(usual, path_s_km=0.003, slope_s_km=0.012, noise_growth_s=2.0)
        scale = 1.8 if is_shear(phase) else 1.0
        times = (field.name for field in fields(cls) if "_s" in field.name[-5:])
        return replace(usual, **{name: scale * getattr(usual, name) for name in times})

    def as_array(self) -> Floats:
        """The parameters, in the order that the constructor takes them."""
        return np.array(astuple(self))

    def between(self, pairs: "Pairs") -> Floats:
        """The correction's covariance, of shape (first paths, second paths)."""
        a, b = pairs.first, pairs.second
        matrix: Floats = (self._trend(a) @ self._trend(b).T).astype(pairs.dtype, copy=False)
        tables = np.array([*self._station_tables(pairs), pairs.station_region], pairs.dtype)
        _combine(
            matrix,
            tables,
            matern(pairs.source_km, self.source_km),
            pairs.source_region,
            self.path_s_km**2,
            pairs.shared_km2,
            (a.station, a.source, b.station, b.source),
        )
        return matrix

    def variance(self, paths: Paths) -> Floats:
        """The correction's variance on each path, before any data."""
        ends = (
            self.both_ends_s,
            self.own_source_s,
            self.source_s,
            self.station_s,
            self.own_station_s,
        )
        along = self.path_s_km**2 * paths.blobs.power(2).sum(axis=1)
        return np.square(ends).sum() + along + np.square(self._trend(paths)).sum(axis=1)

    def apply(self, pairs: "Pairs", weights: Floats) -> Floats:
        """`between(pairs) @ weights` for first paths to one station, without forming the matrix.

        Returned in three rows: the product for a `model_s` and `depth_km` of zero, and its
        derivative by each of the two.
        """
        a, b = pairs.first, pairs.second

        def by_source(values: Floats) -> Floats:
            return np.bincount(b.source, values, len(b.sources)).astype(pairs.dtype)

        ends, static = (table[0, b.station] * weights for table in self._station_tables(pairs))
        regional = pairs.station_region[0, b.station] * weights * self._trend(b).T
        spread = pairs.source_region @ np.transpose([*map(by_source, regional), by_source(static)])
        trend, static = spread[a.source, :-1], spread[a.source, -1]
        base = static + (self._trend(a) * trend)[:, DEPTH + 1 :].sum(axis=1)
        base += (matern(pairs.source_km, self.source_km) @ by_source(ends))[a.source]
        base += self.path_s_km**2 * (a.blobs @ (weights @ b.blobs))
        return np.array([base, _MODEL_WEIGHT * trend[:, MODEL], _DEPTH_S_KM * trend[:, DEPTH]])

    def changes(self, pairs: "Pairs", event_doubt: Floats, gt_km: Floats) -> Iterator[Floats]:
        """The derivatives of the residuals' covariance by each parameter's logarithm, in order.

        The pairs are those of some paths with themselves.
        """
        paths = pairs.first

        def term(stations: Floats, sources: Floats, onto: Floats | None = None) -> Floats:
            """The product of a table by pair of stations, one by pair of sources, and a matrix."""
            matrix = np.ones((len(paths), len(paths))) if onto is None else onto
            _scale(matrix, stations, sources, paths.station, paths.source)
            return matrix

        near = matern(pairs.station_km, self.station_km)
        same = gaussian(pairs.station_km, _SAME_SITE_KM)
        source_near = matern(pairs.source_km, self.source_km)
        yield term(2 * self.both_ends_s**2 * near, source_near)
        yield term(2 * self.own_source_s**2 * same, source_near)
        yield term(2 * self.source_s**2 * pairs.station_region, source_near)
        yield term(2 * self.station_s**2 * near, pairs.source_region)
        yield term(2 * self.own_station_s**2 * same, pairs.source_region)
        yield 2 * self.path_s_km**2 * pairs.shared_km2
        for trend in np.hsplit(self._trend(paths), [_LEVEL, _SLOPE, _BUMPS])[1:]:
            yield term(pairs.station_region, pairs.source_region, np.dot(2 * trend, trend.T))
        origin_s = self._origin_s(gt_km) * np.sqrt(event_doubt)
        yield term(np.ones_like(near), np.eye(len(source_near)), np.outer(2 * origin_s, origin_s))
        yield np.diag(np.full(len(paths), 2 * self.noise_s**2))
        yield np.diag(2 * (self.noise_growth_s * paths.length_km / 1000) ** 2)
        with_near = self.both_ends_s**2 * source_near + self.station_s**2 * pairs.source_region
        yield term(matern_change(pairs.station_km, self.station_km), with_near)
        yield term(self._station_tables(pairs)[0], matern_change(pairs.source_km, self.source_km))

    def noise_variance(self, residuals: Residuals) -> Floats:
        """The variance of each pick's own error."""
        growth = self.noise_growth_s * residuals.paths.length_km / 1000
        return self.noise_s**2 + growth**2 + residuals.sigma_s**2

    def event_effects(self, residuals: Residuals) -> Floats:
        """Each residual's change for one sigma of its event's east, north, depth and time error."""
        gt_km = residuals.gt_km[:, None]
        place = residuals.slowness_s_km * gt_km / [RAYLEIGH_95, RAYLEIGH_95, 2]
        return np.hstack([place, self._origin_s(gt_km)])

    def _origin_s(self, gt_km: Floats) -> Floats:
        return self.origin_s * np.sqrt(0.25 + 0.75 * (gt_km / 5) ** 2)

    def _station_tables(self, pairs: "Pairs") -> tuple[Floats, Floats]:
        """By pair of stations: what goes with the likeness of sources, and what does not."""
        near = matern(pairs.station_km, self.station_km)
        same = gaussian(pairs.station_km, _SAME_SITE_KM)
        ends = self.both_ends_s**2 * near + self.own_source_s**2 * same
        static = self.station_s**2 * near + self.own_station_s**2 * same
        return ends + self.source_s**2 * pairs.station_region, static

    def _trend(self, paths: Paths) -> Floats:
        """Functions of a path whose coefficients have unit variance."""
        km = paths.length_km[:, None]
        bumps = gaussian(km - np.arange(0, 2800, _BUMP_KM), _BUMP_KM / np.sqrt(2))
        return np.hstack(
            [
                _MODEL_WEIGHT * paths.model_s[:, None],
                _DEPTH_S_KM * paths.depth_km[:, None],
                np.full_like(km, self.level_s),
                self.slope_s_km * km,
                self.bumps_s * 0.9 * bumps,
            ]
        )


class Pairs:
    """The geometry of each of the first paths with each of the second, worked out once."""

    def __init__(self, first: Paths, second: Paths, dtype: DTypeLike = float) -> None:
        self.first, self.second, self.dtype = first, second, dtype
        self.station_km = chord_km(first.stations, second.stations, dtype)
        self.source_km = chord_km(first.sources, second.sources, dtype)
        self.station_region = gaussian(self.station_km, _REGION_KM)
        self.source_region = gaussian(self.source_km, _REGION_KM)

    @cached_property
    def shared_km2(self) -> Floats:
        """The covariance of two paths' integrals of a random field of unit variance."""
        first, second = self.first.blobs, self.second.blobs
        crossed = (
            np.bincount(blobs.indices, minlength=blobs.shape[1]) > 0 for blobs in (first, second)
        )
        used = np.flatnonzero(np.logical_and(*crossed))
        dense = second[:, used].astype(self.dtype).T.toarray(order="C")
        return first[:, used].astype(self.dtype) @ dense


@compiled
def _combine(
    trend: Floats,
    stations: Floats,
    source_near: Floats,
    source_region: Floats,
    path_variance: float,
    shared_km2: Floats,
    index: tuple[Ints, Ints, Ints, Ints],
) -> None:
    """Turn the products of two paths' trend functions into their whole covariance, in place."""
    station_a, source_a, station_b, source_b = index
    for i in range(len(station_a)):
        s, near, region = station_a[i], source_near[source_a[i]], source_region[source_a[i]]
        ends, static, regional = stations[0, s], stations[1, s], stations[2, s]
        for j in range(len(station_b)):
            t, e = np.uint32(station_b[j]), np.uint32(source_b[j])
            trend[i, j] = (
                ends[t] * near[e]
                + (static[t] + regional[t] * trend[i, j]) * region[e]
                + path_variance * shared_km2[i, j]
            )


@compiled
def _scale(matrix: Floats, stations: Floats, sources: Floats, station: Ints, source: Ints) -> None:
    for i in range(len(station)):
        by_station, by_source = stations[station[i]], sources[source[i]]
        for j in range(len(station)):
            matrix[i, j] *= by_station[np.uint32(station[j])] * by_source[np.uint32(source[j])]
