"""Kriging of synthetic travel-time residuals."""

from dataclasses import replace

import numpy as np
import pytest

from sssc_core.calibration import Grid, Surface
from sssc_core.kriging import JointKriging, PathCovariance, Paths, Residuals, fit_covariance
from sssc_core.kriging.blobs import WIDTH_KM
from sssc_core.kriging.choice import choose_kriging
from sssc_core.kriging.folds import Folds
from sssc_core.kriging.joint import Doubt, likelihood_block
from sssc_core.kriging.neighbours import NEIGHBOURHOOD_SIZE, neighbourhood, station_groups
from sssc_core.kriging.surfaces import krige_cube, kriging_grid
from sssc_core.sphere import EARTH_RADIUS_KM, coordinates, unit_vectors
from sssc_core.station import Site

GRID, DEPTHS_KM, COVARIANCE = Grid(20, 0.5), np.array([0.0, 30]), PathCovariance()


def network(stations, events):
    random = np.random.default_rng(0)
    at = [
        unit_vectors(*random.uniform([[40], [0]], [[48], [10]], (2, n))) for n in (stations, events)
    ]
    station, source = np.indices((stations, events)).reshape(2, -1)
    return Paths(*at, station, source, np.full(len(station), 10.0), np.zeros(len(station)))


def residuals_of(paths, values_s):
    count = len(paths)
    return Residuals(paths, values_s, np.zeros(count), np.ones(count), np.zeros((count, 3)))


def smooth_s(paths):
    station, source = paths.stations[paths.station], paths.sources[paths.source]
    return np.sin(25 * (station[:, 1] + source[:, 2]))


@pytest.fixture(scope="module")
def noisy():
    paths, random = network(15, 30), np.random.default_rng(1)
    origin_s = random.normal(0, 0.2, 30)[paths.source]
    return residuals_of(paths, smooth_s(paths) + origin_s + random.normal(0, 0.15, len(paths)))


def folds_of(residuals):
    kriging = JointKriging(COVARIANCE, residuals)
    return Folds(kriging, residuals.paths, residuals.paths.source, kriging_grid(GRID, COVARIANCE))


def read_cube(residuals, station, source):
    """The kriged cube of a station at a source, both unit vectors."""
    model_s = GRID.spread(np.zeros((2, GRID.in_reach.sum())))
    cubes = krige_cube(
        COVARIANCE, JointKriging(COVARIANCE, residuals), station, GRID, DEPTHS_KM, model_s
    )
    site = Site(*map(float, coordinates(station)), ellipticity=False)
    surface = Surface(
        site, GRID.axis_deg, DEPTHS_KM, *(np.array(c, np.float32) for c in cubes), model_s[0]
    )
    return surface.sample(*coordinates(source[None]), np.array([10.0]))


def test_a_long_path_gathers_the_variance_of_its_random_field():
    ends = unit_vectors([0, 0], [0, 15])
    path = Paths(ends[:1], ends[1:], *np.zeros((2, 1), int), np.zeros(1), np.zeros(1))
    along_km = np.linspace(0, np.radians(15) * EARTH_RADIUS_KM, 800)
    correlation = np.exp(-((along_km[:, None] - along_km) ** 2) / (4 * WIDTH_KM**2))
    assert path.blobs.power(2).sum() == pytest.approx(
        correlation.mean() * along_km[-1] ** 2, rel=0.08
    )


def test_a_left_out_event_gets_what_a_cube_made_without_it_holds(noisy):
    paths, pick = noisy.paths, 100
    others = noisy[np.flatnonzero(paths.source != paths.source[pick])]
    cube = read_cube(others, paths.stations[paths.station[pick]], paths.sources[paths.source[pick]])
    left_out = folds_of(noisy).without_events()
    assert left_out.value_s[pick] == pytest.approx(cube.anomaly_s, abs=0.01)
    assert left_out.by_east[pick] == pytest.approx(cube.by_east, abs=2e-4)
    assert left_out.by_north[pick] == pytest.approx(cube.by_north, abs=2e-4)
    assert left_out.sigma_s[pick] == pytest.approx(cube.sigma_s, rel=0.1)


def test_a_left_out_station_gets_what_its_neighbours_say(noisy):
    paths, pick = noisy.paths, 100
    apart = (paths.source != paths.source[pick]) & (paths.station != paths.station[pick])
    ends = paths.stations[paths.station[pick]], paths.sources[paths.source[pick]]
    found = folds_of(noisy).without_stations()
    assert found[pick] == pytest.approx(
        read_cube(noisy[np.flatnonzero(apart)], *ends).anomaly_s, abs=0.01
    )
    assert np.std(found - smooth_s(paths)) < 0.6 * np.std(smooth_s(paths))


def test_leaving_out_a_neighbourhood_is_the_harder_test(noisy):
    near, far = (folds_of(noisy).without_events(km) for km in (0, 400))
    truth = smooth_s(noisy.paths)
    assert np.std(near.value_s - truth) < 0.2 < np.std(far.value_s - truth)
    assert (far.sigma_s >= near.sigma_s - 1e-6).all()


def test_far_from_data_the_correction_returns_to_the_model_and_sigma_grows(noisy):
    near = read_cube(noisy, noisy.paths.stations[0], noisy.paths.sources[0])
    far = read_cube(noisy, unit_vectors(-40, 100), unit_vectors(-43, 101))
    assert far.anomaly_s == pytest.approx(0, abs=0.01)
    assert far.sigma_s > 3 * near.sigma_s


@pytest.mark.parametrize("whole_event", [False, True])
def test_bad_picks_and_bad_events_are_resisted(noisy, whole_event):
    paths = noisy.paths
    bad = (paths.source == 3) & (whole_event | (paths.station == 2))
    spoilt = replace(noisy, values_s=noisy.values_s + 15 * bad)
    before, after = (read_cube(r, paths.stations[2], paths.sources[3]) for r in (noisy, spoilt))
    assert after.anomaly_s == pytest.approx(before.anomaly_s, abs=0.25)


def test_a_vague_event_counts_for_less(noisy):
    paths, is_odd = noisy.paths, noisy.paths.source == 3
    east = (paths.stations[paths.station] - paths.sources[paths.source])[:, 1]
    slowness = np.outer(0.12 * np.sign(east), [1, 0, 0])
    moved = replace(
        noisy, values_s=noisy.values_s + 5 * slowness[:, 0] * is_odd, slowness_s_km=slowness
    )
    ends = paths.stations[np.argmax(east * is_odd) // 30], paths.sources[3]
    pull = [
        read_cube(replace(moved, gt_km=gt_km), *ends).anomaly_s
        - read_cube(replace(moved, gt_km=gt_km, values_s=noisy.values_s), *ends).anomaly_s
        for gt_km in (np.ones(len(paths)), np.where(is_odd, 25.0, 1.0))
    ]
    assert abs(pull[1]) < abs(pull[0]) / 2


def test_the_derivatives_that_guide_the_fit_match_finite_differences(noisy):
    random = np.random.default_rng(2)
    uneven = replace(noisy, gt_km=random.uniform(1, 10, 30)[noisy.paths.source])
    doubt = Doubt(random.random(len(noisy)), random.uniform(1, 3, 30)[noisy.paths.source])
    block, at = likelihood_block(uneven, doubt), COVARIANCE.as_array()
    for nudge, change in zip(np.exp(1e-4 * np.eye(len(at))), block.changes(at), strict=True):
        difference = (block.covariance(at * nudge) - block.covariance(at / nudge)) / 2e-4
        np.testing.assert_allclose(change, difference, atol=1e-7)


def test_the_noise_is_recovered(noisy):
    fitted = fit_covariance(noisy, "Pn", shortest_km=50)
    assert np.sqrt(fitted.noise_variance(noisy).mean()) == pytest.approx(0.15, rel=0.2)


def test_stations_that_share_their_errors_are_kriged_together(noisy):
    choice = choose_kriging(noisy, "Pn", 0.5, "auto")
    assert choice.is_joint
    assert choice.joint_rms_s < choice.alone_rms_s


def test_300_000_picks_are_kriged_in_small_neighbourhoods_that_cover_every_station():
    paths = network(600, 500)
    groups = station_groups(paths.stations, np.bincount(paths.station))
    assert sorted(np.concatenate(groups)) == list(range(600))
    seen = neighbourhood(paths, groups[0])
    assert len(seen) == NEIGHBOURHOOD_SIZE
    assert set(np.flatnonzero(np.isin(paths.station, groups[0]))) < set(seen)
