import numpy as np
import pytest
from obspy.core.inventory import Response as Sensor
from scipy import fft, signal

from data_catalog.settings.noise import DaySettings
from sssc_core.noise.correlation import SEASONS, PairSums, from_zero_lag, seasonal
from sssc_core.noise.days import Response, ground_velocity, prepare, response_frequencies
from sssc_core.noise.network import tiles
from sssc_core.noise.records import Segment, assemble_day
from tests.support.noise import DAY_S, ground, trace

RECIPE = DaySettings().recipe
FLAT = [Response(0, DAY_S, np.ones(response_frequencies(RECIPE).size, complex))]


def in_time(spectrum, recipe=RECIPE):
    whole = np.zeros(recipe.fft_size // 2 + 1, complex)
    whole[recipe.bins(recipe.bands[0])] = spectrum
    return fft.irfft(whole)[:DAY_S]


@pytest.mark.parametrize("rate_hz", [1.0, 2.5, 20.0, 40.000016])
@pytest.mark.parametrize("start_s", [0.0, 0.0695])
def test_any_rate_and_timing_gives_the_motion_at_whole_seconds_without_aliasing(rate_hz, start_s):
    time_s = start_s + np.arange(int(20_000 * rate_hz)) / rate_hz
    would_alias = np.sin(2 * np.pi * 0.9 * time_s) * (rate_hz > 2)
    samples = np.sin(2 * np.pi * time_s / 7.3) + would_alias
    day = assemble_day([Segment(start_s, rate_hz, samples)], RECIPE)
    seconds = np.arange(100, 19_900)
    np.testing.assert_allclose(day.samples[seconds], np.sin(2 * np.pi * seconds / 7.3), atol=2e-3)
    assert day.valid[seconds].all()
    assert not day.valid[20_001:].any()


def test_junk_dead_time_and_overlaps_that_disagree_become_gaps_and_repeats_do_not():
    samples = ground(0)
    samples[100:110], samples[200], samples[1000:1500] = 2.0**28, np.nan, 0
    repeat, other = Segment(5000, 1, samples[5000:6000]), Segment(8000, 1, ground(1)[:1000])
    day = assemble_day([Segment(0, 1, samples), repeat, other], RECIPE)
    spoiled = np.zeros(DAY_S, bool)
    spoiled[np.r_[100:110, 200, 1000:1500, 8000:9000]] = True
    assert not day.valid[spoiled].any()
    assert (~day.valid[~spoiled]).sum() <= 2
    assert np.abs(day.samples).max() < 1e4


@pytest.mark.parametrize("mend_junk", [True, False])
def test_a_dead_day_has_no_spectra(mend_junk):
    recipe = DaySettings(mend_junk=mend_junk).recipe
    assert not prepare([Segment(0, 1, np.full(DAY_S, 7))], FLAT, recipe).spectra


def test_response_removal_matches_obspy():
    sensor = Sensor.from_paz([0j, 0j], [-0.148 + 0.148j, -0.148 - 0.148j], 1e9)
    record = trace("A", 0, ground(0) + 0.05 * np.arange(DAY_S))
    transfer = sensor.get_evalresp_response_for_frequencies(response_frequencies(RECIPE))
    day = assemble_day([Segment(0, 1, record.data)], RECIPE)
    ours = ground_velocity(day, [Response(0, DAY_S, transfer)], RECIPE)
    record.stats.response = sensor
    corners_hz = sorted(1 / np.array(RECIPE.response_corners_s))
    theirs = record.detrend("linear").remove_response(pre_filt=corners_hz, water_level=None).data
    np.testing.assert_allclose(ours[9000:-9000], theirs[9000:-9000], atol=1e-3 * theirs.std())


@pytest.mark.parametrize(
    ("normalisation", "low", "high"), [("running-mean", 0, 2), ("one-bit", 0, 2), ("none", 20, 1e9)]
)
def test_normalising_brings_an_earthquake_down_to_the_noise(normalisation, low, high):
    samples = ground(0)
    samples[40_000:42_000] *= 100
    recipe = DaySettings(normalisation=normalisation, whitening_hz=0).recipe
    motion = in_time(prepare([Segment(0, 1, samples)], FLAT, recipe).spectra[0])
    assert low < motion[40_000:42_000].std() / motion[10_000:30_000].std() < high


def test_whitening_levels_a_red_spectrum_and_a_gap_stays_quiet():
    red = signal.lfilter([1], [1, -0.9], ground(0))
    prepared = prepare(
        [Segment(0, 1, red[:40_000]), Segment(44_320, 1, red[44_320:])], FLAT, RECIPE
    )
    period_s = 1 / RECIPE.frequency_hz[RECIPE.bins(RECIPE.bands[0])]
    size = np.abs(prepared.spectra[0])
    for low_s in (5, 10, 20):
        assert size[(period_s > low_s) & (period_s < 1.4 * low_s)].mean() == pytest.approx(1, 0.03)
    motion = in_time(prepared.spectra[0])
    assert prepared.gap_share == pytest.approx(0.05)
    assert motion[41_000:43_000].std() < 0.25 * motion[:39_000].std()


def test_summed_spectra_equal_summed_correlations_in_time():
    sums, expected = PairSums([("A", "B")], RECIPE.bands[0], RECIPE), 0
    recipe = DaySettings(whitening_hz=0).recipe
    for day in range(2):
        a, b = (prepare([Segment(0, 1, ground(day, d))], FLAT, recipe).spectra[0] for d in (0, 40))
        sums.add_day({"A": a, "B": b})
        sums.add_day({"A": a})
        expected += signal.correlate(in_time(b), in_time(a))[DAY_S - 3601 : DAY_S + 3600]
    stack = sums.correlations()[0]
    np.testing.assert_allclose(stack, expected, atol=1e-3 * expected.max())
    assert RECIPE.lags_s[stack.argmax()] == 40


def test_january_is_in_three_seasons():
    holding = seasonal(np.eye(12)[0])
    assert {name for name, held in zip(SEASONS, holding, strict=True) if held} == {
        "NDJ",
        "DJF",
        "JFM",
    }


@pytest.mark.parametrize(
    ("first_s", "last_s"), [(-99, 99), (-99.5, 99.5), (0, 99), (-99, 0), (-9, 99)]
)
def test_the_symmetric_signal_starts_at_zero_lag_however_the_lags_are_laid(first_s, last_s):
    lag_s = np.arange(first_s, last_s + 0.1)
    folded = from_zero_lag(np.cos(lag_s / 3), first_s, 1.0)
    np.testing.assert_allclose(folded[:, :90], [np.cos(np.arange(90) / 3)], atol=1e-4)


def test_tiles_hold_every_pair_once_and_do_not_grow_with_the_network():
    tiled = list(tiles([f"S{number}" for number in range(100)], DAY_S))
    pairs = [pair for tile in tiled for pair in tile]
    assert len(pairs) == len(set(pairs)) == 100 * 99 // 2
    assert all(first < second for first, second in pairs)
    assert max(map(len, tiled)) == 256
