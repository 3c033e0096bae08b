import numpy as np
import pandas as pd
import pytest

from sssc_core.validation.changes import changed_settings, score_changes, turnover
from sssc_core.validation.tested import RunTests


def test_names_come_go_and_are_revised():
    before = pd.DataFrame({"event": list("abc"), "depth_km": [1.0, 2, 3], "magnitude": np.nan})
    after = pd.DataFrame({"event": list("dcb"), "depth_km": [0, 3, 9], "magnitude": np.nan})
    assert turnover(before, after, "event") == (["d"], ["a"], ["b"])


def test_settings_are_compared_key_by_key():
    before = {"grid": {"radius_deg": 20, "phases": ["Pn"]}, "stations": {}}
    after = {"grid": {"radius_deg": 10, "phases": ["Pn"]}, "stations": {"A": {"crossover_deg": 2}}}
    assert list(changed_settings(before, after)) == [
        ("grid.radius_deg", 20, 10),
        ("stations.A.crossover_deg", None, 2),
    ]


def test_a_new_event_does_not_count_for_or_against_a_run():
    before = pd.DataFrame({"event": range(8), "station": "A", "phase": "Pn", "kriged_s": 1.0})
    after = pd.DataFrame({"event": range(9), "station": "A", "phase": "Pn", "kriged_s": -0.5})
    after.loc[8, "kriged_s"] = 30
    unused, locations = pd.DataFrame(), pd.DataFrame(columns=["test", "stations"])
    runs = (RunTests(unused, unused, picks, locations, unused, []) for picks in (before, after))
    shift = score_changes(*runs)["RMS residual of Pn (s)"]
    assert [*shift[:3], *shift.change] == pytest.approx([8, 1, 0.5, -0.5, -0.5, -0.5])
