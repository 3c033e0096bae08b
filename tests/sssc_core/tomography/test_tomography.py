import numpy as np
import pytest
from scipy import optimize

from sssc_core import sphere
from sssc_core.errors import InputError
from sssc_core.folds import assign_folds
from sssc_core.tomography import (
    Block,
    MapGrid,
    great_circle_kernel,
    invert,
    normal,
    path_density,
    resolution_km,
)


def random_paths(count, latitude=40.0, longitude=0.0, half_width=5.0):
    ends = np.random.default_rng(1).uniform(-half_width, half_width, (4, count))
    lat1, lon1, lat2, lon2 = ends + np.array([[latitude], [longitude]] * 2)
    return lat1, sphere.wrap_longitude(lon1), lat2, sphere.wrap_longitude(lon2)


def problem(count=1500, longitude=0.0):
    paths = random_paths(count, longitude=longitude)
    grid = MapGrid.covering_paths(*paths, 1.0)
    latitude, east = grid.nodes()
    truth = 0.01 * np.sin(latitude / 1.5) * np.cos(sphere.wrap_longitude(east - longitude) / 1.5)
    return grid, great_circle_kernel(grid, *paths), truth


@pytest.mark.parametrize(
    "paths",
    [
        random_paths(50),
        random_paths(50, longitude=180),
        random_paths(50, latitude=-60, longitude=300, half_width=25),
        ([80, 85], [0, 90], [80, 70], [180, -100]),
        ([0, 0, 0], [0, 120, 240], [5, 5, 5], [120, 240, 360]),
    ],
    ids=["plain", "antimeridian", "far south", "over the pole", "round the equator"],
)
def test_a_path_lies_wholly_on_the_grid_that_covers_it(paths):
    kernel = great_circle_kernel(MapGrid.covering_paths(*paths, 0.7), *paths)
    assert kernel.sum(axis=1) == pytest.approx(sphere.distance_km(*paths))


def test_a_grid_across_the_antimeridian_does_not_go_round_the_world():
    grid = MapGrid.covering([50, 52], [178.5, -177.5], 1.0)
    assert grid.longitude.tolist() == [178, 179, 180, 181, 182, 183]
    assert grid.contains(51, [-179, 181, 0]).tolist() == [True, True, False]


def test_a_kernel_integrates_a_linear_field_along_a_meridian():
    grid = MapGrid.covering([0, 10], [19, 21], 1.0)
    integral = great_circle_kernel(grid, 1.3, 20.2, 8.9, 20.2) @ grid.nodes()[0]
    assert integral == pytest.approx((8.9**2 - 1.3**2) / 2 * sphere.KM_PER_DEG)


def test_path_density_counts_the_paths_through_the_cells_around_a_node():
    grid = MapGrid.covering([0, 10], [0, 10], 1.0)
    along_a_meridian, across_it = (0.5, 4.5, 9.5, 4.5), (2.5, 0.5, 2.5, 9.5)
    kernel = great_circle_kernel(grid, *np.transpose([along_a_meridian, across_it]))
    expected = np.zeros(grid.shape, int)
    expected[:, 4:6] += 1
    expected[2:4] += 1
    np.testing.assert_array_equal(path_density(kernel).reshape(grid.shape), expected)


def test_roughness_integrates_the_squared_gradient_on_the_sphere():
    grid = MapGrid.covering([-90, 90], [0, 1], 2.0)
    x = sphere.unit_vectors(*grid.nodes())[:, 0]
    assert np.sum((grid.roughness() @ x) ** 2) == pytest.approx(8 * np.pi / 3, rel=0.01)


@pytest.mark.parametrize("limit", [None, "MAX_PRODUCTS", "MAX_FACTOR_FLOPS"])
def test_every_solver_matches_dense_least_squares(limit, monkeypatch):
    if limit:
        monkeypatch.setattr(normal, limit, 0)
    grid, kernel, truth = problem(300)
    rng = np.random.default_rng(2)
    event, sigma = rng.integers(0, 20, 300), rng.uniform(0.5, 2, 300)
    data = kernel @ truth + rng.normal(size=20)[event] + rng.normal(0, sigma)
    blocks = {
        "map": Block.field(grid, kernel, smoothing=80.0, damping=5.0),
        "event": Block.terms(event, damping=0.5),
    }
    fit = invert(blocks, data, sigma)
    rough = np.pad(80 * grid.roughness().toarray(), ((0, 0), (0, 20)))
    design = np.hstack([kernel.toarray(), np.eye(20)[event]]) / sigma[:, None]
    matrix = np.vstack([design, rough, np.diag([5.0] * grid.size + [0.5] * 20)])
    expected = np.linalg.lstsq(matrix, np.pad(data / sigma, (0, len(matrix) - 300)))[0]
    assert fit.values["map"] == pytest.approx(expected[:-20], abs=1e-6)
    assert fit.values["event"] == pytest.approx(expected[-20:], abs=1e-4)


@pytest.mark.parametrize("longitude", [0, 180])
def test_a_map_is_recovered_through_noise_event_terms_and_blunders(longitude):
    grid, kernel, truth = problem(longitude=longitude)
    rng = np.random.default_rng(3)
    event = rng.integers(0, 60, 1500)
    data = kernel @ truth + rng.normal(0, 10, 60)[event] + rng.normal(0, 0.2, 1500)
    data[:30] += 25
    blocks = {"map": Block.field(grid, kernel), "event": Block.terms(event)}
    fit = invert(blocks, data, groups=event, outlier_sigmas=4)
    sampled = path_density(kernel) > 50
    assert np.std((fit.values["map"] - truth)[sampled]) < 0.15 * np.std(truth)
    assert not fit.kept[:30].any()
    assert fit.kept[30:].mean() > 0.99
    assert np.std(fit.left_out_residual[30:]) == pytest.approx(0.2, rel=0.2)


def test_noisier_data_are_smoothed_more():
    grid, kernel, truth = problem()
    noise = np.random.default_rng(4).normal(size=1500)
    quiet, loud = (
        invert({"map": Block.field(grid, kernel)}, kernel @ truth + size * noise).blocks["map"]
        for size in (0.1, 3.0)
    )
    assert loud.smoothing >= 8 * quiet.smoothing


def test_held_terms_keep_their_values_and_fix_the_others():
    source, site = np.repeat([0, 1], 2), np.tile([0, 1], 2)
    data = np.array([3.0, 5.0])[source] + np.array([1.0, -2.0])[site]
    sites = Block.terms(site, prior=np.array([1.0, 0.0]), held=np.array([True, False]))
    fit = invert({"source": Block.terms(source), "site": sites}, data)
    assert fit.values["source"] == pytest.approx([3, 5])
    assert fit.values["site"] == pytest.approx([1, -2])


def test_a_group_is_never_split_between_folds():
    groups = np.random.default_rng(5).choice(list("abcdefghij"), 200)
    fold = assign_folds(groups, 5)
    assert len(set(zip(groups, fold, strict=True))) == 10
    assert set(fold) == set(range(5))


@pytest.mark.parametrize("smoothing", [600.0, 2000.0])
def test_resolution_is_twice_the_width_of_a_gaussian_fitted_to_the_resolution_matrix(smoothing):
    paths = random_paths(3000)
    grid = MapGrid.covering_paths(*paths, 0.5, margin_deg=1)
    kernel = great_circle_kernel(grid, *paths)
    # Smoothing by the Laplacian makes a resolution surface that is close to a Gaussian.
    cell_deg2 = 0.5**2 * np.cos(np.radians(40))
    laplacian = (grid.roughness().T @ grid.roughness()).tocsr() / np.sqrt(cell_deg2)
    block = Block(kernel, laplacian, smoothing)
    fit = invert({"map": block}, np.zeros(3000))
    gram = (kernel.T @ kernel).toarray()
    matrix = np.linalg.solve(gram + smoothing**2 * (block.roughness.T @ block.roughness), gram)
    distance = sphere.distance_km(40, 0, *grid.nodes())
    node = np.argmin(distance)
    (_, sigma), _ = optimize.curve_fit(
        lambda r, peak, sigma: peak * np.exp(-0.5 * (r / sigma) ** 2),
        distance,
        matrix[node],
        [1, 80],
    )
    resolution = resolution_km(fit, "map", grid)
    assert resolution[node] == pytest.approx(2 * sigma, rel=0.15)
    assert np.isnan(resolution[0])


def test_data_that_are_not_numbers_are_refused():
    with pytest.raises(InputError, match="finite"):
        invert({"term": Block.terms([0, 0])}, [1.0, np.nan])


def test_posterior_sigmas_match_the_dense_inverse():
    ends = np.random.default_rng(0).uniform(0, 4, (4, 40))
    grid = MapGrid.covering_paths(*ends, 1)
    kernel = great_circle_kernel(grid, *ends) / 100
    fit = invert({"map": Block.field(grid, kernel, smoothing=2.0, damping=0.5)}, np.ones(40), 0.3)
    roughness = grid.roughness().toarray()
    precision = (kernel.T @ kernel).toarray() / 0.09 + 4 * roughness.T @ roughness
    exact = np.sqrt(np.diag(np.linalg.inv(precision + 0.25 * np.eye(grid.size))))
    np.testing.assert_allclose(fit.posterior_sigma("map", 2000), exact, rtol=0.04)
