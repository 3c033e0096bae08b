"""The residuals that kriging leaves on picks it has not seen."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Ints
from sssc_core.kriging import JointKriging, Residuals
from sssc_core.kriging.folds import Folds
from sssc_core.kriging.surfaces import kriging_grid
from sssc_core.surfaces import Grid

_PICKS_AT_ONCE = 800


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
        columns = {"new_station_s": observed_s - folds.without_stations()}
        for fold, km in (("kriged", 0.0), ("neighbourhood", within_km)):
            value_s, east, north, sigma_s = folds.without_events(km)
            found = {"s": observed_s - value_s, "east": east, "north": north, "sigma_s": sigma_s}
            columns |= {f"{fold}_{name}": values for name, values in found.items()}
        parts.append(pd.DataFrame(columns, index=some))
    return pd.concat(parts)
