"""From the fits of pairs to the moment and corner frequency of each event."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import spsolve

from sssc_core.amplitude.intervals import (
    Z_90,
    Estimate,
    bounded_columns,
    interval_columns,
    log_estimate,
    sigma_of,
)
from sssc_core.amplitude.model import (
    corner_hz,
    log_falloff,
    log_moment,
    moment_magnitude,
    stress_drop_mpa,
)
from sssc_core.arrays import Bools, Floats, Ints

_HOLDING_SIGMA = 1e-4  # holds a master's moment where it is put
_CATALOG_SIGMA, _MASTER_SIGMA = 0.3, 0.1  # of a log moment from each kind of magnitude
_UNSEEN_PLATEAU_SIGMA = 1.0  # of a moment ratio that is only a bound
_USUAL_STRESS_DROP_MPA, _USUAL_CORNER_SIGMA = 3.0, 0.25


class SourceSpectra(NamedTuple):
    """The log moment and log corner of each event, with their sigmas. NaN is not known."""

    moment: Floats
    corner: Floats
    moment_sigma: Floats
    corner_sigma: Floats

    @classmethod
    def from_magnitude(cls, magnitude: Floats) -> "SourceSpectra":
        """Those of ordinary earthquakes of these moment magnitudes."""
        moment, ones = log_moment(magnitude), np.ones(magnitude.size)
        corner = np.log10(corner_hz(10**moment, _USUAL_STRESS_DROP_MPA))
        return cls(moment, corner, _CATALOG_SIGMA * ones, _USUAL_CORNER_SIGMA * ones)

    @classmethod
    def from_table(cls, sources: pd.DataFrame, events: pd.Series) -> "SourceSpectra":
        """Those of these events, from a table like sources.csv. A bound gives none."""
        rows = sources[sources["corner_bound"] == ""].set_index("event").reindex(events)
        moment, corner = log_estimate(rows, "moment", "_nm"), log_estimate(rows, "corner", "_hz")
        return cls(moment[0], corner[0], moment[1], corner[1])

    @property
    def known(self) -> Bools:
        """Which events have a spectrum."""
        return np.isfinite(self.moment + self.corner)

    def take(self, rows: Ints) -> "SourceSpectra":
        """Some of them."""
        return SourceSpectra(*(values[rows] for values in self))

    def or_else(self, other: "SourceSpectra") -> "SourceSpectra":
        """These where they are known, and elsewhere the other's."""
        return SourceSpectra(*np.where(self.known, self, other))

    def at(self, frequency_hz: Floats) -> Floats:
        """The log spectra M₀ / (1 + (f / fc)²) in N m, by (event, frequency)."""
        return self.moment[:, None] - log_falloff(frequency_hz, 10 ** self.corner[:, None])


def source_table(
    events: pd.DataFrame,
    pairs: pd.DataFrame,
    estimates: Floats,
    masters: Mapping[str, float],
    shear_speed_km_s: float,
) -> pd.DataFrame:
    """The moment, corner and stress drop of each event that is in one of the pairs.

    `estimates` holds each pair's `Estimate`s of the moment ratio and of the two corners, and
    `masters` the moment magnitudes that are known.
    """
    events = events[events["event"].isin(pairs.stack())]
    large, small = (
        pd.Index(events["event"]).get_indexer(pairs[role]) for role in ("large", "small")
    )
    ratio, low, high = estimates[:, 0].T.astype(float)
    ratio_sigma = np.nan_to_num(sigma_of(low, high), nan=_UNSEEN_PLATEAU_SIGMA)
    given, catalog = log_moment(events["event"].map(masters)), log_moment(events["magnitude"])
    moment, sigma, master = tie_moments(large, small, ratio, ratio_sigma, given, catalog)
    sigma = np.hypot(sigma, np.where(np.isnan(given), _CATALOG_SIGMA, _MASTER_SIGMA)[master])
    margins = np.outer(Z_90 * sigma, [0, -1, 1])

    event, corners = np.r_[large, small], np.r_[estimates[:, 1], estimates[:, 2]].astype(float)
    rows_of = pd.Series(event).groupby(event).indices
    corner = np.array([merge_corners(corners[rows]) for rows in rows_of.values()]).reshape(-1, 3)
    stress = np.log10(stress_drop_mpa(10**moment, 10 ** corner[:, 0], shear_speed_km_s))
    stress_margins = np.hypot(3 * (corner - corner[:, :1]), margins) * [0, -1, 1]
    return events.assign(
        **interval_columns("moment", 10 ** (moment + margins.T), "_nm"),
        mw=moment_magnitude(moment).round(2),
        **bounded_columns("corner", corner, "_hz"),
        **bounded_columns("stress_drop", stress[:, None] + stress_margins, "_mpa"),
        master=events["event"].to_numpy()[master],
        pairs=np.bincount(event),
    )


def tie_moments(
    large: Ints, small: Ints, log_ratio: Floats, sigma: Floats, given: Floats, catalog: Floats
) -> tuple[Floats, Floats, Ints]:
    """Each event's log moment, its sigma relative to its master, and that master's index.

    Pairs link events into clusters, and the ratios fix the moments in each up to one factor. That
    comes from the events with a `given` log moment, or else from the `catalog` log moment of the
    largest; with neither, the moments are NaN. Pairs that share an event share its errors, so
    the sigma is that of the surest single chain of pairs from a master.
    """
    if not large.size:
        return np.empty(0), np.empty(0), np.empty(0, int)
    count, pairs = catalog.size, np.arange(large.size)
    variances = sparse.csr_array((sigma**2, (large, small)), shape=(count, count))
    clusters, cluster = connected_components(variances, directed=False)
    by_size = np.argsort(-np.nan_to_num(catalog, nan=-np.inf), kind="stable")
    largest = by_size[np.unique(cluster[by_size], return_index=True)[1]]
    is_tied = np.bincount(cluster, np.isfinite(given), clusters) > 0
    anchor = given.copy()
    anchor[largest[~is_tied]] = np.nan_to_num(catalog[largest[~is_tied]])
    masters = np.flatnonzero(np.isfinite(anchor))

    rows = (np.r_[1 / sigma, -1 / sigma], (np.r_[pairs, pairs], np.r_[large, small]))
    design = sparse.csr_array(rows, shape=(large.size, count))
    holding = np.isfinite(anchor) / _HOLDING_SIGMA**2
    normal = (design.T @ design + sparse.diags_array(holding)).tocsc()
    moments = spsolve(normal, design.T @ (log_ratio / sigma) + holding * np.nan_to_num(anchor))
    variance, _, master = dijkstra(
        variances, directed=False, indices=masters, min_only=True, return_predecessors=True
    )
    is_known = is_tied | np.isfinite(catalog[largest])
    return np.where(is_known[cluster], moments, np.nan), np.sqrt(variance), master


def merge_corners(estimates: Floats) -> Estimate:
    """One event's corner, from rows of `Estimate`s in the pairs that it is in.

    They share the event's own records, so the result is no surer than the best of them, or than
    their scatter. If most are bounds of one kind, so is the result.
    """
    value, low, high = estimates.T
    is_lower, is_upper = np.isnan(high), np.isnan(low)
    resolved = ~is_lower & ~is_upper
    if is_lower.sum() > max(resolved.sum(), is_upper.sum() - 1):
        limit = float(np.median(value[is_lower]))
        return Estimate(limit, limit, np.nan)
    if is_upper.sum() > resolved.sum():
        limit = float(np.median(value[is_upper]))
        return Estimate(limit, np.nan, limit)
    weight = (high - low)[resolved] ** -2.0
    mean = float(np.average(value[resolved], weights=weight))
    scatter = Z_90 * np.sqrt(np.average((value[resolved] - mean) ** 2, weights=weight))
    best = np.flatnonzero(resolved)[weight.argmax()]
    below, above = max(value[best] - low[best], scatter), max(high[best] - value[best], scatter)
    return Estimate(mean, mean - below, mean + above)
