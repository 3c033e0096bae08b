"""Making the demo's synthetic bulletin."""

from pathlib import Path

import pandas as pd

from cluster.jobs import job
from data_catalog.demo import real_places
from data_catalog.readers.model import load_earth
from sssc_core.station import Site
from sssc_core.validation.synthetic import (
    HiddenEarth,
    made_up_events,
    on_faults,
    synthetic_picks,
    true_origins,
)

_FAULTS, _EVENTS_ON_EACH = 20, 15


def demo_places() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stations, and the events: a few real reference events, then many ordinary ones."""
    stations, real = real_places()
    ordinary = on_faults(made_up_events(stations, _FAULTS, seed=1), _EVENTS_ON_EACH, seed=2)
    return stations, pd.concat([real, ordinary], ignore_index=True)


@job("synthetic picks")
def make_picks(folder: Path, name: str) -> pd.DataFrame:
    """Trace one station's picks through the hidden Earth."""
    stations, events = demo_places()
    row = list(stations.station).index(name)
    site = Site(*stations.loc[row, ["latitude", "longitude", "elevation_m"]])
    earth = HiddenEarth(load_earth("north-america", folder))
    return synthetic_picks(earth, site, true_origins(events, seed=2), seed=row).assign(station=name)
