"""From the fits of pairs to the moment and corner frequency of each event."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import spsolve

from sssc_core.amplitudes.brune import Estimate
from sssc_core.amplitudes.model import Z_90
from sssc_core.arrays import Floats, Ints

_MASTER_SIGMA = 1e-4  # holds a master's moment where it is put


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
    holding = np.isfinite(anchor) / _MASTER_SIGMA**2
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
