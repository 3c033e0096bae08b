from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_catalog.readers.ground_truth.criteria import read_criterion, write_criterion
from data_catalog.readers.ground_truth.differential import (
    is_differential,
    read_differential,
    write_correlation_times,
)
from data_catalog.readers.model.layers import read_layers
from data_catalog.readers.tables import Source
from sssc_core.errors import InputError
from sssc_core.ground_truth.bulletin import site_names
from sssc_core.ground_truth.criteria import PUBLISHED
from sssc_core.rays.layered import first_arrivals

DT_CC = "# 007 2 0.1\nNA 0.25 0.8 P\nB -0.05 0.5 S\nC 0.3 0 P\n#  2 3 -999\nNA 0.1 0.9 P\n"
DT_CT = "#  1  2\nNA 3.43 3.40 -1.0 P\n"


def saved(folder, text, name="file", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding, newline="")
    return folder / name


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_correlation_times_lose_their_origin_time_correction(tmp_path, caplog, encoding, end):
    source = Source(saved(tmp_path, DT_CC.replace("\n", end), encoding=encoding))
    with caplog.at_level("INFO", "sssc"):
        times = read_differential(source)
    assert is_differential(source)
    assert (times.event_1 + times.station + times.phase).tolist() == ["007NAP", "007BS"]
    assert times.dt_s.tolist() == pytest.approx([0.15, -0.15])
    assert "1 times of pairs with no origin-time correction" in caplog.text
    assert "1 times of zero weight" in caplog.text


def test_catalog_times_are_the_first_less_the_second(tmp_path):
    (time,) = read_differential(Source(saved(tmp_path, DT_CT))).itertuples()
    assert (time.dt_s, time.weight, time.correlated) == (pytest.approx(0.03), 1, False)


def test_a_phase_file_is_not_taken_for_differential_times(tmp_path):
    text = "# 2001 1 2 3 4 5.6 37.8 -122.2 9.8 1.4 0.1 0.5 0.02 7\nNA 2.85 1.0 P\n"
    assert not is_differential(Source(saved(tmp_path, text)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DT_CC + "B 0.1 0.9\n", "line 7: a line needs a station"),
        (DT_CC + "B x 0.9 P\n", 'line 7: the time "x" is not a number'),
        (DT_CC + "B 0.1 0.9 PKP\n", 'line 7: the phase "PKP"'),
        (DT_CC + "# 4 4 0.0\n", 'line 7: event "4" is paired with itself'),
        (DT_CT + "B 0.1 0.9 P\n", "line 3: one time needs an origin-time correction"),
        (DT_CC + "B 3.1 3.0 0.9 P\n", "line 7: two times"),
        ("B 0.1 0.9 P\n" + DT_CC, "line 1: this comes before"),
    ],
)
def test_a_bad_line_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_differential(Source(saved(tmp_path, text)))


@given(st.integers(0, len(DT_CC + DT_CT)), st.integers(0, 6), st.text(" \n#.-e9nP%\0é", max_size=5))
def test_a_damaged_file_gives_an_error_or_sound_times(tmp_path_factory, at, lost, added):
    text = (DT_CC + DT_CT)[:at] + added + (DT_CC + DT_CT)[at + lost :]
    with suppress(InputError):
        times = read_differential(Source(saved(tmp_path_factory.getbasetemp(), text)))
        assert np.isfinite(times.dt_s).all()
        assert (times.weight > 0).all()
        assert (times.event_1 != times.event_2).all()


def test_any_name_survives_a_dt_cc(tmp_path):
    row = {"event_1": "shot #1", "event_2": "50% é", "station": "*A B", "phase": "S", "dt_s": -0.5}
    write_correlation_times(pd.DataFrame([row | {"weight": 0.81}]), tmp_path / "dt.cc")
    assert read_differential(Source(tmp_path / "dt.cc")).loc[0, list(row)].to_dict() == row


def test_a_code_of_two_sites_means_the_one_that_was_open_and_near():
    sites = pd.DataFrame(
        {"code": "A", "latitude": [50, 0, 0.1], "longitude": 0.0, "end_s": [np.nan, 5, np.nan]},
        ["A.far", "A.old", "A.new"],
    )
    events = pd.DataFrame({"time_s": [1, 9], "latitude": 0.0, "longitude": 0.0}, ["early", "late"])
    rows = pd.DataFrame({"event": ["early", "late", "late", "late"], "station": [*"AAB", "A.far"]})
    assert site_names(rows, events, sites).fillna("").tolist() == ["A.old", "A.new", "", "A.far"]


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_criterion_survives_a_file(tmp_path, name):
    write_criterion(PUBLISHED[name], tmp_path / "own.toml")
    assert read_criterion(tmp_path / "own.toml") == read_criterion(name) == PUBLISHED[name]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("format = 2", "line 4: format: format 2 is newer"),
        ("max_gap = 90", 'line 4: unknown key "max_gap". Did you mean "max_gap_deg"'),
        ("min_distance_deg = 3", "min_distance_deg must be less"),
    ],
)
def test_a_bad_criterion_is_refused(tmp_path, line, message):
    text = f"gt_km = 5\nmax_distance_deg = 2\nmin_stations = 6\n{line}\n"
    with pytest.raises(InputError, match=message):
        read_criterion(saved(tmp_path, text))


def test_a_layer_over_the_mantle_gives_the_textbook_head_wave(tmp_path):
    profile = read_layers(saved(tmp_path, "Top (km);Vp\n0;6,0\n30;8,0\n"))
    assert (profile.moho_km, profile.vs_km_s[0]) == pytest.approx((30, 6 / 1.73))
    time_s = first_arrivals(profile, "Pn", 0, np.array([150 / 111.195]))[0, 0]
    assert time_s == pytest.approx(150 / 8 + 60 * np.sqrt(6**-2 - 8**-2), abs=0.1)


def test_layers_out_of_order_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 4: each layer must begin deeper"):
        read_layers(saved(tmp_path, "depth_km,vp\n0,5\n10,6\n5,6.5\n"))
