"""Synthetic daily correlations of four stations, whose two sides can each be moved."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import fft

from sssc_core.noise.clocks import choose_pairs, error_periods, find_clock_errors
from sssc_core.noise.daily_shifts import DailyCorrelations

DAY = np.arange(40)
LATER = DAY >= 20


def network(delays_of_a):
    """`delays_of_a(other)` delays the wave that reaches A, and the one that leaves it."""
    rng, f = np.random.default_rng(0), fft.rfftfreq(301)
    band, pairs = np.interp(f, [0.03, 0.05, 0.15, 0.2], [0, 1, 1, 0]), []
    for number, pair in enumerate(combinations("ABCD", 2)):
        km = 100 + 10 * number
        reaching_s, leaving_s = delays_of_a(pair[1]) if pair[0] == "A" else (0 * DAY, 0 * DAY)
        wave = -2j * np.pi * km * (0.29 * f + 0.3 * f**2)
        positive = np.exp(wave - 2j * np.pi * np.outer(leaving_s, f))
        negative = np.exp(wave - 2j * np.pi * np.outer(reaching_s, f)).conj()
        noise = rng.normal(size=(DAY.size, f.size, 2)) @ [1, 1j]
        traces = fft.fftshift(fft.irfft(band * (positive + negative + noise), 301), axes=1)
        pairs.append(DailyCorrelations(pair, km, 1.0, DAY, traces))
    return find_clock_errors(pairs, 0.2, 30)


@pytest.mark.parametrize(
    "late_s",
    [0 * DAY, 0.5 * LATER, -18.0 * ~LATER, 0.1 * DAY, 3.0 * (DAY == 9)],
    ids=["right", "step", "wrong-from-the-start", "drift", "one-day"],
)
def test_a_clocks_error_is_found_at_its_own_station_and_the_sigmas_are_true(late_s):
    rows = network(lambda _: (late_s, -late_s))
    true_s = np.r_[late_s, np.zeros(3 * DAY.size)]
    np.testing.assert_allclose(rows["error_s"], true_s, atol=0.15)
    assert not rows["error_s"][DAY.size :].any()
    assert 0.75 < ((rows["offset_s"] - true_s) / rows["sigma_s"]).std() < 1.25


@pytest.mark.parametrize(
    "delays",
    [
        lambda _: (0.5 * LATER, 0.5 * LATER),
        lambda _: (0.8 * LATER, 0 * DAY),
        lambda other: np.outer([1, -1], LATER) * (other == "B"),
    ],
    ids=["slower-ground", "one-side", "one-pair"],
)
def test_a_shift_that_is_not_alike_on_both_sides_of_every_pair_is_no_clock_error(delays):
    assert not network(delays)["error_s"].any()


def test_periods_end_at_midnight_after_their_last_day_and_follow_a_drift():
    days = [f"2020-01-{day:02}" for day in (1, 2, 3, 5, 6, 7, 8)]
    rows = pd.DataFrame({"station": "A", "day": days, "error_s": [0, 2, 2, 2, 0, 0.06, 0.12]})
    periods = error_periods(rows)
    assert [(row.start.day, row.end.day, row.offset_s) for row in periods.itertuples()] == [
        (2, 6, 2),
        (7, 9, 0.09),
    ]


def test_each_station_is_paired_with_its_nearest():
    pairs = pd.DataFrame(combinations(range(6), 2), columns=["station1", "station2"])
    pairs = pairs.assign(distance_km=pairs["station2"] - pairs["station1"], days=30)
    chosen = choose_pairs(pairs, 2)[["station1", "station2"]].to_numpy().tolist()
    assert sorted(chosen) == [[0, 1], [0, 2], [1, 2], [2, 3], [3, 4], [3, 5], [4, 5]]
