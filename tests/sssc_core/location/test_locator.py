"""The locator, on synthetic picks."""

import numpy as np
import pytest
from obspy.taup import TauPyModel

from sssc_core.location import PhaseErrors, Verdict, locator
from sssc_core.location.covariance import PickCovariance
from sssc_core.location.errors import ErrorParts, array_sigmas
from sssc_core.phases import PHASE_NAMES
from sssc_core.sphere import EARTH_RADIUS_KM, unit_vectors
from tests.support.random_events import RandomEvents

TELESEISMIC = {"nearest_deg": 30, "farthest_deg": 90, "deepest_km": 650}


def taken_for(found, events):
    return np.array(PHASE_NAMES)[found.picks.phase].reshape(events.time_s.shape)


def test_taups_times_give_back_their_source_and_its_depth():
    events, model = RandomEvents(1, 8, **TELESEISMIC).add("pP").add("S"), TauPyModel("iasp91")
    distances_deg = np.tile(events.distance_deg[0], 3)
    events.time_s[0] = [
        model.get_travel_times(events.depth_km[0], distance_deg, [name])[0].time
        for name, distance_deg in zip(events.names[0], distances_deg, strict=True)
    ]
    found = events.locate(free=True)
    assert events.misses_km(found) < 0.5
    assert found.depth_km == pytest.approx(events.depth_km, abs=0.5)
    assert found.time_s == pytest.approx(1000, abs=0.05)


@pytest.mark.parametrize(("stations", "free"), [(4, False), (30, False), (12, True)])
def test_ninety_percent_ellipses_hold_about_ninety_percent(stations, free):
    events = RandomEvents(1000, stations).add_correlated_errors()
    assert 0.86 < events.coverage(events.locate(free)) < 0.94


def test_the_time_and_depth_errors_are_as_large_as_they_are_said_to_be():
    events = RandomEvents(600, 12, 0.02, 0.5, deepest_km=20).add_correlated_errors()
    found = events.locate(free=True)
    assert 0.8 < np.std((found.time_s - 1000) / found.time_sigma_s) < 1.1
    inside = (found.depth_low_km < events.depth_km) & (events.depth_km < found.depth_high_km)
    assert 0.82 < inside.mean() < 0.95


def test_a_bunch_of_stations_does_not_pass_for_many():
    events = RandomEvents(300, 40, 5, 9, sector_deg=120).add_correlated_errors()
    assert 0.85 < events.coverage(events.locate()) < 0.95


def test_outliers_are_set_aside():
    events = RandomEvents(100, 12)
    events.time_s[:, [2, 7]] += [3600, -20]  # 20 s late may be Pg
    found, is_wrong = events.locate(), np.isin(range(12), [2, 7])
    assert events.misses_km(found).max() < 0.5
    assert (found.picks.verdict.reshape(100, 12) == is_wrong * Verdict.OUTLIER).all()
    assert (found.picks.weight.reshape(100, 12) == ~is_wrong).all()


def test_a_pick_of_weight_zero_is_used_only_if_it_fits_and_one_switched_off_never():
    events = RandomEvents(20, 8, 2, 4)
    events.time_s[:, 1] -= 3
    place = np.arange(8)
    found = events.locate(weight=1.0 * (place > 1), switched_off=place == 2).picks
    verdicts = [Verdict.USED, Verdict.NO_WEIGHT, Verdict.SWITCHED_OFF]
    assert (found.verdict.reshape(20, 8)[:, :3] == verdicts).all()
    assert found.residual_s.reshape(20, 8)[:, 1] == pytest.approx(-3, abs=0.05)


def test_pg_that_is_called_pn_is_taken_for_pg():
    events = RandomEvents(50, 10, nearest_deg=4, farthest_deg=7)
    events.names[:], events.time_s[:, 3] = "Pn", events.exact_s("Pg")[:, 3]
    found = events.locate()
    assert (taken_for(found, events)[:, 3] == "Pg").all()
    assert events.misses_km(found).max() < 0.5


@pytest.mark.parametrize(
    ("phase", "name", "span_deg"),
    [
        ("PKPdf", "P", (125, 140)),
        ("PKPab", "PKP", (155, 175)),
        ("PKPdf", "PKIKP", (120, 175)),
        ("PcP", "", (30, 50)),
        ("S", "", (30, 70)),
        ("SKSac", "S", (95, 99)),
        ("PP", "P", (50, 90)),
    ],
)
def test_a_loosely_named_pick_is_identified_from_its_time(phase, name, span_deg):
    events = RandomEvents(20, 10, *span_deg, deepest_km=100)
    if span_deg[0] > 110:
        events.names[:], events.time_s = "PKPdf", events.exact_s("PKPdf")
    found = events.add(phase, name, slice(2)).locate()
    assert (taken_for(found, events)[:, 10:] == phase).all()
    assert events.misses_km(found).max() < 2


def test_depth_phases_give_the_depth_though_some_are_misnamed():
    events = RandomEvents(60, 12, **TELESEISMIC)
    events.add("pP", stations=slice(4)).add("sP", "pP", slice(4, 6)).add("sP", stations=slice(6, 8))
    events.time_s += events.random.normal(0, 0.5, events.time_s.shape)
    found = events.locate(free=True)
    assert np.abs(found.depth_km - events.depth_km).max() < 5
    assert np.mean(taken_for(found, events)[:, 16:] == "sP") > 0.97


def test_a_repeated_pick_does_not_shrink_the_ellipse():
    events = RandomEvents(30, 6).add_correlated_errors()
    once, again = events.locate(), events.locate(picks=[*range(6), 0, 0, 4])
    assert np.array(again.ellipse()[:2]) == pytest.approx(np.array(once.ellipse()[:2]), rel=0.01)
    assert np.count_nonzero(again.picks.verdict == Verdict.REPEAT) == 3 * 30


def test_near_stations_give_the_depth_and_far_ones_say_that_they_cannot():
    near, far = RandomEvents(100, 20, 0.05, 3, deepest_km=150), RandomEvents(100, 20, 5, 10)
    assert np.median(np.abs(near.locate(free=True).depth_km - near.depth_km)) < 1.5
    found = far.locate(free=True)
    assert np.median(found.depth_high_km - found.depth_low_km) > 25


def test_slab_events_are_found_at_their_depths():
    events = RandomEvents(100, 10, 0.5, 8, deepest_km=690).add("S", stations=slice(0, 10, 3))
    found = events.locate(free=True)
    assert np.abs(found.depth_km - events.depth_km)[events.depth_km > 150].max() < 8
    assert events.misses_km(found).max() < 10


def test_depths_do_not_pile_up():
    events = RandomEvents(500, 15, 0.1, 4).add_correlated_errors()
    assert np.unique(events.locate(free=True).depth_km.round(1), return_counts=True)[1].max() < 12


@pytest.mark.parametrize("span_deg", [(3, 15), (30, 85)])
def test_two_arrays_locate_an_event_within_its_ellipse(span_deg):
    events = RandomEvents(120, 2, *span_deg)
    path = events.distance_deg, events.depth_km[:, None]
    beam = np.array([events.backazimuth_deg, events.model.tables.time_and_slopes("P", *path)[1]])
    exact = events.locate(errors=PhaseErrors(), backazimuth_deg=beam[0], slowness_s_deg=beam[1])
    assert np.quantile(events.misses_km(exact), 0.95) < 30

    spoilt = 1 / np.sqrt(events.random.chisquare(2, beam.shape[1:]) / 2)  # Student's t, ν = 2
    beam += np.array(array_sigmas(beam[1])) * events.random.normal(size=beam.shape) * spoilt
    events.time_s += events.random.normal(0, 1, events.time_s.shape)
    found = events.locate(errors=PhaseErrors(), backazimuth_deg=beam[0], slowness_s_deg=beam[1])
    assert 0.8 < events.coverage(found) < 0.97


def test_a_bulletin_in_parts_is_located_as_it_is_whole(monkeypatch):
    events = RandomEvents(40, 6).add_correlated_errors()
    whole = events.locate(free=True)
    monkeypatch.setattr(locator, "PICKS_AT_ONCE", 50)
    assert events.locate(free=True).latitude == pytest.approx(whole.latitude, abs=1e-4)


@pytest.mark.parametrize(("count", "tolerance"), [(60, 1e-3), (1500, 0.15)])
def test_the_factored_covariance_weighs_picks_as_the_dense_one_does(count, tolerance):
    random = np.random.default_rng(1)
    station = unit_vectors(*random.uniform(0, 12, (2, count)))
    apart_km = EARTH_RADIUS_KM * np.linalg.norm(station[:, None] - station, axis=-1)
    dense = 0.25 * np.eye(count) + np.exp(-apart_km / 300) + 0.49
    parts = ErrorParts(*(np.full((1, count), value) for value in (0.5, 1.0, 0.7, 300.0, 0)))
    covariance = PickCovariance.of(station[None], parts, np.ones((1, count), bool))
    rows = (station - station.mean(axis=0)).T[1:]
    found = covariance.inverse(np.zeros((1, count))).times(rows[None])[0] @ rows.T
    assert np.diag(found) == pytest.approx(
        np.diag(rows @ np.linalg.solve(dense, rows.T)), tolerance
    )
