"""Fitting the locator's errors to synthetic residuals whose own are known."""

import numpy as np
import pandas as pd
import pytest

from sssc_core.phases import PHASE_INDEX
from sssc_core.sphere import destination, unit_vectors
from sssc_core.validation.errors import fit_errors

EVENTS, STATIONS = 200, 8


def residuals(random, noise_s, local_s, length_km):
    """Pn and Sn at every station, so that each site has two picks that share errors."""
    at = unit_vectors(
        *destination(40, 10, random.uniform(0, 4, STATIONS), 45 * np.arange(STATIONS))
    )
    apart_km = 6371 * np.linalg.norm(at[:, None] - at, axis=-1)
    local = local_s**2 * np.kron([[1, 0.4], [0.4, 1]], np.exp(-apart_km / length_km))
    common = 0.5**2 * np.kron(np.eye(2), np.ones((STATIONS, STATIONS)))
    covariance = local + common + noise_s**2 * np.eye(2 * STATIONS)
    event, wave, station = (part.ravel() for part in np.indices((EVENTS, 2, STATIONS)))
    picks = pd.DataFrame({"event_row": event, "station_row": station}).assign(
        phase=np.take([PHASE_INDEX["Pn"], PHASE_INDEX["Sn"]], wave),
        none_s=random.multivariate_normal(np.zeros(2 * STATIONS), covariance, EVENTS).ravel(),
        distance_deg=0.1,
        **dict.fromkeys(["gt_km", "pick_sigma_s", "by_east", "by_north", "by_depth"], 0.0),
    )
    return picks, at


@pytest.mark.parametrize("seed", range(3))
def test_errors_far_from_the_typical_ones_are_found(seed):
    picks, stations = residuals(np.random.default_rng(seed), 0.15, 1.2, 700)
    for found in fit_errors(picks, "none", stations).values():
        assert found.noise_s == pytest.approx(0.15, abs=0.07)
        assert found.local_s**2 / found.length_km == pytest.approx(1.2**2 / 700, rel=0.25)


def test_a_change_in_the_last_digits_of_the_residuals_changes_no_error():
    picks, stations = residuals(np.random.default_rng(0), 0.3, 0.6, 300)
    nudged = picks.assign(distance_deg=picks.distance_deg * (1 + 1e-9))
    one, other = (fit_errors(some, "none", stations)["Pn"] for some in (picks, nudged))
    assert vars(one) == pytest.approx(vars(other), rel=1e-4)
