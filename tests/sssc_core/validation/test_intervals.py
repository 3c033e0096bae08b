import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sssc_core.validation.intervals import Bootstrap, chance_band, interval, residual_intervals
from sssc_core.validation.scores import residual_figures


def test_a_mean_has_the_interval_of_its_events_not_of_their_picks():
    by_event = np.random.default_rng(1).normal(0, 1, 400)
    found = interval(Bootstrap(np.repeat(np.arange(400), 25), 4000).mean(np.repeat(by_event, 25)))
    exact = stats.ttest_1samp(by_event, 0).confidence_interval()
    assert found[1:] == pytest.approx(exact, abs=0.008)


def test_a_median_has_scipys_interval():
    values = np.random.default_rng(2).rayleigh(5, 200)
    peer = stats.bootstrap((values,), np.median, method="percentile", rng=0).confidence_interval
    found = interval(Bootstrap(np.arange(200), 4000).median(values))
    assert found.value == np.median(values)
    assert found[1:] == pytest.approx(peer, abs=0.08)


def test_pairing_shows_a_gain_that_is_small_beside_the_scatter():
    before = np.random.default_rng(3).rayleigh(10, 50)
    events = Bootstrap(np.arange(50))
    assert interval(events.median(before)).low < np.median(before) - 0.2
    assert interval(events.median(before) - events.median(before - 0.2)) == pytest.approx([0.2] * 3)


@pytest.mark.parametrize("hits", [0, 11, 12])
def test_a_share_of_events_has_the_exact_binomial_interval(hits):
    exact = stats.binomtest(hits, 12).proportion_ci()
    assert Bootstrap(np.arange(12)).share(np.arange(12) < hits) == pytest.approx(
        [hits / 12, *exact]
    )


def test_the_band_of_honest_coverage_is_binomial():
    stated = np.array([0.1, 0.5, 0.9])
    assert chance_band(53, stated) * 53 == pytest.approx(
        np.array(stats.binom.interval(0.95, 53, stated))
    )


@pytest.mark.parametrize("count", [0, 1, 4])
def test_a_few_events_give_no_interval(count):
    events, values = Bootstrap(np.arange(count)), np.ones(count)
    found = [interval(events.median(values)), *residual_intervals(events, values, values).values()]
    assert all(np.isnan([figure.low, figure.high]).all() for figure in found)


def test_the_intervals_surround_the_published_scores():
    random = np.random.default_rng(4)
    residual_s, station = pd.Series(random.normal(0.3, 1, 900)), random.integers(150, size=900)
    scores = residual_figures(residual_s, pd.Series(station))
    found = residual_intervals(Bootstrap(np.arange(900) // 15), residual_s, station)
    for name, figure in found.items():
        assert figure.value == pytest.approx(scores[name])
        assert figure.low < figure.value < figure.high
