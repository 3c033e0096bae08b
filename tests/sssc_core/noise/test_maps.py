from dataclasses import replace

import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth

from sssc_core.geodesic import geodesic_km
from sssc_core.great_circles import GreatCircles
from sssc_core.noise.mapping import fit_map
from sssc_core.noise.speed_maps import GroupSpeedMaps
from sssc_core.noise.synthetic import NoiseField, background_km_s
from sssc_core.tomography import MapGrid


def network(count, longitude=20.0, seed=0):
    lat1, lon1, lat2, lon2 = np.random.default_rng(seed).uniform(-3, 3, (4, count))
    return GreatCircles(lat1, (lon1 + longitude + 180) % 360 - 180, lat2, (lon2 + longitude) % 360)


def one_path(*ends):
    return GreatCircles(*np.array(ends, float)[:, None])


def test_path_lengths_match_vincenty():
    for ends in np.random.default_rng(0).uniform(-70, 70, (20, 4)):
        assert geodesic_km(*ends) == pytest.approx(gps2dist_azimuth(*ends)[0] / 1000, rel=1e-5)


@pytest.mark.parametrize("longitude", [20.0, 180.0])
def test_a_basin_is_recovered_in_spite_of_blunders(longitude):
    paths, field = network(1500, longitude), NoiseField(np.zeros(1), np.array([longitude]))
    speeds = field.group_km_s(paths, 10) + np.random.default_rng(1).normal(0, 0.01, 1500)
    speeds[:30] *= 1.25
    grid = MapGrid.covering_paths(*paths, 0.5)
    fit = fit_map(grid, paths, speeds)
    dense = fit.path_density.ravel() > 100
    error = 1 / fit.velocity_km_s.ravel() / field.slowness_factor(*grid.nodes())
    assert error[dense].std() / error[dense].mean() < 0.004  # the basin is 10% slow
    assert list(np.flatnonzero(~fit.kept)) == list(range(30))
    assert fit.left_out_km_s == pytest.approx(0.01, rel=0.25)
    assert 50 < np.median(fit.resolution_km.ravel()[dense]) < 150


@pytest.mark.parametrize("count", [12, 300])
def test_sigmas_cover_unseen_paths_and_nodes_without_dwarfing_their_errors(count):
    unseen, path_z, node_z = network(200, seed=99), [], []
    grid = MapGrid.covering_paths(*unseen, 1, 1)
    for seed in range(6):
        rng, paths = np.random.default_rng(seed), network(count, seed=seed)
        field = NoiseField(rng.uniform(-1, 1, 1), rng.uniform(19, 21, 1))
        fit = fit_map(grid, paths, field.group_km_s(paths, 10) + rng.normal(0, 0.02, count))
        found = GroupSpeedMaps.of(grid, [10.0], [fit], True).at(unseen, np.full(200, 10.0))
        true_km_s = field.group_km_s(unseen, 10) + rng.normal(0, 0.02, 200)
        path_z.append((found.velocity_km_s - true_km_s) / found.sigma_km_s)
        error = fit.velocity_km_s.ravel() - background_km_s(10) / field.slowness_factor(
            *grid.nodes()
        )
        node_z.append((error / fit.sigma_km_s.ravel())[fit.path_density.ravel() > 0])
    assert 0.6 < np.std(path_z) < 1.3
    assert 0.3 < np.concatenate(node_z).std() < 1.3


def test_paths_that_are_only_noise_give_their_median_and_a_sigma_as_wide_as_they_scatter():
    paths, speeds = network(12), np.random.default_rng(0).normal(3, 0.2, 12)
    fit = fit_map(MapGrid.covering_paths(*paths, 1), paths, speeds)
    np.testing.assert_allclose(fit.velocity_km_s, np.median(speeds), atol=0.001)
    assert fit.variance_explained == 0
    assert (fit.sigma_km_s > speeds.std()).all()


def test_far_from_the_paths_a_map_returns_to_its_reference_and_the_priors_sigma():
    paths, field = network(300), NoiseField(np.zeros(1), np.array([20.0]))
    fit = fit_map(MapGrid.covering_paths(*paths, 1, 10), paths, field.group_km_s(paths, 10))
    np.testing.assert_allclose(fit.velocity_km_s[:, 0], fit.reference_km_s, atol=0.005)
    np.testing.assert_allclose(fit.sigma_km_s[:, 0], fit.prior_sigma_km_s, rtol=0.2)
    assert fit.sigma_km_s[fit.path_density > 30].max() < fit.prior_sigma_km_s / 2


def test_two_sets_merge_at_their_inverse_variance_mean():
    paths = network(100).take(np.tile(np.arange(100), 2))
    speeds, sigmas = np.repeat([3.0, 3.1], 100), np.repeat([0.04, 0.08], 100)
    fit = fit_map(MapGrid.covering_paths(*paths, 1), paths, speeds, sigmas)
    np.testing.assert_allclose(fit.predicted_km_s, 3.02, atol=0.002)


@pytest.fixture(scope="module")
def maps():
    """Uniform maps of 2.5 km/s at 8 s and 3 km/s at 12 s."""
    paths = network(400)
    grid = MapGrid.covering_paths(*paths, 1)
    fits = [fit_map(grid, paths, np.full(400, speed)) for speed in (2.5, 3.0)]
    return GroupSpeedMaps.of(grid, [8.0, 12.0], fits, synthetic=True)


def test_arrivals_are_linear_between_periods_and_absent_beyond_the_maps(maps):
    path = one_path(0, 18, 0, 22)  # 445.278 km of the equator
    assert maps.at(path, np.array([10.0])).time_s == pytest.approx(445.278 / 2.75)
    assert np.isnan(maps.at(path, np.array([13.0])).time_s)
    assert np.isnan(maps.at(one_path(0, 22, 0, 40), np.array([10.0])).time_s)


def test_a_correction_is_the_delay_against_the_reference_speed(maps):
    late_s, _ = replace(maps, reference_km_s=np.array([3.0, 3.0])).corrections(0, 20)
    row, column = list(maps.grid.latitude).index(0), list(maps.grid.longitude).index(22)
    assert late_s[:, row, column] == pytest.approx([222.639 * (1 / 2.5 - 1 / 3), 0], abs=1e-3)


def test_the_ms_window_holds_the_band_with_a_period_to_spare(maps):
    start_s, end_s = maps.window_s(one_path(0, 18, 0, 22), (8, 12))
    assert (start_s[0], end_s[0]) == pytest.approx((445.278 / 3 - 12, 445.278 / 2.5 + 8), abs=0.1)
