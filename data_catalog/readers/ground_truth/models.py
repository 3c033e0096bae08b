"""The 1-D model that places events."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from data_catalog.readers.model import load_earth, named_profile, profile_times
from data_catalog.readers.model.builtin import PROFILES
from data_catalog.readers.model.layers import over_ak135
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.model import Profile

_MOST_COLUMNS = 200


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A `LayeredEarth` that is small enough to send to a worker, which tabulates it once."""

    profile: Profile
    ellipticity: bool

    @classmethod
    def of(cls, source: str, ellipticity: bool, events: pd.DataFrame) -> Self:
        """A named 1-D model, a table of layers, or a 3-D model's typical column under events."""
        if source in PROFILES:
            return cls(named_profile(source), ellipticity)
        some = events[["latitude", "longitude"]].iloc[:: len(events) // _MOST_COLUMNS + 1]
        columns = load_earth(source, Path.cwd()).columns(*some.to_numpy(float).T.copy())
        return cls(over_ak135(columns.typical()), ellipticity)

    @property
    def earth(self) -> LayeredEarth:
        """The model with its travel times."""
        return LayeredEarth(profile_times(self.profile), self.ellipticity)
