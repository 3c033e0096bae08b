"""Scaling the ellipses so that 90% of them hold the truth, and saying how often they then do.

The two scales of `PhaseErrors` are the most probable 90% quantile regression (Koenker and Bassett,
1978) of the trials' log χ², with the locator's defaults as the prior. The events are in two halves,
and each half is scored with the scales, and the error models, of the other.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.location import PhaseErrors
from sssc_core.location.results import CHI2_90, ellipse_axes
from sssc_core.validation.relocation import COVARIANCE
from sssc_core.validation.trials import ORDINARY, ORDINARY_SPARSE

_FACTORS = np.geomspace(0.5, 6, 29)
_PRIOR_LOG_SIGMA, _LOSS_SCALE = 0.4, 0.17  # the latter is the mean loss of a true χ²
_MOST_DRAWS_COUNTED = 3  # of one event, since they share its errors
# Only reference events that are known better than they are located can show an ellipse too large.
_FEWEST_TO_SHRINK = 10


def with_ellipses(
    trials: Sequence[pd.DataFrame], shared_km: float = 0.0
) -> tuple[pd.DataFrame, dict[str, dict[str, float]]]:
    """The trials, located with scales of 1, with their ellipses; and by kind, the scales to use.

    `confidence` is the level of the ellipse that just holds the truth, once it is widened by the
    truth's own error, and `bare_confidence` is that without the widening. The kriged kind's
    ellipses gain `shared_km`, which two networks of one ordinary event have in common.
    """
    if not trials:
        return pd.DataFrame(), {}
    located = pd.concat(trials, ignore_index=True)
    is_absolute = (located.kind == "kriged") & (located.test != ORDINARY_SPARSE)
    located["shared_km2"] = shared_km**2 * is_absolute
    scale, scales = pd.Series(1.0, located.index), {}
    for kind, rows in located.groupby("kind"):
        scales[kind] = fit_scales(rows) | {"shared_km": shared_km * (kind == "kriged")}
        for half, own in rows.groupby("half"):
            scale[own.index] = _scale(own, **fit_scales(rows[rows.half != half]))
    covariance = located[COVARIANCE].to_numpy() * scale.to_numpy()[:, None]
    covariance[:, [0, 2]] += located[["shared_km2"]].to_numpy()
    major_km, minor_km, azimuth_deg = ellipse_axes(covariance[:, [[0, 1], [1, 2]]])
    bare = located.assign(truth_km2=0.0)
    levels = (-np.expm1(-_chi2(rows, scale.to_numpy()) / 2) for rows in (located, bare))
    return located.assign(
        semi_major_km=major_km,
        semi_minor_km=minor_km,
        azimuth_deg=azimuth_deg,
        ellipse_km2=np.pi * major_km * minor_km,
        **{
            name: np.where(located.test == ORDINARY, np.nan, level)
            for name, level in zip(("confidence", "bare_confidence"), levels, strict=True)
        },
    ), scales


def fit_scales(located: pd.DataFrame) -> dict[str, float]:
    """The `ellipse_scale` and `sparse_scale` of one kind of time."""
    rows, usual = (
        located[(located.test != ORDINARY) & located.mislocation_km.notna()],
        PhaseErrors(),
    )
    draws = rows.groupby(["test", "stations", "event_row"]).draw.transform("size").to_numpy()
    weight = np.minimum(1, _MOST_DRAWS_COUNTED / draws)
    is_sharp = (rows.test == "event") & (2 * rows.truth_km2 < rows.east_km2 + rows.north_km2)
    can_shrink = is_sharp.sum() >= _FEWEST_TO_SHRINK
    factors = np.array(
        [(a, b) for a in _FACTORS if a >= 1 or can_shrink for b in _FACTORS] + [(1, 1)]
    )
    pairs = factors * [usual.ellipse_scale, usual.sparse_scale]
    pairs[:, 1] = np.maximum(pairs[:, 1], 1)
    excess = np.log(_chi2(rows, _scale(rows, pairs[:, :1], pairs[:, 1:])) / CHI2_90 + 1e-9)
    loss = np.maximum(0.9 * excess, -0.1 * excess) @ weight / _LOSS_SCALE
    best = pairs[np.argmin(loss + np.square(np.log(factors) / _PRIOR_LOG_SIGMA).sum(axis=1) / 2)]
    return {"ellipse_scale": float(best[0]), "sparse_scale": float(best[1])}


def _scale(
    rows: pd.DataFrame, ellipse_scale: Floats | float, sparse_scale: Floats | float
) -> Floats:
    return np.asarray(
        ellipse_scale * (1 + (sparse_scale - 1) / np.maximum(rows.spare.to_numpy(), 1))
    )


def _chi2(rows: pd.DataFrame, scale: Floats) -> Floats:
    east, north = rows[["miss_east_km", "miss_north_km"]].to_numpy().T
    round_km2 = (rows.truth_km2 + rows.shared_km2).to_numpy()
    ee, en, nn = (scale * (rows[name] * rows.unshared).to_numpy() for name in COVARIANCE)
    ee, nn = ee + round_km2, nn + round_km2
    return np.asarray((nn * east**2 - 2 * en * east * north + ee * north**2) / (ee * nn - en**2))
