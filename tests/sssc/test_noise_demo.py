"""The whole chain, run once on synthetic noise whose truth is known."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS

import sssc
from tests.support.browser import opened

pytestmark = pytest.mark.slow

KEY = ["station1", "station2", "period_s"]
WIDTHS = """images => Promise.all(images.map(async image => {
    image.loading = "eager";
    await image.decode();
    return image.naturalWidth;
}))"""


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("noise") / "demo"
    done = cli("noise", "demo", folder)
    assert done.stdout.strip() == str(folder / "noise" / "report.html")
    assert "1 with too many gaps" in done.stderr
    return folder


def test_measured_speeds_match_the_truth_within_their_seasonal_uncertainties(demo):
    truth = pd.read_csv(demo / "truth.csv")
    rows = pd.read_csv(demo / "noise" / "dispersion.csv").merge(truth, on=KEY)
    error = rows["group_velocity_km_s"] - rows["true_km_s"]
    assert len(rows) + len(pd.read_csv(demo / "noise" / "rejected.csv")) == len(truth)
    assert len(rows) > 0.8 * len(truth)
    assert (rows["seasons"] >= 4).all()
    assert abs(error.mean()) < 0.01
    assert error.std() < 0.025
    assert (error.abs() < 2 * rows["sigma_km_s"]).mean() > 0.85


def test_the_maps_predict_the_true_speeds(demo, cli):
    done = cli("noise", "predict", demo / "noise" / "maps.nc", demo / "truth.csv")
    rows = pd.read_csv(io.StringIO(done.stdout))
    anomaly = rows["true_km_s"] - rows.groupby("period_s")["true_km_s"].transform("mean")
    assert (rows["predicted_km_s"] - rows["true_km_s"]).std() < 0.25 * anomaly.std()
    assert rows["note"].str.startswith("synthetic map").all()


def test_the_maps_tell_a_gis_their_coordinates(demo):
    maps = xr.load_dataset(demo / "noise" / "maps.nc")
    assert CRS.from_cf(maps[maps["velocity_km_s"].grid_mapping].attrs).to_epsg() == 4326


def test_corrections_and_windows_hold_the_true_arrivals(demo):
    path = pd.read_csv(demo / "truth.csv").query(
        "station1 == 'XX.SYN01' and station2 == 'XX.SYN11'"
    )
    path = path[path["period_s"].between(8, 12)]
    event = pd.DataFrame(
        {"event": ["E"], "latitude": path["lat2"].iloc[0], "longitude": path["lon2"].iloc[0]}
    )
    window = sssc.noise.window(demo / "noise" / "maps.nc", event, demo / "stations.csv").iloc[0]
    true_s = window["distance_km"] / path["true_km_s"].to_numpy()
    assert true_s.min() - 20 < window["start_s"] < true_s.min() - 8
    assert true_s.max() + 4 < window["end_s"] < true_s.max() + 20
    surface = xr.load_dataset(demo / "noise" / "corrections" / "XX.SYN01.nc").sel(
        period=[8, 10, 12]
    )
    late_s = surface["correction_s"].interp(
        latitude=event["latitude"][0], longitude=event["longitude"][0]
    )
    np.testing.assert_allclose(
        late_s + window["distance_km"] / surface["reference_km_s"], true_s, atol=1
    )


def test_exported_stacks_measure_as_they_did_in_the_project(demo, tmp_path):
    files = sssc.noise.export(tmp_path, symmetric=True, project=demo)
    assert len(files) == 3 * 66
    quality = pd.read_csv(tmp_path / "paths.csv").query("accepted_periods > 0")
    assert quality["accepted_periods"].sum() == len(pd.read_csv(demo / "noise" / "dispersion.csv"))
    assert quality["seasons"].between(4, 12).all()
    again = sssc.noise.ftan(
        tmp_path / "5-30s" / "COR_XX.SYN01_XX.SYN11.SAC", periods_s=(6, 20), step_s=2
    )
    first = pd.read_csv(demo / "noise" / "dispersion.csv")
    first = first.query("station1 == 'XX.SYN01' and station2 == 'XX.SYN11' and period_s <= 20")
    np.testing.assert_allclose(
        again["group_velocity_km_s"], first["group_velocity_km_s"], atol=1e-3
    )


def test_the_report_is_labelled_and_counts_what_each_rule_rejected(demo):
    short = (pd.read_csv(demo / "noise" / "rejected.csv")["note"] == "too few wavelengths").sum()
    with opened(demo / "noise" / "report.html") as tab:
        assert "Synthetic data" in tab.inner_text("body")
        assert tab.locator("tr", has_text="too few wavelengths").inner_text().split()[-1] == str(
            short
        )
        widths = tab.eval_on_selector_all("img", WIDTHS)
    assert len(widths) == 15
    assert min(widths) > 1000


def test_the_demo_keeps_out_of_a_folder_in_use(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(sssc.InputError, match="is in use"):
        sssc.noise.demo(tmp_path)
