"""Making the demo's synthetic bulletin."""

from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.demo import real_places
from data_catalog.readers.model import load_earth
from sssc_core.station import Site
from sssc_core.validation.synthetic import (
    HiddenEarth,
    made_up_events,
    synthetic_picks,
    true_origins,
)

_MADE_UP, _TO_LOCATE = 120, 3


def demo_places() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stations and events. The last few events have no `gt_km`, and are left to locate."""
    stations, real = real_places()
    made_up = made_up_events(stations, _MADE_UP + _TO_LOCATE, seed=1)
    made_up.loc[_MADE_UP:, "gt_km"] = np.nan
    return stations, pd.concat([real, made_up], ignore_index=True)


@job("synthetic picks")
def make_picks(folder: Path, name: str) -> pd.DataFrame:
    """Trace one station's picks through the hidden Earth."""
    stations, events = demo_places()
    row = list(stations.station).index(name)
    site = Site(*stations.loc[row, ["latitude", "longitude", "elevation_m"]])
    earth = HiddenEarth(load_earth("north-america", folder))
    return synthetic_picks(earth, site, true_origins(events, seed=2), seed=row).assign(station=name)
