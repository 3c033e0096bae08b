"""The amplitude commands that go from file to file."""

import json

import numpy as np
import pandas as pd
import pytest

import sssc
from tests.support.amplitudes import two_provinces

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def inverted(cli, tmp_path_factory):
    """A folder of results from nine tenths of some amplitudes, and the other tenth as queries."""
    folder, rows = tmp_path_factory.mktemp("tomography"), two_provinces(200, 600)
    unseen = rows.sample(frac=0.1, random_state=0)
    seen = rows.drop(unseen.index)
    seen.iloc[:5, seen.columns.get_loc("amplitude")] *= [1000, 1000, 1000, 0, np.nan]
    seen.to_csv(folder / "amplitudes.csv", index=False)
    done = cli("amplitude", "tomography", "amplitudes.csv", "--out", "out", cwd=folder)
    names = {"event_latitude": "latitude", "event_longitude": "longitude"}
    return folder / "out", unseen.rename(columns=names).assign(phase="Lg"), done


def test_the_map_has_the_q_of_each_province(inverted):
    nodes = pd.read_csv(inverted[0] / "q_map.csv").query("paths > 10")
    q0 = nodes["q"] / nodes["frequency_hz"] ** 0.5
    assert q0[nodes["longitude"].between(176, 179)].median() == pytest.approx(200, rel=0.1)
    assert q0[nodes["longitude"].between(-179, -176)].median() == pytest.approx(600, rel=0.15)
    bands = pd.read_csv(inverted[0] / "validation.csv")
    assert (bands["unseen_rms_log10"] < 0.9 * bands["unseen_rms_one_q_log10"]).all()
    assert bands["outliers"].sum() >= 3


def test_rows_without_an_amplitude_are_listed(inverted):
    out, _, done = inverted
    assert "2 without an amplitude" in done.stderr
    assert list(pd.read_csv(out / "left_out.csv")["line"]) == [5, 6]
    assert (out / "average_q.csv").read_text() == done.stdout
    assert done.stdout.startswith("frequency_hz,q,q_low,q_high\n")


def test_unseen_amplitudes_are_predicted_within_their_sigma(inverted):
    out, queries, _ = inverted
    answers = sssc.amplitude.predict(queries, folder=out)
    miss = np.log10(queries["amplitude"].to_numpy()) - answers["predicted_log10"].to_numpy()
    assert np.std(miss) < 0.065
    assert np.mean(np.abs(miss) < 1.645 * answers["sigma_log10"]) == pytest.approx(0.9, abs=0.07)


def test_a_query_without_an_answer_says_why(inverted):
    queries = pd.DataFrame(
        [
            ("S1", "Lg", 179, 2),
            ("S1x", "Lg", 179, 2),
            ("S1", "Lg", 179, 9),
            ("S1", "Lg", 100, 2),
            ("S1", "Pn/Lg", 179, 2),
        ],
        columns=["station", "phase", "longitude", "frequency_hz"],
    )
    answers = sssc.amplitude.predict(queries.assign(latitude=0), folder=inverted[0])
    assert list(answers["correction_log10"].notna()) == [True, False, False, False, False]
    assert list(answers["note"]) == [
        "",
        'No amplitudes from "S1x". Did you mean "S1"?',
        "Outside the bands of 1 to 4 Hz.",
        "Farther than 1600 km.",
        'No tomography of "Pn".',
    ]


def test_one_q_comes_back_exactly_and_held_sources_keep_their_terms(tmp_path):
    rows = two_provinces(300, 300, scatter=0)
    events = rows.drop_duplicates("event")
    sources = events[["event"]].assign(moment_nm=1e15 * 10 ** events["event_term"], corner_hz=1e3)

    average = sssc.amplitude.tomography(rows, out=tmp_path, sources=sources, spacing_deg=2)

    assert list(average["q"]) == pytest.approx([300, 600], rel=0.005)
    queries = rows.rename(columns={"event_latitude": "latitude", "event_longitude": "longitude"})
    answers = sssc.amplitude.predict(queries.assign(phase="Lg"), folder=tmp_path)
    np.testing.assert_allclose(answers["correction_log10"], rows["transfer"] - 15, atol=0.01)


def test_amplitudes_that_fall_more_slowly_than_spreading_give_no_negative_attenuation(
    tmp_path, caplog
):
    rows = two_provinces(-3000, -3000).query("frequency_hz == 1")

    average = sssc.amplitude.tomography(rows, out=tmp_path).iloc[0]

    assert np.isnan(average.q)
    assert 3000 < average.q_low < average.q_high
    assert "Q is mostly assumed" in caplog.text
    site = rows.iloc[0]
    degrees = np.array([1.0, 4.0, 9.0])
    queries = pd.DataFrame({"latitude": site.station_latitude + degrees}).assign(
        station=site.station, phase="Lg", longitude=site.station_longitude, frequency_hz=1
    )
    corrections = sssc.amplitude.predict(queries, folder=tmp_path)["correction_log10"]
    assert (np.diff(corrections + 0.5 * np.log10(degrees)) < 0).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"amplitude": -1.0}, {}, "line 2.*amplitude"),
        ({"amplitude": 0.0}, {}, "No row can be used"),
        ({}, {"phase": "Rg"}, "phase must be one of"),
        ({}, {"spacing_deg": -1}, "spacing_deg"),
        (
            {},
            {"sources": pd.DataFrame({"event": ["x"], "moment_nm": 1e15, "corner_hz": 1})},
            "no event in common",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(tmp_path, change, options, message):
    two_provinces(300, 300).assign(**change).to_csv(tmp_path / "rows.csv", index=False)
    with pytest.raises(sssc.InputError, match=message):
        sssc.amplitude.tomography(tmp_path / "rows.csv", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_results_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "amplitudes.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(sssc.InputError, match="Upgrade sssc"):
        sssc.amplitude.report(tmp_path)


def test_pairs_come_from_a_table_of_events_by_adjustable_rules(cli, tmp_path):
    (tmp_path / "events.csv").write_text(
        "event,latitude,longitude,magnitude\nA,0,0,5.1\nB,0.4,0,4.4\nC,0.5,0,4.0\nD,0,0,4.6\nE,0,0,\n"
    )
    done = cli("amplitude", "pairs", "events.csv", cwd=tmp_path)
    assert [line[:3] for line in done.stdout.splitlines()[1:]] == ["A,B"]
    assert "1 of 5 events have no magnitude" in done.stderr
    wider = sssc.amplitude.pairs(
        tmp_path / "events.csv", max_separation_km=60, min_magnitude_difference=0.5
    )
    assert list(wider["small"]) == ["B", "C", "D"]
