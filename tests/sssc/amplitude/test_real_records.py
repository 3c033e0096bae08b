"""Real records and amplitudes against published values. `pytest -s` shows the figures."""

# ruff: noqa: T201

import numpy as np
import pandas as pd
import pytest

import sssc
from tests.support.amplitudes import fitted_sources

pytestmark = pytest.mark.slow


def test_the_pn_ratio_of_two_north_korean_explosions_falls_from_12_to_3(data, tmp_path):
    (tmp_path / "events.csv").write_text(
        "event,time,latitude,longitude,depth_km,magnitude\n"
        "2016,2016-09-09T00:30:01,41.2869,129.0783,0,5.3\n"
        "2017,2017-09-03T03:30:01,41.3343,129.0307,0,6.3\n"
    )
    results = fitted_sources(
        tmp_path, [tmp_path / "events.csv"], f"waveforms = '{data}/waves/pairs_dprk'"
    )
    pn = results.read("ratios").query("phase == 'Pn'").set_index("frequency_hz")
    print(f"North Korea, Pn: {pn['ratio'][1]:.1f} at 1 Hz, {pn['ratio'][4]:.1f} at 4 Hz")
    assert list(pn["ratio"][[1, 4]]) == pytest.approx([12, 3], rel=0.15)
    assert pn["stations"][4] == 10


def test_german_records_run_through_to_site_terms_and_q(data, tmp_path):
    source = data / "waves" / "coda_germany"
    results = fitted_sources(
        tmp_path,
        [source / "example_events.xml", source / "example_inventory.xml"],
        f"waveforms = '{source}/example_data.mseed'\ninventory = '{source}/example_inventory.xml'",
    )
    lg = sssc.amplitude.paths(project=tmp_path).query("phase == 'Lg'")
    ratio = results.read("pair_fits").query("phase == 'all'")["moment_ratio"].item()
    print(f"Germany: moment ratio {ratio:.1f}\n{results.read('spreading').round(2).T}")

    assert ratio == pytest.approx(4.1e15 / 5.4e14, rel=0.3)  # Sens-Schönfelder and Wegler (2006)
    assert len(lg) == 24
    assert 150 < lg["q0"].median() < 550  # under their intrinsic Q, since scattering adds loss
    sites = results.read("sites").query("frequency_hz == 1").set_index("station")["amplification"]
    assert (sites.idxmin(), sites.idxmax()) == ("BFO", "FUR")  # a granite mine, and the Molasse


def lg_amplitudes(data, *bands_hz):
    ends = [
        f"{noun}{part}" for noun in ("event", "station") for part in ("", "_latitude", "_longitude")
    ]
    return pd.concat(
        pd.read_csv(
            data / "waves" / "lg_amplitudes_us" / f"Qdata_{hz:g}.txt.gz",
            sep=r"\s+",
            names=[*ends, "km", "s", "low_hz", "high_hz", "amplitude"],
        ).assign(frequency_hz=hz)
        for hz in bands_hz
    )


def test_lg_q_is_low_in_the_western_united_states(data, tmp_path):
    average = sssc.amplitude.tomography(lg_amplitudes(data, 0.75, 1.5, 3, 6, 12), out=tmp_path)

    gamma, log_q0 = np.polyfit(np.log10(average["frequency_hz"]), np.log10(average["q"]), 1)
    nodes, bands = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("q_map", "validation"))
    west, east = (
        nodes.query(side).groupby("frequency_hz")["q"].median()
        for side in ("longitude < -105", "longitude > -100")
    )
    print(f"United States: Q = {10**log_q0:.0f} f^{gamma:.2f}\n{bands}\n{west}\n{east}")
    assert (10**log_q0, gamma) == pytest.approx((189, 0.89), rel=0.05)
    assert (east > 1.15 * west).all()
    assert (bands["unseen_rms_log10"] <= bands["unseen_rms_one_q_log10"]).all()


def test_nine_in_ten_unseen_lg_amplitudes_lie_in_their_interval(data, tmp_path):
    rows = lg_amplitudes(data, 6)
    unseen = rows.groupby(["event", "station"]).ngroup() % 5 == 0
    sssc.amplitude.tomography(rows[~unseen], out=tmp_path)

    names = {"event_latitude": "latitude", "event_longitude": "longitude"}
    queries = rows[unseen].query("110 < km < 1600 and amplitude > 0").rename(columns=names)
    answers = sssc.amplitude.predict(queries.assign(phase="Lg"), folder=tmp_path)
    miss = np.log10(queries["amplitude"].to_numpy()) - answers["predicted_log10"]
    covered = (miss.abs() < 1.645 * answers["sigma_log10"])[miss.notna()].mean()
    print(f"{covered:.1%} of {miss.count()} unseen amplitudes lie in the 90% interval")
    assert 0.85 < covered < 0.95  # they share events and stations, so few are independent
