from dataclasses import astuple, replace

import numpy as np
import pytest

from sssc_core.kriging import Paths, Residuals
from sssc_core.kriging.covariance import PathCovariance
from sssc_core.sphere import unit_vectors
from sssc_core.validation.variogram import running_median, variogram

NOTHING = PathCovariance(*[0.0] * (len(astuple(PathCovariance())) - 2))


def residuals_of(values_s):
    """A table on (event, station), at random places."""
    random, (events, stations) = np.random.default_rng(0), values_s.shape
    source, station = (part.ravel() for part in np.indices(values_s.shape))
    places = (unit_vectors(*random.uniform(0, 8, (2, count))) for count in (stations, events))
    zeros = np.zeros(values_s.size)
    paths = Paths(*places, station, source, zeros, zeros)
    return Residuals(paths, values_s.ravel(), zeros, zeros + 5, np.zeros((zeros.size, 3)))


@pytest.mark.parametrize(("between", "exact_s2"), [("stations", 0.09), ("events", 0.09 + 0.25)])
def test_origin_time_errors_part_events_but_not_the_stations_of_one(between, exact_s2):
    random = np.random.default_rng(1)
    values_s = random.normal(0, 0.5, (200, 1)) + random.normal(0, 0.3, (200, 10))
    covariance = replace(NOTHING, noise_s=0.3, origin_s=0.5)
    bins = variogram(covariance, residuals_of(values_s), between)
    assert bins.apart_km.is_monotonic_increasing
    assert bins.fitted_s2.to_numpy() == pytest.approx(exact_s2, rel=0.05)
    assert np.average(bins.observed_s2, weights=bins.pairs) == pytest.approx(exact_s2, rel=0.15)


def test_a_covariance_that_is_too_small_shows():
    residuals = residuals_of(np.random.default_rng(2).normal(0, 1, (40, 20)))
    bins = variogram(replace(NOTHING, noise_s=0.3), residuals, "stations")
    assert (bins.observed_s2 > 5 * bins.fitted_s2).all()


def test_one_event_has_no_pairs_of_events():
    assert variogram(PathCovariance(), residuals_of(np.ones((1, 6))), "events").empty


def test_a_running_median_follows_a_line_through_blunders():
    distance_deg = np.linspace(0, 10, 1000)
    along_deg, median_s = running_median(
        distance_deg, distance_deg + 50 * (np.arange(1000) % 20 == 0)
    )
    assert median_s == pytest.approx(along_deg, abs=0.1)
