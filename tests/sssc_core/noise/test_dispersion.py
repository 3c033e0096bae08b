import numpy as np
import pandas as pd
import pytest

from sssc_core.noise.dispersion import (
    DispersionRules,
    PathAnalysis,
    Rejection,
    best_band,
    reject_scattered,
)
from sssc_core.noise.recipe import PassBand
from sssc_core.noise.reference import AK135_CURVE
from tests.support.noise import dispersed, true_km_s

PERIODS_S = np.arange(6.0, 31)


def noise(seed, level):
    return np.random.default_rng(seed).normal(0, level, 3001)


def measured(signal, distance_km, step_s=1.0, seasons=()):
    sides, rules = np.atleast_2d(signal), DispersionRules(PERIODS_S)
    return PathAnalysis(sides, step_s, distance_km, rules).measure(seasons)


@pytest.mark.parametrize(
    ("distance_km", "step_s"), [(400, 1.0), (1500, 1.0), (600, 0.2), (600, 1.5)]
)
def test_group_speeds_match_the_closed_form(distance_km, step_s):
    curve = measured(dispersed(distance_km, int(3001 / step_s), step_s), distance_km, step_s)
    assert set(curve.note) == {""}
    np.testing.assert_allclose(curve.group_velocity_km_s, true_km_s(PERIODS_S), atol=0.01)


def test_instantaneous_period_undoes_the_bias_of_a_sloping_spectrum():
    wave = np.fft.rfft(dispersed(800))
    steep = np.fft.irfft(wave * np.exp(-np.fft.rfftfreq(3001) * 40), 3001)
    speeds = measured(steep, 800).group_velocity_km_s
    np.testing.assert_allclose(speeds[1:], true_km_s(PERIODS_S[1:]), atol=0.008)


def test_the_curve_does_not_jump_to_a_stronger_arrival_at_one_period():
    time_s = np.arange(3001.0)
    packet = 0.5 * np.exp(-(((time_s - 225) / 35) ** 2)) * np.cos(2 * np.pi * time_s / 15)
    curve = measured(dispersed(1000) + packet, 1000)
    np.testing.assert_allclose(curve.group_velocity_km_s, true_km_s(PERIODS_S), atol=0.03)


def test_the_wave_on_both_sides_is_chosen_over_a_stronger_one_on_one_side():
    wave, beam = dispersed(900) + noise(0, 0.01), 2.5 * dispersed(900, slower=1.4)
    curve = measured([wave + beam, wave], 900)
    for name in ("group_velocity_km_s", "positive_km_s", "negative_km_s"):
        np.testing.assert_allclose(curve[name][:15], true_km_s(PERIODS_S[:15]), atol=0.04)
    alone = measured(wave + beam / 2, 900).group_velocity_km_s
    np.testing.assert_allclose(alone[:15], true_km_s(PERIODS_S[:15]) / 1.4, atol=0.04)


def test_each_side_has_its_own_speed_and_their_difference_is_in_the_sigma():
    curve = measured([dispersed(400, slower=0.998), dispersed(400, slower=1.002)], 400)
    np.testing.assert_allclose(curve.positive_km_s / curve.negative_km_s, 1.004, atol=0.001)
    sides = [dispersed(400, slower=each) + noise(0, 0.003) for each in (0.98, 1.02)]
    assert (measured(sides, 400).sigma_km_s / true_km_s(PERIODS_S)).median() == pytest.approx(
        0.02, 0.1
    )


def test_sides_that_hold_different_waves_are_rejected():
    sides = [dispersed(900, slower=each) + noise(0, 0.01) for each in (1, 1.25)]
    assert set(measured(sides, 900).note) - {Rejection.NO_CURVE} == {Rejection.SIDES}


def test_a_speed_far_from_the_reference_stands_only_if_both_sides_show_it():
    fast = dispersed(900, slower=0.7)
    assert set(measured(fast, 900).note[3:]) == {Rejection.REFERENCE}
    assert set(measured([fast + noise(0, 0.01), fast + noise(1, 0.01)], 900).note) == {""}


def test_the_reference_tends_to_the_rayleigh_speed_of_ak135s_upper_crust():
    ratio = (3.46 / 5.8) ** 2
    root = min(np.roots([1, -8, 24 - 16 * ratio, -16 * (1 - ratio)]), key=abs).real
    assert AK135_CURVE.at(3.0) == pytest.approx(3.46 * np.sqrt(root), abs=0.01)


def test_a_path_under_three_wavelengths_is_rejected():
    short = 3 * true_km_s(PERIODS_S) * PERIODS_S > 150
    assert list(measured(dispersed(150), 150).note) == list(
        np.where(short, Rejection.WAVELENGTHS, "")
    )


def test_pure_noise_short_lags_and_a_shared_site_give_nothing():
    assert all((measured(noise(seed, 1), 600).note != "").all() for seed in range(20))
    assert set(measured(dispersed(900)[:200], 900).note) == {Rejection.LAGS}
    assert set(measured(noise(0, 1), 0.0).note) == {Rejection.WAVELENGTHS}


def test_the_uncertainty_from_the_snr_covers_the_true_error_without_dwarfing_it():
    curves = [measured(dispersed(600) + noise(seed, 0.06), 600) for seed in range(30)]
    errors = [
        ((c.group_velocity_km_s - true_km_s(PERIODS_S)) / c.sigma_km_s)[c.note == ""]
        for c in curves
    ]
    assert 0.3 < np.concatenate(errors).std() < 1.2


def test_the_uncertainty_is_the_scatter_of_the_seasons_that_pass_the_snr_rule():
    slower = np.linspace(0.98, 1.02, 8)
    seasons = [dispersed(700, slower=each) for each in slower] + [noise(0, 1), noise(1, 1)]
    curve = measured(dispersed(700), 700, seasons=seasons)
    assert set(curve.seasons) == {8}
    np.testing.assert_allclose(
        curve.sigma_km_s, true_km_s(PERIODS_S) * (1 / slower).std(ddof=1), 0.03
    )
    assert set(measured(dispersed(700), 700, seasons=seasons[:5]).seasons) == {0}
    seldom = seasons[:3] + [noise(seed, 1) for seed in range(5)]
    assert set(measured(dispersed(700), 700, seasons=seldom).note) == {Rejection.FEW_SEASONS}


def test_scatter_is_judged_against_the_average_at_the_same_period():
    sigma = np.r_[[0.01] * 9, 0.05, [0.05] * 10]
    rows = pd.DataFrame({"period_s": np.repeat([8.0, 30.0], 10), "sigma_km_s": sigma, "note": ""})
    assert list(np.flatnonzero(reject_scattered(rows, 3)["note"] == Rejection.SCATTER)) == [9]


def test_each_period_is_measured_in_the_band_that_holds_it_best():
    bands = PassBand(5, 30), PassBand(20, 50), PassBand(33, 100)
    assert list(best_band(bands, np.array([4, 5, 22, 30, 45, 101]))) == [-1, 0, 0, 1, 2, -1]
