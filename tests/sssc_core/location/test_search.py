"""The search loses no event, and gives no confident answer that is wrong. Picks are synthetic."""

import numpy as np
import pytest

from sssc_core.location import Failure, Verdict
from sssc_core.sphere import distance_km
from tests.support.random_events import RandomEvents

NETWORKS = {
    "local": {"nearest_deg": 0.05, "farthest_deg": 1},
    "regional": {},
    "ring": {"nearest_deg": 4, "farthest_deg": 4.5},
    "outside": {"nearest_deg": 4, "sector_deg": 90},
    "global": {"nearest_deg": 25, "farthest_deg": 95},
}


def other_misses_km(events, found):
    other = found.other_latitude, found.other_longitude
    return distance_km(events.latitude, events.longitude, *other)


@pytest.mark.parametrize("stations", [3, 4, 5, 8])
@pytest.mark.parametrize("network", NETWORKS)
def test_the_source_is_found_or_named_as_the_other_place(network, stations):
    events = RandomEvents(150, stations, **NETWORKS[network])
    found = events.locate()
    is_found = events.misses_km(found) < (1 if stations > 3 else 30)
    assert (found.failure == Failure.NONE).all()
    assert (is_found | (other_misses_km(events, found) < 5)).mean() >= (0.97 if stations < 5 else 1)
    assert is_found.mean() >= {3: 0.6, 4: 0.97}.get(stations, 1)


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("network", ["regional", "ring"])
def test_four_noisy_picks_around_a_source_never_lead_to_the_antipode(network, free):
    events = RandomEvents(300, 4, **NETWORKS[network]).add_correlated_errors()
    misses_km = events.misses_km(events.locate(free))
    assert np.mean(misses_km < 300) > 0.98
    assert misses_km.max() < 3000


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("late_s", [-40, 60, 3600])
def test_one_wrong_pick_in_seven_is_set_aside(network, late_s):
    events = RandomEvents(100, 7, **NETWORKS[network])
    events.time_s[:, 2] += late_s
    assert np.mean(events.misses_km(events.locate()) < 5) >= 0.96


def test_a_line_of_stations_gives_one_side_and_names_the_other():
    events = RandomEvents(1, 5)
    stations = events.model.stations
    line = [type(s)(s.name, type(s.site)(0.0, float(n), 0, False)) for n, s in enumerate(stations)]
    events.model = type(events.model)(events.model.tables, line)
    events.origin = np.array([[2.0]]), np.array([[1.5]])
    events.time_s = events.exact_s("P")
    found = events.locate()
    assert sorted([*found.latitude, *found.other_latitude]) == pytest.approx([-2, 2], abs=0.02)
    assert found.ellipse()[0] > 400


@pytest.mark.parametrize(("stations", "span_s"), [(3, 80_000), (5, 80_000), (12, 3000)])
def test_picks_of_no_one_event_get_no_location(stations, span_s):
    events = RandomEvents(50, stations)
    events.time_s = np.arange(stations) * span_s / stations + events.random.random((50, stations))
    found = events.locate(free=True)
    assert (found.failure == Failure.NO_FIT).all()
    assert np.isnan(found.latitude).all()
    assert (found.picks.verdict == Verdict.NOT_LOCATED).all()


def test_picks_that_all_have_the_origins_time_get_no_location():
    events = RandomEvents(30, 6, 4, 4.5)
    events.time_s[:] = 0
    assert (events.locate().failure == Failure.NO_FIT).all()


def test_two_stations_locate_nothing():
    found = RandomEvents(3, 5).locate(picks=[0, 1, 0, 1])
    assert (found.failure == Failure.TOO_FEW).all()
