"""The commands that go from file to file, and the settings."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from obspy.io.sac import SACTrace

import sssc
from data_catalog.project import Project
from tests.support.noise import dispersed, results_of, true_km_s

HEADER = "lat1,lon1,lat2,lon2,velocity_km_s"


def write_stack(path, **header):
    wave = dispersed(556.6).astype(np.float32)
    SACTrace(data=np.r_[wave[:0:-1], wave], b=-3000, delta=1, **header).write(str(path))


def uniform_paths(speed_km_s=3.0, **columns):
    ends = np.random.default_rng(0).uniform(0, 5, (60, 4)).round(3)
    return pd.DataFrame(ends, columns=HEADER.split(",")[:4]).assign(
        velocity_km_s=speed_km_s, **columns
    )


@pytest.mark.slow
def test_ftan_writes_whole_periods_and_says_what_it_left_out(cli, tmp_path):
    write_stack(tmp_path / "a.sac", evla=0, evlo=357, stla=0, stlo=2)
    write_stack(tmp_path / "nowhere.sac")
    options = "--out", "speeds.csv", "--rejected", "no.csv", "--pictures", "pictures"
    done = cli(
        "noise", "ftan", "a.sac", "nowhere.sac", *options, "--periods-s", 8, 60, cwd=tmp_path
    )
    rows, rejected = (pd.read_csv(tmp_path / name) for name in ("speeds.csv", "no.csv"))
    assert list(rows.columns[:3]) == ["file", "period_s", "group_velocity_km_s"]
    assert set(rows["file"]) == {"a.sac"}
    assert [*rows["period_s"], *rejected["period_s"]] == list(range(8, 61))
    np.testing.assert_allclose(rows["group_velocity_km_s"][:23], true_km_s(range(8, 31)), atol=0.01)
    assert "nowhere.sac: no distance" in done.stderr
    assert (tmp_path / "pictures" / "a.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(sssc.InputError, match="no distance"):
        sssc.noise.ftan(tmp_path / "nowhere.sac")


def test_a_reference_curve_of_the_users_lets_an_ocean_path_pass(tmp_path):
    write_stack(tmp_path / "a.sac", dist=556.6 * 1.3)  # 3.9 km/s at 15 s
    assert sssc.noise.ftan(tmp_path / "a.sac", periods_s=(15, 20)).empty
    (ocean := tmp_path / "ocean.csv").write_text("period_s,velocity_km_s\n30,4\n10,3.6\n")
    rows = sssc.noise.ftan(tmp_path / "a.sac", periods_s=(15, 20), reference=ocean)
    np.testing.assert_allclose(rows["group_velocity_km_s"], 1.3 * true_km_s(range(15, 21)), 0.005)
    assert rows["reference_km_s"].iloc[-1] == 3.8
    ocean.write_text("period_s,velocity_km_s\n10,4\n10,3.6\n")
    with pytest.raises(sssc.InputError, match="line 3: this period already has a speed"):
        sssc.noise.ftan(tmp_path / "a.sac", reference=ocean)


def test_a_map_without_a_period_predicts_and_keeps_the_users_columns(tmp_path):
    maps = sssc.noise.map(uniform_paths(), out=tmp_path / "map.nc")
    assert xr.load_dataset(maps)["velocity_km_s"].dims == ("latitude", "longitude")
    (tmp_path / "ask.csv").write_text(
        "note,lat1,lon1,lat2,lon2,origin_time\n"
        "007,0,1,0,4,2020-01-01T00:00:00\n"
        "far,40,1,40,4,2020-01-01T00:00:00\n"
    )
    near, far = sssc.noise.predict(maps, tmp_path / "ask.csv").to_dict("records")
    assert (near["input_note"], near["predicted_km_s"]) == ("007", 3.0)
    assert near["arrival_time"] == "2020-01-01T00:01:51.319Z"  # 333.958 km
    assert np.isnan(far["predicted_km_s"])
    assert "off the map" in far["note"]


def test_maps_by_period_need_a_period_and_give_a_file_for_each_station(tmp_path):
    tables = [uniform_paths(2.5, period_s=8), uniform_paths(3.0, period_s=12)]
    maps, asked = sssc.noise.map(tables, out=tmp_path / "map.nc"), uniform_paths()
    with pytest.raises(sssc.InputError, match="--period-s"):
        sssc.noise.predict(maps, asked)
    assert set(sssc.noise.predict(maps, asked, period_s=9)["predicted_km_s"]) == {2.625}
    stations = pd.DataFrame({"station": ["../A"], "latitude": [2], "longitude": [2]})
    (written,) = sssc.noise.corrections(maps, stations, out=tmp_path / "out")
    assert written.parent == tmp_path / "out"
    assert xr.load_dataset(written).attrs["station"] == "../A"
    with pytest.raises(sssc.InputError, match="are for 8 to 12 s"):
        sssc.noise.window(maps, stations.assign(event="E"), stations, band_s=(18, 22))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "holds no paths"),
        ("1,1,2,2,3", "at least 3 paths"),
        ("1,1,2,2,3\n1,1,1,1,3", "line 3: its ends are the same place"),
        ("1,1,2,2,3100", 'line 2: velocity_km_s "3100" is not between'),
        ("-116,32,2,2,3", "line 2: lat1"),
    ],
)
def test_bad_paths_are_named(tmp_path, rows, message):
    (tmp_path / "paths.csv").write_text(f"{HEADER}\n{rows}\n")
    with pytest.raises(sssc.InputError, match=message):
        sssc.noise.map(tmp_path / "paths.csv", out=tmp_path / "map.nc")


def test_newer_and_foreign_files_are_refused(tmp_path):
    maps = sssc.noise.map(uniform_paths(), out=tmp_path / "map.nc")
    xr.load_dataset(maps).assign_attrs(format=2).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(sssc.InputError, match="has format 2"):
        sssc.noise.predict(tmp_path / "new.nc", uniform_paths())
    maps.write_text(HEADER)
    with pytest.raises(sssc.InputError, match="is not a map"):
        sssc.noise.predict(maps, uniform_paths())
    Project.create(tmp_path)
    with pytest.raises(sssc.InputError, match='Run "sssc noise days" first'):
        sssc.noise.correlate(project=tmp_path)
    (tmp_path / "noise").mkdir()
    (tmp_path / "noise" / "format.json").write_text('{"format": 2}')
    with pytest.raises(sssc.InputError, match="has format 2"):
        sssc.noise.report(project=tmp_path)


def test_a_projects_earthquakes_join_its_noise_at_the_mapped_periods(tmp_path):
    (tmp_path / "sssc.toml").write_text('[noise.maps]\nearthquakes = "quakes.csv"\n')
    results = results_of(tmp_path)
    noise = uniform_paths(period_s=10, sigma_km_s=0.02, station1="A", station2="B")
    results.write("dispersion", noise.assign(group_velocity_km_s=2.9))
    quakes = uniform_paths(period_s=[10, 80] * 30, sigma_km_s=0.1)
    quakes.to_csv(tmp_path / "quakes.csv", index=False)
    counts = results.paths_to_map().value_counts(["velocity_km_s", "sigma_km_s"])
    assert counts.to_dict() == {(2.9, 0.02): 60, (3.0, 0.1): 30}
    quakes.drop(columns="sigma_km_s").to_csv(tmp_path / "quakes.csv", index=False)
    with pytest.raises(sssc.InputError, match="needs period_s and sigma_km_s"):
        results.paths_to_map()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bands_s = [[30, 5]]", "from low to high"),
        ("bands_s = [[1, 10]]", "needs a sampling_hz of 3"),
        ("response_corners_s = [170, 150, 5]", "four different periods"),
        ("response_corners_s = [20, 15, 5, 4]", "passes too little"),
    ],
)
def test_a_recipe_that_cannot_work_is_refused(tmp_path, line, message):
    (tmp_path / "sssc.toml").write_text(f"[noise.days]\n{line}\n")
    with pytest.raises(sssc.InputError, match=message):
        sssc.noise.days(project=tmp_path)
