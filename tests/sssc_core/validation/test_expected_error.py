import numpy as np
import pytest

from data_catalog.readers.model import reference_times
from sssc_core.calibration import Station, Surface, TravelTimes
from sssc_core.location import ErrorModel, Observations, locate
from sssc_core.phases import PHASES
from sssc_core.sphere import KM_PER_DEG, destination
from sssc_core.station import Site
from sssc_core.validation.expected_error import (
    ExpectedErrors,
    best_reference_sites,
    expected_errors,
)

CENTRE = (52.0, 180.0)


def network(distance_deg, azimuth_deg, phases, errors, sigma_s=0.0):
    places = np.transpose(destination(*CENTRE, distance_deg, azimuth_deg))
    stations = [Station(str(n), Site(*at, 0.0, False), n) for n, at in enumerate(places)]

    def surface(row, phase, kind, within_deg):
        zeros, axes = np.zeros((1, 2, 2), np.float32), (np.array([-180.0, 180]), np.zeros(1))
        return Surface(stations[row].site, *axes, zeros, zeros + np.float32(sigma_s), zeros[0] + 35)

    tables, fitted = reference_times("iasp91"), {(p, "kriged"): errors for p in PHASES}
    return TravelTimes(tables, tables, phases, 20.0, np.array([10.0]), surface, fitted), stations


def at_centre(times, stations, count):
    source = np.array([CENTRE[0]]), np.array([CENTRE[1]]), 10.0
    return expected_errors(times, stations, source, count)


def test_a_ring_of_stations_gives_the_textbook_error_whatever_they_share():
    errors = ErrorModel(0.5, 0, 0, 0, 3.0, 0)
    found = at_centre(*network(5.0, np.arange(8) * 45, ("Pn",), errors), 8)
    slowness_s_km = 13.75 / KM_PER_DEG
    assert found.error_km == pytest.approx(2 * 0.5 / slowness_s_km / np.sqrt(8), rel=0.01)
    assert found.gap_deg == pytest.approx(45)


def test_the_error_is_the_one_that_the_locator_states():
    around = [0.7, 1.0, 3, 4, 6, 9], [0, 100, 130, 170, 250, 265]
    times, stations = network(*around, PHASES, ErrorModel(), sigma_s=0.6)
    index, names = np.tile(np.arange(6), 2), ["P"] * 6 + ["S"] * 6
    source = np.array([*CENTRE, 10.0])[:, None]
    time_s = [
        times.predict(stations[n], name, "kriged", *source).time_s[0]
        for n, name in zip(index, names, strict=True)
    ]
    model, errors = times.model(stations, "kriged"), times.phase_errors("kriged")
    located = locate(Observations.of(0, index, names, time_s), model, errors, source[2])
    found = at_centre(times, stations, 6)
    # For picks that fit perfectly, as these do, the locator takes a third off its covariance.
    assert found.error_km**2 * 2 / 3 == pytest.approx(np.trace(located.covariance_km2[0]), rel=0.01)
    assert found.calibrated_km < found.error_km


def test_two_stations_locate_nothing():
    found = at_centre(*network([3, 4, 24], [0, 90, 180], PHASES, ErrorModel()), 10)
    assert np.isnan(found.error_km).all()
    assert not found.inside.size


def test_new_events_are_asked_for_where_they_can_mend_a_missed_target():
    east_deg = np.arange(0, 30, 0.25)
    error_km, mended_km = np.full((2, east_deg.size), 2.0)
    for middle_deg, now_km, then_km in [(4, 12, 4), (12, 8, 4), (20, 30, 30), (27, 4, 1)]:
        patch = np.abs(east_deg - middle_deg) <= 1
        error_km[patch], mended_km[patch] = now_km, then_km
    expected = ExpectedErrors(0 * east_deg, east_deg, error_km, mended_km, 0 * east_deg)
    sites = best_reference_sites(expected, length_km=300, target_km=5, count=2)
    assert list(east_deg[sites.best]) == [4, 12]
    assert sites.gain[east_deg == 20] < 0.01
    assert expected.share_within(5) == pytest.approx(1 - 27 / 120)


def test_teleseismic_stations_do_not_surround_a_place():
    found = at_centre(*network([3, 4, 5, 50, 60], [0, 40, 80, 180, 270], PHASES, ErrorModel()), 5)
    assert found.gap_deg == pytest.approx(280, abs=0.1)
