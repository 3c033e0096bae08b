"""How residuals vary with distance."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.sphere import EARTH_RADIUS_KM

_MOST_IN_GROUP, _MOST_PICKS = 50, 4000
_FEWEST_PAIRS, _FEWEST_PICKS, _MOST_BINS = 40, 12, 14


def variogram(picks: pd.DataFrame, shared: str, places: Floats) -> pd.DataFrame:
    """Half the mean squared difference of pairs of residuals, against their separation.

    This is Matheron's (1963) semivariance, Σ (rᵢ - rⱼ)² / 2N over the N pairs of a bin, in s².
    A pair has the same value in the column `shared`, and `places` are the unit vectors of its other
    ends. The columns are `apart_km`, `model_s2`, `kriged_s2` and `pairs`, with a row for each bin.
    """
    rows = pd.DataFrame({"group": picks[shared].to_numpy()}).sample(frac=1, random_state=0)
    rows = rows.groupby("group").head(_MOST_IN_GROUP).head(_MOST_PICKS).reset_index()
    both = rows.merge(rows, on="group").query("index_x < index_y")
    i, j = both.index_x.to_numpy(), both.index_y.to_numpy()
    pairs = pd.DataFrame(
        {"apart_km": EARTH_RADIUS_KM * np.linalg.norm(places[i] - places[j], axis=1)}
    )
    for kind in ("model", "kriged"):
        residual_s = picks[f"{kind}_s"].to_numpy()
        pairs[f"{kind}_s2"] = (residual_s[i] - residual_s[j]) ** 2 / 2
    # Bins are narrow among the nearest pairs, which are few, and which show the lengths.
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
