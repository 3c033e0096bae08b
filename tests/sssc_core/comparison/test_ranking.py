import numpy as np
import pandas as pd
import pytest

from sssc_core.comparison.ranking import Ranking

EVENT = np.repeat(np.arange(60), 20)


def errors(random, **sizes):
    """Sets that share each event's error, and add one of their own to all its picks."""
    shared = random.normal(0, 1, 60)[EVENT] + random.normal(0, 0.3, len(EVENT))
    return pd.DataFrame(
        {k: shared + random.normal(0, size, 60)[EVENT] for k, size in sizes.items()}
    )


def test_equally_good_sets_are_seldom_told_apart_though_their_picks_are_correlated():
    random = np.random.default_rng(0)
    seconds = [Ranking(errors(random, a=0.4, b=0.4), EVENT, "rms").places()[1] for _ in range(200)]
    assert 0.02 <= np.mean([row["verdict"] == "worse" for row in seconds]) <= 0.09


def test_pairing_finds_a_gain_that_the_separate_intervals_would_hide():
    table = errors(np.random.default_rng(1), good=0).assign(poor=lambda t: 1.03 * t.good)
    best, second = Ranking(table[["poor", "good"]], EVENT, "rms").places()
    assert (best["set"], best["rank"], second["rank"], second["verdict"]) == ("good", 1, 2, "worse")
    assert second["low"] < best["value"] < second["value"] < best["high"]
    assert second["behind"] == pytest.approx(0.03 * np.sqrt(np.mean(table.good**2)))


def test_ties_share_a_rank_and_an_unranked_set_is_no_yardstick():
    km = np.arange(10.0)
    table = pd.DataFrame({"cheat": 0 * km, "a": km, "b": km, "c": km + 1})
    ranking = Ranking(table, range(10), "median", unranked=["cheat"])
    assert [(row["set"], row.get("rank"), row["verdict"]) for row in ranking.places()] == [
        ("a", 1, "best"),
        ("b", 1, "the same"),
        ("c", 3, "worse"),
        ("cheat", None, "not ranked"),
    ]
    assert [row["behind"] for row in ranking.pairs()] == [0, 1, 1]


def test_many_picks_of_few_events_prove_nothing():
    table = pd.DataFrame({"a": np.ones(400), "b": 2.0})
    rows = Ranking(table, np.arange(400) % 4, "rms").places()
    assert {row["verdict"] for row in rows} == {"too few events"}
