"""The main job, on a synthetic network whose true times are known."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sssc
from data_catalog.readers.model import reference_times
from sssc_core.station import Site
from tests.support import project as made
from tests.support.project import STATIONS, calibrate_here, make_project, reference_bulletin

pytestmark = pytest.mark.slow

ONLY_REFERENCES = '[kriging]\nevents = "reference"'


def like(calibrated, folder, events, picks, settings=made.SETTINGS):
    """Calibrate another bulletin at the same stations, with nothing to trace."""
    shutil.copytree(calibrated / "cache", folder / "cache")
    return calibrate_here(make_project(folder, events, picks, settings))


def test_kriging_leaves_little_but_the_noise(calibrated):
    metrics = json.loads((calibrated / "current/metrics.json").read_text())
    pn, located = metrics["residuals"]["Pn"], metrics["locations"]
    assert metrics["format"] == 1
    assert len({pn[kind]["count"] for kind in ("none", "model", "kriged")}) == 1
    assert made.NOISE_S * 0.9 < pn["kriged"]["rms_s"] < 2.5 * made.NOISE_S < pn["none"]["rms_s"] / 3
    assert located["kriged"]["count"] == 40
    assert (
        located["kriged"]["median_mislocation_km"] < 1.5 < located["none"]["median_mislocation_km"]
    )
    assert 0.8 <= metrics["tests"]["sparse"]["4"]["locations"]["kriged"]["coverage_90"] < 1


def test_the_harder_tests_come_out_worse_but_still_beat_the_reference(calibrated):
    metrics = sssc.open_run(calibrated).metrics
    tests, pn = metrics["tests"], metrics["residuals"]["Pn"]
    for test in ("neighbourhood", "new_station"):
        assert (
            pn["kriged"]["rms_s"]
            < tests[test]["residuals"]["Pn"]["kriged"]["rms_s"]
            < pn["none"]["rms_s"]
        )
    sparse = {size: scores["locations"] for size, scores in tests["sparse"].items()}
    assert list(sparse) == ["4", "6", "8"]
    assert (
        sparse["4"]["kriged"]["median_mislocation_km"]
        > sparse["8"]["kriged"]["median_mislocation_km"]
    )
    assert sparse["4"]["kriged"]["improved"] > 0.8


def test_published_times_are_right_at_new_events_and_better_even_at_a_new_station(calibrated):
    where = made.make_events(100, seed=7)[["latitude", "longitude", "depth_km"]].to_numpy().T
    run = sssc.open_run(calibrated)

    def rms_s(station, kind):
        found = run.predict(station, "P", *where, corrections=kind)
        return np.sqrt(np.mean((found.travel_time_s - made.true_time_s(station, "P", *where)) ** 2))

    assert rms_s("S07", "kriged") < 0.15 < rms_s("S07", "none") / 4
    assert rms_s("S11", "kriged") < rms_s("S11", "model")
    sigma_s = [np.median(run.predict(station, "P", *where).sigma_s) for station in ("S07", "S11")]
    assert sigma_s[1] > 1.5 * sigma_s[0]


def test_the_cubes_open_in_plain_xarray_and_add_to_the_reference(calibrated):
    cubes = xr.open_zarr(calibrated / "current/sssc.zarr", group="Pn", consolidated=False)
    assert set(cubes.data_vars) == {"model", "correction", "sigma"}
    for cube in cubes.data_vars.values():
        assert cube.dims[:2] == ("station", "depth")
        assert cube.encoding["chunks"] == (1, 1, *cube.shape[2:])
        assert cube.where(np.hypot(cube.north_deg, cube.east_deg) <= 8, 0).notnull().all()
    node = cubes.sel(station="S03", depth=15, north_deg=4, east_deg=-3)
    site = Site(float(node.station_latitude), float(node.station_longitude))
    found = sssc.open_run(calibrated).predict(
        "S03", "Pn", *site.destination(5, np.degrees(np.arctan2(-3, 4))), 15
    )
    expected_s = reference_times("iasp91").time_s("Pn", 5, 15) + float(node.correction)
    assert (found.travel_time_s, found.sigma_s) == pytest.approx(
        (expected_s, float(node.sigma)), abs=1e-3
    )


def test_corrupting_an_event_barely_moves_its_own_left_out_corrections(calibrated, tmp_path):
    events, picks = reference_bulletin()
    own = picks.event == "synthetic-5"
    picks.loc[own, "time"] += np.random.default_rng(0).normal(1, 1.5, own.sum())

    def added_s(run):
        residuals = run.table("residuals").query("event == 'synthetic-5'").set_index("station")
        return residuals.model_s, residuals.model_s - residuals.kriged_s

    before, after = (
        added_s(sssc.open_run(calibrated)),
        added_s(like(calibrated, tmp_path, events, picks)),
    )
    assert (after[0] - before[0]).abs().max() > 2
    # The covariance is fitted on all events, so they do move, by a twentieth of the damage.
    assert (after[1] - before[1]).abs().max() < 0.12


def test_weights_that_are_read_in_pieces_give_the_same_cubes(calibrated, tmp_path, monkeypatch):
    monkeypatch.setattr("data_catalog.store.calibration.fit._NODES_AT_ONCE", 1000)
    monkeypatch.setattr("flows.calibration.write_report", lambda _: None)
    pieces, whole = (
        like(calibrated, tmp_path, *made.reference_bulletin()),
        sssc.open_run(calibrated),
    )
    for name in ("correction", "sigma"):
        found, expected = (run.cubes.read("Pn", name, 0) for run in (pieces, whole))
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_with_reference_events_alone_and_none_of_them_the_model_is_published(calibrated, tmp_path):
    events, picks = reference_bulletin()
    run = like(
        calibrated, tmp_path, events.drop(columns="gt_km"), picks, made.SETTINGS + ONLY_REFERENCES
    )
    assert "no reference events" in " ".join(run.metrics["notes"])
    kriged, model = (run.predict("S01", "Pn", -22, 179, 5, kind) for kind in ("kriged", "model"))
    assert kriged.travel_time_s == model.travel_time_s
    assert kriged.sigma_s > 0.5
    assert (run.run.folder / "report.html").exists()


def test_every_pick_is_used_or_has_its_reason_and_station_rules_hold(calibrated, tmp_path):
    events, picks = reference_bulletin()
    events, picks = events[:12], picks[picks.event.isin(events.event[:12])]
    one = picks.query("station == 'S07'")[:1]
    odd = [
        one.assign(phase="PcP"),
        one.assign(time=one.time + 0.2),
        one.assign(phase="Pg", time=one.time + 600),
    ]
    picks = pd.concat([picks, *odd, one.assign(phase="Sn", time=one.time + 50)])
    rules = """
        [kriging]
        method = "station"
        [stations.S03]
        phases_off = ["Pn"]
        [stations.S02]
        max_distance_deg = 3.4
        [stations.S00]
        crossover_deg = 7
    """
    run = like(calibrated, tmp_path, events, picks, made.SETTINGS + rules)
    used, left_out = run.table("residuals"), run.table("left_out")
    assert len(used) + len(left_out) == len(picks)
    assert left_out.query("station == 'S07'").reason.nunique() == 4
    assert set(left_out.query("station == 'S03'").reason) == {
        "the phase is switched off at this station"
    }
    assert 0 < used.query("station == 'S02'").distance_deg.max() <= 3.4
    assert "S02" in set(left_out.station)
    assert set(used.query("station == 'S00'").phase) == {"Pg"}
    assert run.predict("S00", "P", -22, 179, 5).phase == "Pg"
    alone, model = (run.predict("S11", "Pn", -22, 179, 5, kind) for kind in ("kriged", "model"))
    assert alone.travel_time_s == model.travel_time_s


def test_the_crossover_of_a_1d_model_is_where_its_head_wave_overtakes(calibrated, tmp_path):
    events, picks = reference_bulletin()
    found = like(calibrated, tmp_path, events[:1].drop(columns="gt_km"), picks[:1]).table(
        "crossovers"
    )
    # ak135: 20 km at 5.8 km/s and 15 km at 6.5, over 8.04.
    delay_s = 2 * (20 * np.sqrt(5.8**-2 - 8.04**-2) + 15 * np.sqrt(6.5**-2 - 8.04**-2))
    assert len(found) == 12 * len(STATIONS)
    assert found.crossover_deg.to_numpy() == pytest.approx(
        delay_s / (1 / 5.8 - 1 / 8.04) / 111.2, rel=0.03
    )


def test_a_misspelt_station_is_refused_before_anything_starts(cli, tmp_path):
    make_project(tmp_path, *reference_bulletin(), '[grid]\nstations = ["SO1"]')
    done = cli("-C", tmp_path, "calibrate", status=2)
    assert 'station "SO1" is not in the catalog. Did you mean' in done.stderr
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize("pick_count", [0, 1, 3])
def test_next_to_no_data_on_the_smallest_grid_still_gives_times(tmp_path, pick_count):
    events, picks = reference_bulletin()
    events = events[:1].assign(gt_km=0.0, **STATIONS.loc[0, ["latitude", "longitude"]])
    picks = made.make_picks(events, ["S00", "S04", "S08"])[:pick_count]
    settings = """
        [grid]
        stations = ["S00", "S04", "S08"]
        depths_km = [10]
        radius_deg = 2
        spacing_deg = 5
    """
    run = calibrate_here(make_project(tmp_path, events, picks, settings))
    assert len(run.table("residuals")) == pick_count
    where = events[["latitude", "longitude", "depth_km"]].to_numpy().T
    found = run.predict(run.stations, "P", *where)
    truth_s = np.ravel([made.true_time_s(name, "P", *where) for name in run.stations])
    assert (np.abs(found.travel_time_s - truth_s) < 3 * found.sigma_s).all()
    assert "could not be made" not in (run.run.folder / "report.html").read_text()
