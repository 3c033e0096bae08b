import numpy as np
import pytest

from sssc_core.amplitude.brune import disagreement, fit_brune
from sssc_core.amplitude.model import corner_hz, stress_drop_mpa
from sssc_core.amplitude.ratios import Ratios
from sssc_core.amplitude.sources import merge_corners, tie_moments
from tests.support.amplitudes import BANDS_HZ

NAN = np.nan


def fitted(moment_ratio, large_hz, small_hz, rng=None, sigma=0.03, level_sigma=0.02):
    ratio = moment_ratio * (1 + (BANDS_HZ / small_hz) ** 2) / (1 + (BANDS_HZ / large_hz) ** 2)
    curve = np.log10(ratio)[None]
    if rng:
        curve = curve + rng.normal(0, sigma, curve.shape) + rng.normal(0, level_sigma)
    ratios = Ratios(
        curve, np.full(curve.shape, sigma), np.array([level_sigma]), np.ones(curve.shape)
    )
    return fit_brune(BANDS_HZ, ratios, [0])


def test_an_exact_ratio_gives_back_its_moment_ratio_and_corners():
    values = [10**estimate.value for estimate in fitted(120, 0.4, 2.5).estimates.values()]
    assert values == pytest.approx([120, 0.4, 2.5], rel=0.01)


def test_the_intervals_of_noisy_ratios_cover_nine_in_ten():
    rng, truth, covered = np.random.default_rng(0), np.log10([50, 0.5, 2.0]), []
    for _ in range(300):
        _, low, high = np.transpose(list(fitted(50, 0.5, 2.0, rng).estimates.values()))
        covered.append((low < truth) & (truth < high))
    assert np.mean(covered, axis=0) == pytest.approx([0.9] * 3, abs=0.05)


def test_a_corner_above_the_band_is_a_lower_bound():
    fit = fitted(1000, 1.0, 90)
    assert (fit.large_corner.bound, fit.small_corner.bound) == ("", "lower")
    assert 10**fit.small_corner.value == pytest.approx(BANDS_HZ[-1])


def test_a_corner_below_the_band_is_an_upper_bound_and_the_moment_ratio_a_lower_one():
    fit = fitted(1e5, 0.01, 2.0)
    assert (fit.large_corner.bound, fit.moment_ratio.bound) == ("upper", "lower")
    assert 10**fit.large_corner.value == pytest.approx(BANDS_HZ[0])
    assert 10**fit.moment_ratio.value < 1e5


def test_a_pair_is_accepted_only_if_coda_and_direct_phases_agree():
    direct = fitted(100, 0.4, 2.0)
    assert disagreement(direct, fitted(115, 0.42, 2.1), 1.5) == ""
    assert "a factor of 3.00" in disagreement(direct, fitted(300, 0.4, 2.0), 1.5)
    assert "large corner" in disagreement(direct, fitted(100, 0.8, 4.0), 1.5)
    assert "the coda has fewer" in disagreement(direct, None, 1.5)


def test_moments_are_tied_to_a_master_or_else_to_the_largest_in_the_catalog():
    large, small, ratio = np.array([0, 1, 3]), np.array([1, 2, 4]), np.array([1.0, 0.5, 2.0])
    given, catalog = np.array([NAN, 16, NAN, NAN, NAN]), np.array([18, 15, 14, 17.5, 14])
    moment, sigma, master = tie_moments(
        large, small, ratio, np.array([0.3, 0.4, 0.1]), given, catalog
    )
    assert moment == pytest.approx([17, 16, 15.5, 17.5, 15.5])
    assert sigma == pytest.approx([0.3, 0, 0.4, 0, 0.1])
    assert list(master) == [1, 1, 1, 3, 3]


def test_an_events_corner_is_a_bound_if_most_of_its_pairs_say_so():
    bound, resolved = [1.2, 1.2, NAN], [1.0, 0.9, 1.1]
    assert merge_corners(np.array([bound, bound, resolved])).bound == "lower"
    assert merge_corners(np.array([bound, resolved, resolved])) == pytest.approx(resolved)


def test_stress_drop_follows_brunes_formula_in_its_usual_units():
    # fc = 4.906e6 β (Δσ / M₀)^(1/3), in km/s, bar and dyne cm (Boore, 2003).
    expected_hz = 4.906e6 * 3.2 * (100 / 1e24) ** (1 / 3)
    assert corner_hz(1e17, 10, 3.2) == pytest.approx(expected_hz, rel=1e-3)
    assert stress_drop_mpa(1e17, expected_hz, 3.2) == pytest.approx(10, rel=3e-3)
