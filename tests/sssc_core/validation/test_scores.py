import numpy as np
import pandas as pd
import pytest

from sssc_core.screening import is_repeat
from sssc_core.validation.scores import residual_figures, scatter_s, score_locations
from sssc_core.validation.trials import picks_of, plan_trials


def test_station_figures_count_only_stations_with_three_events():
    residual_s = pd.Series([1.0, 2, 3, -4, -4, -4, 10, 10])
    figures = residual_figures(residual_s, pd.Series(list("AAABBBCC")))
    assert figures["count"] == 8
    assert figures["mean_s"] == 14 / 8
    assert figures["rms_s"] == pytest.approx(np.sqrt(262 / 8))
    assert figures["station_mean_rms_s"] == pytest.approx(np.sqrt((4 + 16) / 2))
    assert figures["station_sd_rms_s"] == pytest.approx(np.sqrt((1 + 0) / 2))


def test_all_kinds_are_scored_on_the_events_that_all_located():
    rows = pd.DataFrame(
        {
            "event": list("abc") * 3,
            "kind": np.repeat(["none", "model", "kriged"], 3),
            "mislocation_km": [10, 20, 5, 12, 8, np.nan, 2, 30, 1],
            "confidence": [0.5, 0.95, 0.1] * 3,
        }
    ).assign(
        draw=0,
        bare_confidence=1.0,
        depth_error_km=0.0,
        ellipse_km2=lambda table: table.mislocation_km * 10,
    )
    scores = score_locations(rows)
    assert [figures["count"] for figures in scores.values()] == [2, 2, 2]
    assert scores["kriged"]["median_mislocation_km"] == 16
    assert scores["kriged"]["improved"] == scores["kriged"]["coverage_90"] == 0.5


def test_the_middle_one_of_repeated_readings_is_kept():
    assert list(is_repeat([50.0, 41, 40, 70], [[0, 0, 0, 1]])) == [True, False, True, False]


def test_scatter_is_of_first_p_about_each_events_own_mean():
    picks = pd.DataFrame(
        [
            ("a", "ONE", "Pn", 10, 4.0),
            ("a", "ONE", "Pg", 12, 0.0),
            ("a", "TWO", "Pg", 8, 2.0),
            ("a", "TWO", "Lg", 14, -3.0),
            ("b", "ONE", "Pn", 10, -1.0),
            ("b", "TWO", "Pn", 10, -1.0),
        ],
        columns=["event", "station", "phase", "travel_time_s", "none_s"],
    )
    assert scatter_s(picks, "none_s") == pytest.approx(np.sqrt(2 / 4))


def test_sparse_networks_have_their_size_and_come_from_well_recorded_events():
    azimuth_deg = np.r_[np.arange(10) * 36, np.arange(10) * 10]
    picks = pd.DataFrame(
        {
            "event_row": np.repeat([0, 1], 10),
            "station_row": [*range(10)] * 2,
            "azimuth_deg": azimuth_deg,
        }
    ).assign(gt_km=1.0, is_distant=False)
    trials = plan_trials(picks, (6, 250), [4, 12], draws=5)
    assert {trial.event_row for trial in trials} == {0}
    networks = (
        picks_of([t for t in trials if t.test == "sparse"], picks).groupby("trial").station_row
    )
    assert list(networks.nunique()) == [4] * 5
    assert networks.agg(frozenset).nunique() > 1
