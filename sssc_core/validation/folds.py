"""The residuals that kriging leaves on picks it has not seen."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.calibration import Grid
from sssc_core.groups import members
from sssc_core.kriging import JointKriging, Residuals
from sssc_core.kriging.folds import Folds
from sssc_core.kriging.surfaces import kriging_grid
from sssc_core.model.learning.folds import Refits

_PICKS_AT_ONCE = 200


def left_out_columns(
    kriging: JointKriging, residuals: Residuals, seen: Ints, own: Ints, grid: Grid, within_km: float
) -> pd.DataFrame:
    """Kriging's columns for `residuals[own]`, indexed by `own`. `kriging` saw `residuals[seen]`."""
    source = np.full(len(residuals.paths.sources), -1)
    source[residuals.paths.source[seen]] = kriging.residuals.paths.source
    own = own[np.argsort(residuals.paths.source[own], kind="stable")]
    coarse, parts = kriging_grid(grid, kriging.covariance), []
    for some in np.array_split(own, (len(own) - 1) // _PICKS_AT_ONCE + 1):
        folds = Folds(kriging, residuals.paths[some], source[residuals.paths.source[some]], coarse)
        observed_s = residuals.values_s[some]
        columns: dict[str, Floats] = {"new_station_s": observed_s - folds.without_stations()}
        for fold, km in (("kriged", 0.0), ("neighbourhood", within_km)):
            value_s, east, north, sigma_s = folds.without_events(km)
            found = {"s": observed_s - value_s, "east": east, "north": north, "sigma_s": sigma_s}
            columns |= {f"{fold}_{name}": values for name, values in found.items()}
        parts.append(pd.DataFrame(columns, index=some))
    return pd.concat(parts)


def refitted_columns(
    kriging: JointKriging,
    residuals: Residuals,
    seen: Ints,
    own: Ints,
    grid: Grid,
    within_km: float,
    refits: Mapping[str, Refits],
) -> pd.DataFrame:
    """`left_out_columns` on a learned model: each fold's picks are kriged on that fold's model."""
    tests = []
    for test, refit in refits.items():
        parts = []
        for fold, some in members(refit.fold[own]):
            left = replace(residuals, values_s=residuals.values_s - refit.later_s[fold])
            on_fold = kriging.given(left.values_s[seen])
            parts.append(left_out_columns(on_fold, left, seen, own[some], grid, within_km))
        found = pd.concat(parts)
        is_far = found.columns.str.startswith("neighbourhood")
        tests.append(found.loc[:, is_far == (test == "neighbourhood")])
    return pd.concat(tests, axis=1)
