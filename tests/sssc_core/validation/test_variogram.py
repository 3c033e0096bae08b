import numpy as np
import pandas as pd
import pytest

from sssc_core.sphere import unit_vectors
from sssc_core.validation.variogram import running_median, variogram


def bins_of(values_s, shared):
    """Of a table on (event, station), at random places."""
    event, station = (part.ravel() for part in np.indices(values_s.shape))
    picks = pd.DataFrame({"event": event, "station": station, "model_s": values_s.ravel()})
    places = unit_vectors(*np.random.default_rng(0).uniform(0, 8, (2, max(values_s.shape))))
    other = station if shared == "event" else event
    return variogram(picks.assign(kriged_s=picks.model_s / 2), shared, places[other])


@pytest.mark.parametrize(("shared", "exact_s2"), [("event", 0.09), ("station", 0.09 + 0.25)])
def test_origin_time_errors_part_events_but_not_the_stations_of_one(shared, exact_s2):
    random = np.random.default_rng(1)
    bins = bins_of(random.normal(0, 0.5, (2000, 1)) + random.normal(0, 0.3, (2000, 10)), shared)
    assert bins.apart_km.is_monotonic_increasing
    assert np.average(bins.model_s2, weights=bins.pairs) == pytest.approx(exact_s2, rel=0.15)
    assert np.average(bins.kriged_s2, weights=bins.pairs) == pytest.approx(exact_s2 / 4, rel=0.15)


def test_one_event_has_no_pairs_of_events():
    assert bins_of(np.ones((1, 6)), "station").empty


def test_a_running_median_follows_a_line_through_blunders():
    distance_deg = np.linspace(0, 10, 1000)
    along_deg, median_s = running_median(
        distance_deg, distance_deg + 50 * (np.arange(1000) % 20 == 0)
    )
    assert median_s == pytest.approx(along_deg, abs=0.1)
