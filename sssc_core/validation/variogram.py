"""How residuals vary with distance, and how far the fitted covariance bears the data out."""

from typing import Literal

import numpy as np
import pandas as pd
from scipy.linalg import orth

from sssc_core.arrays import Floats, Ints
from sssc_core.groups import members
from sssc_core.kriging import Residuals
from sssc_core.kriging.covariance import Pairs, PathCovariance

_MOST_IN_GROUP, _MOST_PICKS, _BLOCK_SIZE = 50, 2000, 200
_FEWEST_FOR_TREND = 20
_FEWEST_PAIRS, _FEWEST_PICKS, _MOST_BINS = 40, 12, 14


def variogram(
    covariance: PathCovariance, residuals: Residuals, between: Literal["events", "stations"]
) -> pd.DataFrame:
    """Half the mean squared difference of pairs of residuals, and what a covariance expects of it.

    A pair is of two events at one station, or of two stations for one event. The covariance
    depends on more than how far apart they are, so it is averaged over the very same pairs.
    The columns are `apart_km`, `observed_s2`, `fitted_s2` and `pairs`, with a row for each bin.
    """
    shared = residuals.paths.station if between == "events" else residuals.paths.source
    parts = [_pairs(covariance, residuals[block], between) for block in _blocks(shared)]
    pairs = pd.DataFrame(
        np.hstack([np.empty((3, 0)), *parts]).T, columns=["apart_km", "observed_s2", "fitted_s2"]
    )
    # Bins are narrow among the nearest pairs, which are few, and which decide the lengths.
    count = int(np.clip(np.sqrt(len(pairs) / _FEWEST_PAIRS), 1, _MOST_BINS))
    bins = pairs.groupby(np.ceil(count * np.sqrt(pairs.apart_km.rank(pct=True))))
    return bins.mean().assign(pairs=bins.size()).reset_index(drop=True)


def running_median(distance_deg: Floats, residual_s: Floats) -> tuple[Floats, Floats]:
    """The median distance and residual of groups of equally many picks."""
    count = int(np.clip(np.sqrt(len(distance_deg) / _FEWEST_PICKS), 1, _MOST_BINS))
    groups = np.array_split(np.argsort(distance_deg), count)
    distances, medians = (
        np.array([np.median(values[group]) for group in groups])
        for values in (distance_deg, residual_s)
    )
    return distances, medians


def _blocks(shared: Ints) -> list[Ints]:
    """A random sample of the picks, in blocks that keep those with the same label together."""
    random = np.random.default_rng(0)
    groups = [random.permutation(g)[:_MOST_IN_GROUP] for _, g in members(shared) if len(g) > 1]
    groups = [groups[number] for number in random.permutation(len(groups))]
    so_far = np.cumsum([len(group) for group in groups], dtype=int)
    blocks = members(so_far[so_far <= _MOST_PICKS] // _BLOCK_SIZE)
    return [np.concatenate([groups[number] for number in block]) for _, block in blocks]


def _pairs(covariance: PathCovariance, residuals: Residuals, between: str) -> Floats:
    paths, effects = residuals.paths, covariance.event_effects(residuals)
    geometry = Pairs(paths, paths)
    same_event = paths.source[:, None] == paths.source
    whole = covariance.between(geometry) + same_event * (effects @ effects.T)
    whole += np.diag(covariance.noise_variance(residuals))
    # The trend has a wide prior and only one outcome, so it is fitted and taken out of both sides.
    trend = np.column_stack([np.ones(len(paths)), paths.length_km, paths.model_s, paths.depth_km])
    basis = orth(trend[:, : 4 if len(paths) >= _FEWEST_FOR_TREND else 1])
    values_s = residuals.values_s - basis @ (basis.T @ residuals.values_s)
    for _ in range(2):
        whole = (whole - basis @ (basis.T @ whole)).T
    variance = np.diag(whole)
    if between == "events":
        i, j = np.nonzero(np.triu(paths.station[:, None] == paths.station, 1))
        apart_km = geometry.source_km[paths.source[i], paths.source[j]]
    else:
        i, j = np.nonzero(np.triu(same_event, 1))
        apart_km = geometry.station_km[paths.station[i], paths.station[j]]
    observed = (values_s[i] - values_s[j]) ** 2 / 2
    return np.array([apart_km, observed, (variance[i] + variance[j]) / 2 - whole[i, j]])
