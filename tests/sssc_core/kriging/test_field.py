import numpy as np
import pytest

from sssc_core.errors import InputError
from sssc_core.kriging import Kriging
from sssc_core.sphere import EARTH_RADIUS_KM, unit_vectors


def matern(a, b, signal, length_km):
    apart = np.linalg.norm(unit_vectors(*a)[:, None] - unit_vectors(*b), axis=-1) * EARTH_RADIUS_KM
    scaled = np.sqrt(3) * apart / length_km
    return signal**2 * (1 + scaled) * np.exp(-scaled)


@pytest.fixture(scope="module")
def field():
    """Synthetic: a signal of 2 with a length of 300 km, on a mean of 5, with noise of 0.5."""
    random = np.random.default_rng(0)
    points = random.uniform([[50], [170]], [[70], [200]], (2, 400))
    covariance = matern(points, points, 2, 300) + 0.25 * np.eye(400)
    return points, 5 + np.linalg.cholesky(covariance) @ random.normal(size=400)


def test_predictions_are_those_of_the_ordinary_kriging_system(field):
    points, values = field
    targets = np.array([[55.0, 61, 69], [175, -179, 195]])
    system = np.ones((401, 401))
    system[:400, :400], system[400, 400] = matern(points, points, 2, 300) + 0.25 * np.eye(400), 0
    cross = np.vstack([matern(points, targets, 2, 300), np.ones(3)])
    weights = np.linalg.solve(system, cross)
    value, sigma = Kriging(2, 300, 0.5).fit(*points, values).predict(*targets)
    assert value == pytest.approx(values @ weights[:400], abs=0.005)
    assert sigma == pytest.approx(np.sqrt(4 - (weights * cross).sum(axis=0)), abs=0.005)


def test_the_covariance_is_recovered(field):
    kriging = Kriging().fit(*field[0], field[1])
    assert (kriging.signal, kriging.length_km, kriging.noise) == pytest.approx(
        (2, 300, 0.5), rel=0.3
    )


def test_leaving_one_out_needs_no_refit(field):
    points, values = field
    left_out, _ = Kriging(2, 300, 0.5).fit(*points, values).leave_one_out()
    refitted, _ = Kriging(2, 300, 0.5).fit(*points[:, 1:], values[1:]).predict(*points[:, 0])
    assert left_out[0] == pytest.approx(refitted, abs=0.005)


def test_a_value_that_is_no_number_is_refused():
    with pytest.raises(InputError, match="finite"):
        Kriging().fit([0, 1], [0, 1], [1, np.nan])
