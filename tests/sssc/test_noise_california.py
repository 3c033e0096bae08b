"""Two months of real records at seven stations, with the default settings."""

import io
import shutil
import tomllib

import numpy as np
import obspy
import pandas as pd
import pytest
import xarray as xr

import sssc
from data_catalog.store.noise.ledger import scan_archive
from data_catalog.store.noise.stacks import Stacks
from flows import noise
from tests.support.noise import results_of

pytestmark = pytest.mark.slow

ENDS = ["lat1", "lon1", "lat2", "lon2"]


@pytest.fixture(scope="module")
def source(data):
    return data / "waves" / "noise_california"


def prepared(folder, source, waveforms="waveforms"):
    settings = f"[noise]\ninventory = '{source}/stations.xml'\nwaveforms = '{waveforms}'\n"
    (folder / "sssc.toml").write_text(settings)
    noise.days.fn(scan_archive(results := results_of(folder)))
    return results


@pytest.fixture(scope="module")
def results(source, tmp_path_factory):
    results = prepared(tmp_path_factory.mktemp("california"), source, source / "waveforms")
    for stage in (noise.correlate, noise.dispersion, noise.maps):
        stage.fn(results)
    return results


def test_the_path_across_the_great_valley_follows_the_slow_wave_on_both_sides(results, source):
    ours = results.read("dispersion").query("station1 == 'TA.BNLO' and station2 == 'TA.S05C'")
    ancc = sssc.noise.ftan(source / "reference_stacks" / "COR_TA.BNLO_TA.S05C.SAC")
    for rows in (ours.set_index("period_s"), ancc.set_index("period_s")):
        assert rows.loc[8, "group_velocity_km_s"] == pytest.approx(2.2, abs=0.1)
        assert rows["group_velocity_km_s"].max() < 2.7
        assert rows.loc[8, ["positive_km_s", "negative_km_s"]].between(2.1, 2.5).all()


def test_the_exported_table_shows_that_the_stronger_side_comes_from_the_coast(results, tmp_path):
    sssc.noise.export(tmp_path, project=results.folder.parent)
    paths = pd.read_csv(tmp_path / "paths.csv", index_col=["station1", "station2"])
    inland = paths.loc["TA.BNLO", "TA.R04C"]
    assert len(paths) == 21
    assert inland["positive_snr"] > inland["snr"] > 3 * inland["negative_snr"]
    assert 3 * inland["longest_s"] * 2.5 < inland["distance_km"]
    assert paths["sides_apart_km_s"].median() < 0.2


def test_maps_from_few_paths_keep_to_crustal_speeds_and_say_where_they_fell_back(results):
    maps = xr.load_dataset(results.maps_path)
    speed = maps["velocity_km_s"]
    assert 1.9 < speed.min() < speed.max() < 3.9
    assert (maps["variance_explained"] >= 0).all()
    valley, sierra = speed.sel(period=10).sel(
        latitude=xr.Variable("at", [37, 38]), longitude=xr.Variable("at", [-122, -120])
    )
    assert valley < 2.6 < 3 < sierra
    flat = maps.sel(period=maps["variance_explained"] == 0)
    assert (flat["sigma_km_s"] > flat["left_out_km_s"]).all()
    asked = results.read("pairs")[ENDS].head(1)
    predicted = sssc.noise.predict(results.maps_path, asked, period_s=float(flat["period"][0]))
    assert predicted["note"].item() != ""


def test_predicted_sigmas_cover_paths_that_the_maps_have_not_seen(results, tmp_path):
    rows = results.read("dispersion").query("period_s in [8, 12, 16, 20, 24, 28]")
    fold, z = rows.groupby(ENDS).ngroup() % 5, []
    for number in range(5):
        maps = sssc.noise.map(rows[fold != number], out=tmp_path / "map.nc")
        unseen = sssc.noise.predict(maps, rows[fold == number])
        late_s = unseen["distance_km"] / unseen["group_velocity_km_s"] - unseen["arrival_s"]
        z += list((late_s / unseen["arrival_sigma_s"]).dropna().abs())
    assert np.mean(np.less(z, 2)) > 0.8
    assert 0.35 < np.median(z) < 1  # 0.67 for a Gaussian


def test_untouched_clocks_are_not_flagged(results):
    rows = noise.clocks.fn(results)
    assert rows["station"].nunique() == 7
    assert not rows["error_s"].any()
    assert 0.8 < (rows["offset_s"] / rows["sigma_s"]).std() < 1.2


def test_a_step_and_a_drift_in_one_clock_are_found_and_given_to_grooming(
    cli, results, source, tmp_path
):
    def late_s(day_of_year):
        return 0.5 * (110 <= day_of_year < 122) + 0.05 * max(day_of_year - 131, 0)

    shutil.copytree(results.folder, tmp_path / "noise")
    (tmp_path / "waveforms").mkdir()
    for path in (source / "waveforms" / "TA.Q04C").iterdir():
        stream = obspy.read(path)
        for trace in stream:
            trace.stats.starttime += late_s(int(path.suffixes[-2][1:]))
        stream.write(tmp_path / "waveforms" / path.name, "MSEED")
    prepared(tmp_path, source)
    done = cli("-C", tmp_path, "noise", "clocks")
    rows = pd.read_csv(io.StringIO(done.stdout), parse_dates=["day"])
    assert set(rows["station"][rows["error_s"] != 0]) == {"TA.Q04C"}
    assert "The clock of TA.Q04C was off" in done.stderr
    assert (tmp_path / "noise" / "clocks.png").read_bytes().startswith(b"\x89PNG")

    rules = (tmp_path / "noise" / "clocks.toml").read_text()
    step = tomllib.loads(rules)["clock"][0]
    assert step["offset_s"] == pytest.approx(0.5, abs=0.15)
    assert (str(step["start"]), str(step["end"])) == ("2005-04-20", "2005-05-02")

    noons = pd.to_datetime(["2005-04-10 12:00", "2005-04-25 12:00", "2005-05-27 12:00"])
    stamps = noons + pd.to_timedelta(noons.day_of_year.map(late_s), "s")
    picks = {"event": [*"abc"], "network": "TA", "station": "Q04C", "phase": "P", "time": stamps}
    pd.DataFrame(picks).to_csv(tmp_path / "picks.csv", index=False)
    (tmp_path / "grooming.toml").write_text(rules)
    sssc.ingest(tmp_path / "picks.csv", project=tmp_path)
    sssc.catalog(tmp_path / "catalog", project=tmp_path)
    groomed = pd.to_datetime(pd.read_csv(tmp_path / "catalog" / "picks.csv")["time"])
    np.testing.assert_allclose(
        (groomed.dt.tz_localize(None) - noons).dt.total_seconds(), 0, atol=0.15
    )


def test_stacks_do_not_depend_on_how_the_records_are_divided_among_files(source, tmp_path):
    """R04C has days of junk here, and the samples of EDW2 are off the second."""
    names = [f"*/*.{code}..LHZ.2005.09[456].mseed" for code in ("EDW2", "Q04C", "R04C")]
    files = [path for name in names for path in sorted((source / "waveforms").glob(name))]
    whole = obspy.Stream([trace for path in files for trace in obspy.read(path)])
    folders = [tmp_path / name / "waveforms" for name in ("days", "one", "pieces")]
    for folder in folders:
        folder.mkdir(parents=True)
    for path in files:
        shutil.copy(path, folders[0])
    whole.write(folders[1] / "all", "MSEED")
    # These pieces cross midnight, repeat each other's last sample, and are in two formats.
    pieces = (
        part
        for trace in whole.merge(-1)
        for part in trace.slide(7000, 7000, include_partial_windows=True)
    )
    for number, piece in enumerate(pieces):
        is_exact_in_sac = number % 2 and np.abs(piece.data).max() < 2**24
        piece.write(str(folders[2] / str(number)), "SAC" if is_exact_in_sac else "MSEED")
    stacks = []
    for folder in folders:
        pairs = noise.correlate.fn(results := prepared(folder.parent, source))
        assert list(pairs["days"]) == [3, 2, 2]
        stacks.append([Stacks(results).full(row, band) for row in range(3) for band in range(3)])
    np.testing.assert_allclose(stacks[1:], [stacks[0]] * 2, atol=1e-5 * np.max(stacks))
