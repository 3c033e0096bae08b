"""A run's forward model, with surfaces that are planes."""

from dataclasses import replace

import numpy as np
import pytest

from data_catalog.readers.model import reference_times
from sssc_core.calibration import Surface, TravelTimes
from sssc_core.forward import RayPaths, TimeStatus, predict_first
from sssc_core.location import Observations, PhaseErrors, Verdict, locate
from sssc_core.phases import PHASE_INDEX, PHASE_NAMES
from sssc_core.sphere import KM_PER_DEG, destination, distance_km
from sssc_core.station import Site, Station, StationRules

# By phase: the radius, the correction at the station, and its growth for each degree eastward.
PLANES = {"Pn": (8.0, 1.0, 0.3), "Pg": (4.0, 0.5, 0.0), "P": (95.0, -2.0, 0.0)}


def run_of(stations):
    def surface(row, phase, kind, within_deg):
        radius_deg, level_s, growth_s = PLANES[phase]
        axis_deg = np.array([-100.0, 100])
        anomaly_s = np.zeros((1, 2, 2), np.float32) + np.float32(level_s + growth_s * axis_deg)
        cubes = anomaly_s, 0 * anomaly_s + np.float32(0.25), 0 * anomaly_s[0] + np.float32(45)
        return Surface(stations[row].site, axis_deg, np.array([10.0]), *cubes, radius_deg)

    tables = reference_times("iasp91")
    return TravelTimes(tables, tables, tuple(PLANES), 8.0, np.array([10.0]), surface, {})


@pytest.mark.parametrize(
    ("asked", "east_deg", "depth_km", "called", "correction_s", "status"),
    [
        ("Pn", 5, 10, "Pn", 2.5, TimeStatus.OK),
        ("P", 5, 10, "Pn", 2.5, TimeStatus.OK),
        ("Pn", 5, 300, "Pn", 2.5, TimeStatus.DEPTH),
        ("Pn", 12, 10, "P", -2, TimeStatus.OK),
        ("pP", 60, 10, "pP", -2, TimeStatus.OK),
        ("P", 98, 10, "P", 0, TimeStatus.TOO_FAR),
        ("Pb", 2, 40, "Pg", 0.5, TimeStatus.OK),
        ("Pg", 2, 50, "Pg", 0.5, TimeStatus.UNDER_MOHO),
        ("Pg", 6, 10, "Pg", 0, TimeStatus.TOO_FAR),
        ("PcP", 60, 10, "PcP", 0, TimeStatus.PHASE_NOT_CALIBRATED),
    ],
)
def test_each_path_takes_the_surface_that_reaches_it(
    asked, east_deg, depth_km, called, correction_s, status
):
    stations = [Station("A", Site(0, 0, 0, False), 0)]
    model = run_of(stations).model(stations, "kriged")
    times = model.predict(RayPaths.of(0, PHASE_INDEX[asked], 0, east_deg, depth_km))
    assert (PHASE_NAMES[times.phase[0]], times.status[0]) == (called, status)
    assert times.time_s - times.reference_s == pytest.approx(correction_s, abs=1e-4)
    assert times.sigma_s == 0.25 * times.corrected == 0.25 * bool(correction_s)


def ring(rules=None):
    sites = np.transpose(destination(0, 0, [1, 3, 5, 6, 7, 7.5], [10, 80, 140, 200, 260, 320]))
    stations = [Station(str(n), Site(*at, 0, False), n) for n, at in enumerate(sites.tolist())]
    truth = run_of(stations).model(stations, "kriged")
    time_s = predict_first(truth, RayPaths.of(range(6), PHASE_INDEX["P"], 0.1, 0.2, 10)).time_s
    stations[2] = replace(stations[2], rules=rules or StationRules())
    observations = Observations.of(0, range(6), "P", time_s)
    return locate(observations, run_of(stations).model(stations, "kriged"), PhaseErrors(), [10])


def test_the_locator_follows_corrections_that_change_with_the_source():
    found = ring()
    assert distance_km(found.latitude, found.longitude, 0.1, 0.2) < 0.001 * KM_PER_DEG
    assert found.picks.residual_s == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize(
    "rules", [StationRules(phases_off=("Pn",)), StationRules(max_distance_deg={"Pn": 4})]
)
def test_a_pick_that_its_stations_rules_bar_does_not_pass_for_another_phase(rules):
    assert list(ring(rules).picks.verdict) == [Verdict.NO_TIME * (n == 2) for n in range(6)]
