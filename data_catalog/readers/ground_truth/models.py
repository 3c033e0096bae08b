"""The 1-D model that places events."""

from dataclasses import astuple, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from data_catalog.readers.model import load_earth, named_profile, profile_times
from data_catalog.readers.model.builtin import PROFILES
from data_catalog.readers.model.layers import over_ak135
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.model import Profile
from sssc_core.rays import TimeTables

_MOST_COLUMNS = 200
_Knots = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A `LayeredEarth` that is small enough to send to a worker, which tabulates it once."""

    profile: Profile
    ellipticity: bool

    @classmethod
    def of(cls, source: str, folder: Path, ellipticity: bool, events: pd.DataFrame) -> Self:
        """A named 1-D model, a table of layers, or a 3-D model's typical column under events."""
        if source in PROFILES:
            return cls(named_profile(source), ellipticity)
        some = events[["latitude", "longitude"]].iloc[:: len(events) // _MOST_COLUMNS + 1]
        columns = load_earth(source, folder).columns(*some.to_numpy(float).T.copy())
        return cls(over_ak135(columns.typical()), ellipticity)

    @property
    def earth(self) -> LayeredEarth:
        """The model with its travel times."""
        depth_km, vp_km_s, vs_km_s, moho_km = astuple(self.profile)
        tables = _tables(tuple(depth_km), tuple(vp_km_s), tuple(vs_km_s), moho_km)
        return LayeredEarth(tables, self.ellipticity)


@lru_cache(maxsize=2)
def _tables(depth_km: _Knots, vp_km_s: _Knots, vs_km_s: _Knots, moho_km: float) -> TimeTables:
    return profile_times(Profile(np.array(depth_km), np.array(vp_km_s), np.array(vs_km_s), moho_km))
