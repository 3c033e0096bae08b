"""Arrays' biases, from synthetic residuals."""

import numpy as np
import pandas as pd
import pytest

from sssc_core.location.array_biases import fit_array_biases, without_array_biases

EVENTS = pd.DataFrame({"event": ["large", "small"], "stations_used": [20, 2]})


def readings(station, count, seed):
    """A sensor that is turned by 6°, over a dipping Moho, with one wild beam in ten."""
    random = np.random.default_rng(seed)
    true_deg = random.uniform(0, 360, count)
    off_deg = 6 + 5 * np.sin(np.radians(true_deg)) + random.normal(0, 2, count)
    off_deg[::10] = random.uniform(-180, 180, len(off_deg[::10]))
    off_s_deg = 0.8 * np.cos(np.radians(true_deg)) + random.normal(0, 0.3, count)
    columns = {"event": "large", "station": station, "phase": "P", "note": "", "true_deg": true_deg}
    return pd.DataFrame(columns).assign(
        backazimuth_deg=(true_deg + off_deg) % 360,
        backazimuth_residual_deg=off_deg,
        slowness_s_deg=7 + off_s_deg,
        slowness_residual_s_deg=off_s_deg,
    )


def test_biases_are_taken_off_readings_that_they_were_not_fitted_to():
    biases = fit_array_biases(EVENTS, readings("ARR", 300, 0))
    new = without_array_biases(readings("ARR", 500, 1), biases)
    left_deg = (new.backazimuth_deg - new.true_deg + 180) % 360 - 180
    assert left_deg.abs().median() == pytest.approx(0.67 * 2, abs=0.4)
    assert (new.slowness_s_deg - 7).abs().median() == pytest.approx(0.67 * 0.3, abs=0.08)
    assert new.backazimuth_sigma_deg.to_numpy() == pytest.approx(2, abs=0.5)


def test_s_waves_and_arrays_with_few_readings_are_left_as_they_are():
    biases = fit_array_biases(EVENTS, pd.concat([readings("ARR", 300, 0), readings("NEW", 5, 0)]))
    picks = pd.concat([readings("NEW", 9, 1), readings("ARR", 9, 1).assign(phase="Sn")])
    assert without_array_biases(picks, biases).backazimuth_deg.equals(picks.backazimuth_deg)
    assert fit_array_biases(EVENTS, picks).empty
    assert fit_array_biases(EVENTS, readings("ARR", 99, 0).assign(event="small")).empty
