import numpy as np
import pandas as pd
import pytest

import sssc
from sssc_core.sphere import destination
from tests.support.drawn_run import STATIONS


@pytest.fixture(scope="package")
def predicted(drawn):
    """What `sssc predict` says of some sources."""

    def predict(station, phase, latitude, longitude, depth_km, **options):
        where = {"latitude": latitude, "longitude": longitude, "depth_km": depth_km}
        queries = pd.DataFrame(where).assign(station=station, phase=phase)
        return sssc.predict(queries, project=drawn, **options)

    return predict


@pytest.fixture(scope="package")
def around():
    """Random latitudes and longitudes between two distances from a station."""

    def sources(station, nearest_deg, farthest_deg, count=40):
        site, random = STATIONS.set_index("station").loc[station], np.random.default_rng(0)
        path = random.uniform(nearest_deg, farthest_deg, count), random.uniform(0, 360, count)
        return destination(site.latitude, site.longitude, *path)

    return sources
