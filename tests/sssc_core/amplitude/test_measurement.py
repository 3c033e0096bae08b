import numpy as np
import pytest
from obspy.geodetics import locations2degrees

from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.pairs import select_pairs
from sssc_core.amplitude.quality import fault
from sssc_core.amplitude.spectra import Channel, measure_channel
from sssc_core.amplitude.synthetic import arrival_times_s
from sssc_core.amplitude.windows import place_windows
from tests.support.amplitudes import BANDS_HZ

RATE_HZ, START_S, FULL_SCALE = 50.0, -100.0, 2**23
TIME_S = START_S + np.arange(30_000) / RATE_HZ
PN, PG, SN, LG = map(REGIONAL_PHASES.index, ("Pn", "Pg", "Sn", "Lg"))


def windows_at(distance_km, **picks_s):
    return place_windows(distance_km, arrival_times_s(distance_km), picks_s, window_s=10)


def measure(velocity, gain=np.ones_like):
    return measure_channel(Channel(velocity, RATE_HZ, START_S, gain), windows_at(500), BANDS_HZ)


def white(seed=0):
    return np.random.default_rng(seed).normal(size=TIME_S.size)


def test_pairs_are_those_of_a_search_through_every_two_events_across_the_date_line():
    rng = np.random.default_rng(0)
    latitude, longitude = rng.uniform(60, 62, 150), (rng.uniform(178, 182, 150) + 180) % 360 - 180
    tenths = rng.integers(38, 60, 150)
    apart_km = 111.195 * locations2degrees(
        latitude[:, None], longitude[:, None], latitude, longitude
    )
    expected = (apart_km <= 50) & (tenths[:, None] - tenths >= 7) & (tenths[:, None] >= 50)

    rules = {"max_separation_km": 50, "min_magnitude_difference": 0.7, "min_magnitude": 5}
    found = select_pairs(latitude, longitude, tenths / 10, **rules)

    assert expected.sum() > 200
    np.testing.assert_array_equal(found, np.nonzero(expected))


def test_an_impulse_of_velocity_has_the_spectrum_of_a_step_in_displacement():
    velocity = 1e-6 * white()
    velocity[np.searchsorted(TIME_S, 155)] = 3 * RATE_HZ  # a step of 3 m, in the window of Lg
    amplitude = np.sqrt(measure(2e9 * velocity, lambda hz: np.full_like(hz, 2e9)).direct[LG])
    np.testing.assert_allclose(amplitude[3:], 3 / (2 * np.pi * BANDS_HZ[3:]), rtol=0.01)


def test_white_noise_has_its_known_density_in_the_noise_and_in_the_coda():
    spectra = [measure(white(seed)) for seed in range(12)]
    density = 2 / RATE_HZ / (2 * np.pi * BANDS_HZ) ** 2
    noise = np.mean([each.coda_noise for each in spectra], axis=0)
    coda = np.nanmean([each.coda for each in spectra], axis=(0, 1))
    np.testing.assert_allclose(noise[6:], density[6:], rtol=0.15)
    np.testing.assert_allclose(coda[6:], density[6:], rtol=0.15)


def test_bands_above_the_nyquist_frequency_are_not_measured():
    slow = Channel(white()[::5], RATE_HZ / 5, START_S, np.ones_like)
    power = measure_channel(slow, windows_at(500), BANDS_HZ).direct[LG]
    assert np.isnan(power[BANDS_HZ > 4]).all()
    assert np.isfinite(power[(BANDS_HZ > 0.2) & (BANDS_HZ < 3)]).all()


def test_a_coda_ends_at_an_aftershock():
    edges_s = windows_at(500).coda_s
    decaying = white() * np.exp(-TIME_S / 100)
    quiet, disturbed = measure(decaying), measure(decaying * np.where(edges_s[4] < TIME_S, 5, 1))
    assert np.isfinite(quiet.coda[:7, -1]).all()
    assert np.isfinite(disturbed.coda[:4, -1]).all()
    assert np.isnan(disturbed.coda[4:]).all()


@pytest.mark.parametrize("distance_km", [20, 120, 300, 900, 2000])
def test_windows_hold_their_arrivals_and_do_not_overlap(distance_km):
    windows, times_s = windows_at(distance_km), arrival_times_s(distance_km)
    used = np.flatnonzero(np.isfinite(windows.phases_s[:, 0]))
    assert list(used) == ([PG, LG] if distance_km < 150 else [PN, PG, SN, LG])
    for index in used:
        assert (
            windows.phases_s[index, 0]
            < times_s[REGIONAL_PHASES[index]]
            < windows.phases_s[index, 1]
        )
    edges_s = [windows.noise_s[1], *windows.phases_s[used].ravel(), windows.coda_s[0]]
    assert (np.diff(edges_s) >= 0).all()


def test_a_plain_pick_moves_the_window_of_the_first_arrival():
    assert windows_at(600, P=85.0).phases_s[PN, 0] == 84
    assert windows_at(50, S=16.0).phases_s[LG, 0] == 15


def test_clipped_and_dead_channels_are_told_from_sound_ones():
    wave = 1e5 * np.sin(2 * np.pi * 0.31 * TIME_S) * np.exp(-((TIME_S / 30) ** 2)) + 50 * white()
    assert fault(wave, FULL_SCALE) == ""
    assert fault(wave.clip(-6e4, 6e4), FULL_SCALE).startswith("clipped: flat tops")
    assert fault(80 * wave, FULL_SCALE).startswith("clipped: reaches 95%")
    assert fault(7.4e6 + white().round(), FULL_SCALE).startswith("dead")
    assert fault(np.zeros(100), FULL_SCALE).startswith("dead")


def test_a_crest_flattened_by_interpolation_is_not_clipping():
    coarse = white()[:500]
    coarse[200:202] = 10
    assert fault(1000 * np.interp(np.arange(2500) / 5, np.arange(500), coarse), FULL_SCALE) == ""
