"""What speed maps predict: arrivals, corrections and the window for Ms."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.geodesic import geodesic_km
from sssc_core.great_circles import GreatCircles
from sssc_core.noise.mapping import MapFit
from sssc_core.tomography import MapGrid, great_circle_kernel

LEAST_ON_MAP = 0.5
_PATHS_AT_ONCE = 20_000


class GroupArrivals(NamedTuple):
    """Predictions for paths, as (path, period) or by path. Off the map they are NaN."""

    distance_km: Floats
    velocity_km_s: Floats
    sigma_km_s: Floats
    on_map: Floats
    """The share of the path that lies on the grid."""
    sampled: Floats
    """The share that lies where measured paths passed."""
    prior_share: Floats
    """The map's sigma along the path, over that of the prior: one where no path has taught it."""

    @property
    def time_s(self) -> Floats:
        """The group arrival, after the origin time."""
        return self.distance_km / self.velocity_km_s

    @property
    def sigma_s(self) -> Floats:
        """Its standard deviation."""
        return self.time_s * self.sigma_km_s / self.velocity_km_s


@dataclass(frozen=True, eq=False)
class GroupSpeedMaps:
    """Maps on one grid, as (period, latitude, longitude), by rising period.

    A lone map whose period was never stated has the period NaN.
    """

    grid: MapGrid
    period_s: Floats
    velocity_km_s: Floats
    path_density: Ints
    resolution_km: Floats
    reference_km_s: Floats
    smoothing: Floats
    left_out_km_s: Floats
    variance_explained: Floats
    paths_used: Ints
    paths_rejected: Ints
    synthetic: bool = False
    # The maps of sssc 0.1 have none of these three.
    sigma_km_s: Floats | None = None
    prior_sigma_km_s: Floats | None = None
    path_sigma_ratio: Floats | None = None

    @classmethod
    def of(
        cls, grid: MapGrid, period_s: Sequence[float], fits: Sequence[MapFit], synthetic: bool
    ) -> Self:
        """Put the fits of rising periods together."""
        shared = vars(fits[0]).keys() & {field.name for field in fields(cls)}
        return cls(
            grid,
            np.array(period_s),
            paths_used=np.array([fit.kept.sum() for fit in fits]),
            paths_rejected=np.array([(~fit.kept).sum() for fit in fits]),
            synthetic=synthetic,
            **{name: np.array([getattr(fit, name) for fit in fits]) for name in shared},
        )

    @property
    def is_flat(self) -> Bools:
        """Which periods have fallen back on their reference speed."""
        return np.isinf(self.smoothing)

    def along(self, paths: GreatCircles) -> GroupArrivals:
        """Arrivals at every period, from the mean slowness along each path.

        A path's sigma is the mean of the map's sigma along it, times the `path_sigma_ratio` that
        made it right for left-out paths. Off the map, the speed and the sigma are the prior's.
        """
        count, prior_km_s, ratio = self.period_s.size, self.prior_sigma_km_s, self.path_sigma_ratio
        seen = self.path_density > 0
        anomaly: Floats = 1 / self.velocity_km_s - 1 / self.reference_km_s[:, None, None]
        learned: Floats = seen * 1.0
        if self.sigma_km_s is not None and prior_km_s is not None:
            learned = 1 - self.sigma_km_s / prior_km_s[:, None, None]
        layers = np.vstack([anomaly, seen, learned, np.ones_like(seen[:1])])
        means = _means_along(self.grid, paths, layers.reshape(-1, self.grid.size).T)
        anomaly, sampled, learned, on_map = np.split(means, count * np.arange(1, 4), axis=1)
        speed = np.where(on_map >= LEAST_ON_MAP, 1 / (anomaly + 1 / self.reference_km_s), np.nan)
        if prior_km_s is None or ratio is None:
            spread = np.std(self.velocity_km_s, axis=(1, 2), where=seen)
            sigma = np.hypot(self.left_out_km_s, (1 - sampled) * spread)
        else:
            most = np.hypot(self.left_out_km_s, prior_km_s)
            sigma = np.minimum((1 - learned) * prior_km_s * ratio, most)
        columns = geodesic_km(*paths)[:, None], speed, sigma, on_map, sampled, 1 - learned
        return GroupArrivals(*np.broadcast_arrays(*columns))

    def at(self, paths: GreatCircles, period_s: Floats) -> GroupArrivals:
        """Each path's arrival at its own period: linear between the maps, NaN beyond them."""
        last = self.period_s.size - 1
        place = np.zeros(period_s.size)
        if np.isfinite(self.period_s[0]):
            place = np.interp(period_s, self.period_s, np.arange(last + 1), np.nan, np.nan)
        below = np.nan_to_num(place).astype(int)
        rows, share = np.arange(period_s.size), place - below
        every, above = self.along(paths), np.minimum(below + 1, last)
        speed, sigma = (
            values[rows, below] * (1 - share) + values[rows, above] * share
            for values in (every.velocity_km_s, every.sigma_km_s)
        )
        shorter = GroupArrivals(*(values[rows, below] for values in every))
        return shorter._replace(velocity_km_s=speed, sigma_km_s=sigma)

    def corrections(self, latitude: float, longitude: float) -> tuple[Floats, Floats]:
        """A station's group arrival less distance / reference speed, and its sigma, in seconds.

        There is a value for a source at every node, in the shape of the maps.
        """
        station = np.full((2, self.grid.size), [[latitude], [longitude]], dtype=float)
        arrivals = self.along(GreatCircles(station[0], station[1], *self.grid.nodes()))
        late_s = arrivals.time_s - arrivals.distance_km / self.reference_km_s
        shape = self.velocity_km_s.shape
        return late_s.T.reshape(shape), arrivals.sigma_s.T.reshape(shape)

    def window_s(self, paths: GreatCircles, band_s: tuple[float, float]) -> tuple[Floats, Floats]:
        """When the waves of a band begin and end, after the origin time.

        The window holds each period's arrival, widened on both sides by two standard deviations
        and by one period, since a wave packet is no shorter than that.
        """
        inside = (self.period_s > band_s[0]) & (self.period_s < band_s[1])
        periods_s = np.array([band_s[0], *self.period_s[inside], band_s[1]])
        count = paths.lat1.size
        repeated = paths.take(np.repeat(np.arange(count), periods_s.size))
        arrivals = self.at(repeated, np.tile(periods_s, count))
        time_s = arrivals.time_s.reshape(count, periods_s.size)
        margin_s = 2 * arrivals.sigma_s.reshape(time_s.shape) + periods_s
        return np.maximum((time_s - margin_s).min(axis=1), 0), (time_s + margin_s).max(axis=1)


def _means_along(grid: MapGrid, paths: GreatCircles, layers: Floats) -> Floats:
    """The mean along each path of fields given as (node, field), which are zero off the grid."""
    length_km = sphere.distance_km(*paths)
    means = grid.interpolation(paths.lat1, paths.lon1) @ layers  # stands for paths of no length
    long = np.flatnonzero(length_km > 1e-3)
    for first in range(0, long.size, _PATHS_AT_ONCE):
        rows = long[first : first + _PATHS_AT_ONCE]
        means[rows] = great_circle_kernel(grid, *paths.take(rows)) @ layers / length_km[rows, None]
    return np.asarray(means)
