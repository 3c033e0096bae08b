import numpy as np
import pytest

from sssc_core.noise.dispersion import Rejection, Rules, best_band, measure, too_scattered
from sssc_core.noise.recipe import Band
from tests.support.noise import dispersed, true_km_s

PERIODS_S = np.arange(6.0, 31)


def noise(seed, level):
    return np.random.default_rng(seed).normal(0, level, 3001)


def measured(signal, distance_km, step_s=1.0, seasons=()):
    return measure(signal, step_s, distance_km, PERIODS_S, Rules(), seasons)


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
    assert list(np.flatnonzero(too_scattered(np.repeat([8.0, 30.0], 10), sigma, 3))) == [9]


def test_each_period_is_measured_in_the_band_that_holds_it_best():
    bands = Band(5, 30), Band(20, 50), Band(33, 100)
    assert list(best_band(bands, np.array([4, 5, 22, 30, 45, 101]))) == [-1, 0, 0, 1, 2, -1]
