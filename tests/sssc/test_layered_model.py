"""A network's own layers as the project's model, against the times of a layer over a half-space."""

import shutil

import numpy as np
import pandas as pd
import pytest

import sssc
from data_catalog.project import Project
from data_catalog.readers.model import reference_times
from sssc_core.sphere import KM_PER_DEG
from tasks.calibration.driver import input_hashes
from tests.support.ground_truth import (
    LAYERS,
    events_at,
    exact_picks,
    misses_km,
    network,
    noisy,
    write_project,
)
from tests.support.project import calibrate_here

SETTINGS = """
[model]
source = "layers.csv"
reference = "layers.csv"
ellipticity = false
[grid]
phases = ["Pg"]
radius_deg = 2
[validation]
sparse_draws = 0
"""
RANDOM = np.random.default_rng(0)
STATIONS = network(6, RANDOM)
EVENTS = events_at(np.c_[RANDOM.uniform(-20, 20, (12, 2)), RANDOM.uniform(3, 15, 12)])


def new_project(folder):
    picks = noisy(exact_picks(EVENTS, STATIONS), np.random.default_rng(1), 0.005)
    sssc.ingest(write_project(folder, EVENTS.assign(gt_km=0.5), STATIONS, picks), project=folder)
    (folder / "sssc.toml").write_text(SETTINGS)
    return folder


@pytest.fixture(scope="module")
def layered(tmp_path_factory):
    folder = new_project(tmp_path_factory.mktemp("layered"))
    calibrate_here(folder)
    return folder


@pytest.mark.parametrize("top_km", [-3, 0, 1])
def test_times_are_the_textbooks_wherever_the_first_layer_begins(tmp_path, top_km):
    (tmp_path / "own.csv").write_text(f"depth_km,vp_km_s,vs_km_s\n{top_km},5.5,3.2\n25,7.9,4.5\n")
    tables = reference_times(str(tmp_path / "own.csv"))
    direct_s = tables.time_s("Pg", 30 / KM_PER_DEG, 10)
    assert direct_s == pytest.approx(np.hypot(30, 10) / 5.5, abs=0.01)
    head_wave_s = tables.time_s("Sn", 150 / KM_PER_DEG, 10)
    assert head_wave_s == pytest.approx(150 / 4.5 + 40 * np.sqrt(3.2**-2 - 4.5**-2), abs=0.15)


@pytest.mark.slow
def test_events_are_located_in_the_layers_before_any_run(tmp_path):
    folder = new_project(tmp_path)
    misses = []
    for settings in (SETTINGS, SETTINGS.replace('reference = "layers.csv"', "")):
        (folder / "sssc.toml").write_text(settings)
        found = sssc.locate(folder / "bulletin", corrections="none", fix_depth=True, project=folder)
        misses.append(np.median(misses_km(found.set_index("event"), EVENTS)))
    assert misses[0] < 0.05 < 0.5 < misses[1]


@pytest.mark.slow
def test_layers_that_are_source_and_reference_need_no_correction(layered):
    run = sssc.open_run(layered)
    picks = exact_picks(EVENTS, STATIONS, "P").join(
        EVENTS.rename(columns={"time_s": "origin_s"}), on="event"
    )
    source = picks.latitude, picks.longitude, picks.depth_km
    for kind in ("none", "model", "kriged"):
        found = run.predict(picks.station, "Pg", *source, kind)
        assert np.abs(found.correction_s).max() < 0.05
        assert np.abs(found.travel_time_s - (picks.time_s - picks.origin_s)).max() < 0.05


@pytest.mark.slow
def test_a_run_keeps_its_layers_when_the_table_changes_and_is_then_out_of_date(layered, tmp_path):
    copy = shutil.copytree(layered, tmp_path / "copy", symlinks=True)
    before = input_hashes(Project.open(copy))
    (copy / "layers.csv").write_text(LAYERS.replace("0,6,", "0,5,"))
    query = "S0", "Pg", *EVENTS.iloc[0][["latitude", "longitude", "depth_km"]], "none"
    times_s = [sssc.open_run(each).predict(*query).travel_time_s for each in (layered, copy)]
    assert times_s[0] == times_s[1]
    assert input_hashes(Project.open(copy))["reference"] != before["reference"]


@pytest.mark.slow
def test_an_idc_export_brings_tables_of_the_layers(layered, tmp_path):
    sssc.export("idc", tmp_path, depth_km=10, project=layered)
    scores = sssc.compare(tmp_path, project=layered).scores.query("by == 'all'")
    assert (tmp_path / "sssc_layers.Pg").exists()
    assert pd.Series(scores.value[scores.measure == "rms_s"]).max() < 0.05


@pytest.mark.parametrize(
    ("name", "message"),
    [("ak153", 'line 2: .*"ak153" is none of iasp91'), ("missing.csv", r"missing\.csv")],
)
def test_a_reference_that_is_no_model_is_refused(tmp_path, name, message):
    folder = new_project(tmp_path)
    (folder / "sssc.toml").write_text(f'[model]\nreference = "{name}"\n')
    with pytest.raises(sssc.InputError, match=message):
        sssc.locate(folder / "bulletin", corrections="none", project=folder)
