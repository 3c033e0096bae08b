"""Every stage, on a small project of synthetic records."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sssc
from data_catalog.readers.model import reference_times
from data_catalog.store.amplitude.demo import write_demo
from sssc_core.amplitude.synthetic import World
from tasks.amplitude import measure, plan
from tests.support.amplitudes import measure_here
from tests.support.browser import opened

pytestmark = pytest.mark.slow

STATIONS, CLUSTERS, SEED = 9, 5, 1


@pytest.fixture(scope="module")
def project(cli, tmp_path_factory):
    folder = write_demo(tmp_path_factory.mktemp("amplitude"), STATIONS, CLUSTERS, SEED).folder
    with (folder / "sssc.toml").open("a") as settings:
        settings.write("[amplitude.maps]\nbands = 3\n")
    (folder / "waveforms" / "notes.txt").write_text("These are not waveforms.")
    done = cli("-C", folder, "amplitude", "run")
    assert done.stdout.strip() == str(folder / "amplitudes" / "report.html")
    return folder


@pytest.fixture
def copy(project, tmp_path):
    return shutil.copytree(project, tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))


def read(project, name):
    return pd.read_csv(project / "amplitudes" / f"{name}.csv")


def with_truth(project, name, *keys):
    truth = pd.read_csv(project / "truth" / f"{name}.csv")
    return read(project, name).merge(truth, on=list(keys), suffixes=("", "_true"))


def test_moments_and_corners_come_back_within_15_percent(project):
    sources = with_truth(project, "sources", "event")
    assert len(sources) == 3 * CLUSTERS
    for name in ("moment_nm", "corner_hz"):
        assert (sources[name] / sources[f"{name}_true"] - 1).abs().quantile(0.75) < 0.15
    assert read(project, "pair_fits")["correlation"].between(0.35, 0.7).all()


def test_site_terms_come_back_from_the_coda(project):
    sites = read(project, "sites").query("frequency_hz > 0.5")
    found = sites.pivot(index="station", columns="frequency_hz", values="amplification")
    truth = World.random(SEED, STATIONS, CLUSTERS).log_sites(found.columns.to_numpy())
    np.testing.assert_allclose(np.log10(found), truth, atol=0.05)


def test_path_q_comes_back_within_15_percent(project):
    paths = with_truth(project, "paths", "phase", "event", "station")
    assert set(paths["phase"]) == {"Pn", "Pg", "Sn", "Lg"}
    for name in ("q0", "gamma"):
        truth = paths[f"{name}_true"]
        assert ((paths[name] / truth - 1).abs() < 0.15).mean() > 0.7
        assert truth.between(paths[f"{name}_low"], paths[f"{name}_high"]).mean() > 0.8


def test_the_maps_show_q_rising_to_the_east_and_kriging_beats_the_mean(project):
    path_map = read(project, "path_q_map").query("phase == 'Lg'").rename(columns={"q0": "q"})
    kriged = read(project, "kriged").query("quantity == 'Lg q0'").rename(columns={"value": "q"})
    for nodes in (path_map, kriged):
        assert (
            nodes.query("longitude > 82")["q"].median()
            > 1.3 * nodes.query("longitude < 78")["q"].median()
        )
    scores = read(project, "kriging").set_index("quantity")
    assert scores.loc["Lg q0", "rms"] < scores.loc["Lg q0", "rms_of_mean"]
    assert "stress_drop_mpa" in scores.index


def test_paths_are_flagged_where_the_two_methods_differ(project):
    paths = read(project, "comparison")
    factor = np.exp(np.abs(np.log(paths["q0"] / paths["tomography_q0"])))
    differ = (factor > 1.5) | ((paths["gamma"] - paths["tomography_gamma"]).abs() > 0.2)
    assert list(paths["flagged"]) == list(differ)
    assert differ.any()
    assert differ[paths["phase"] == "Lg"].mean() < 0.5


def test_corrections_match_the_true_path_and_site(project):
    world = World.random(SEED, STATIONS, CLUSTERS)
    frequency_hz = read(project, "average_q").query("phase == 'Lg'")["frequency_hz"].median()
    records = [(event, station) for event in range(3 * CLUSTERS) for station in range(STATIONS)]
    events, stations = np.transpose(records)
    queries = world.events.iloc[events][["latitude", "longitude"]].assign(
        station=world.stations["station"].to_numpy()[stations],
        phase="Lg",
        frequency_hz=frequency_hz,
    )
    answers = sssc.amplitude.predict(queries, project=project)
    truth = [world.log_transfer(*record, "Lg", np.array([frequency_hz]))[0] for record in records]
    assert np.median(np.abs(answers["correction_log10"] - truth)) < 0.06


def test_the_pair_method_predicts_left_out_events_better_and_gives_the_corrections(project):
    scores = read(project, "event_validation").set_index("phase")
    assert (scores["rms_pairs_log10"] < scores["rms_tomography_log10"]).all()
    query = {"station": "SYN01", "phase": "Lg", "latitude": 44, "longitude": 80, "frequency_hz": 9}
    answer = sssc.amplitude.predict(pd.DataFrame([query]), project=project).iloc[0]
    assert answer.method == scores.loc["Lg", "method"] == "pairs"  # beyond the tomography's bands


def test_fitted_spectra_follow_the_recorded_ones(project):
    rows = read(project, "fitted_spectra")
    recorded = rows.merge(
        read(project, "spectra"), on=["phase", "event", "station", "frequency_hz"]
    )
    assert len(recorded) == len(rows)
    assert np.log10(recorded["amplitude_y"] / recorded["fitted"]).std() < 0.12


def test_corrected_ps_ratios_of_earthquakes_centre_on_zero_and_scatter_less(project):
    ratios = sssc.amplitude.ps_ratios("Pg/Lg", project=project).dropna(subset="corrected_log10")
    assert ratios.query("frequency_hz < 2")["ratio_log10"].mean() < -0.2
    assert abs(ratios["corrected_log10"].mean()) < 0.05
    assert ratios["corrected_log10"].std() < ratios["ratio_log10"].std()
    with pytest.raises(sssc.InputError, match="not a P/S ratio"):
        sssc.amplitude.ps_ratios("Lg/Pn", project=project)


def test_a_dead_channel_and_a_stray_file_are_left_out_with_reasons(project):
    reasons = read(project, "left_out").set_index("channel")["reason"]
    assert reasons["XX.SYN02..HHE"].startswith("dead")
    assert reasons.index.str.endswith("notes.txt").any()


def test_measuring_again_reads_no_record_twice(project, monkeypatch, tmp_path):
    before = shutil.copytree(project / "amplitudes", tmp_path / "before")
    tables = reference_times("iasp91")
    rounded_otherwise = replace(tables, seconds=np.nextafter(tables.seconds, np.inf))
    monkeypatch.setattr(plan, "reference_times", lambda name: rounded_otherwise)
    monkeypatch.setattr(measure, "read_recordings", lambda *_: pytest.fail("It was read again."))
    try:
        assert (
            measure_here(project).read("spectra").shape == pd.read_csv(before / "spectra.csv").shape
        )
    finally:
        shutil.copytree(before, project / "amplitudes", dirs_exist_ok=True)


def test_the_report_shows_each_pair_the_comparison_and_the_maps(project):
    ratios = read(project, "ratios").query("small == 'synthetic006'")
    with opened(project / "amplitudes" / "report.html") as tab:
        assert "Synthetic data" in tab.inner_text(".banner")
        assert tab.locator("#pair-viewer option").count() == 2 * CLUSTERS
        tab.fill("#pair-viewer input", "synthetic006")
        assert tab.locator("#pair-viewer circle").count() == len(ratios)
        assert "accepted" in tab.inner_text("#pair-viewer dl")
        figures = (
            "pair_ratios fitted_spectra component_sites comparison Lg_q kriged_stress_drop_mpa"
        )
        for figure in figures.split():
            assert tab.locator(f"#figure-{figure} img").evaluate("image => image.naturalWidth")


def test_a_master_sets_its_clusters_moments_and_later_stages_go_stale(project, copy):
    with (copy / "sssc.toml").open("a") as settings:
        settings.write("[amplitude.sources]\nmasters = { synthetic002 = 5.0 }\n")
    before, after = read(project, "sources"), sssc.amplitude.sources(project=copy)
    shift = (after["mw"] - before["mw"]).to_numpy()
    assert shift[:3] == pytest.approx(5.0 - before["mw"][1], abs=0.011)
    assert not shift[3:].any()
    with pytest.raises(sssc.InputError, match="sssc amplitude paths"):
        sssc.amplitude.maps(project=copy)


def test_without_any_pair_q_rests_on_magnitudes_and_says_so(copy):
    assert sssc.amplitude.pairs(project=copy, min_magnitude=9).empty
    assert sssc.amplitude.sources(copy / "amplitudes").empty
    paths = sssc.amplitude.paths(copy / "amplitudes")
    assert set(paths["source"]) == {"magnitude"}
    assert paths.query("phase == 'Lg'")["q0"].median() == pytest.approx(340, rel=0.25)
    assert "rest on the catalog" in sssc.amplitude.report(project=copy).read_text()


def test_the_demo_leaves_a_folder_of_other_files_alone(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(sssc.InputError, match="is in use"):
        sssc.amplitude.demo(tmp_path)
