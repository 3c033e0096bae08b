import csv

import numpy as np
import obspy
import pandas as pd
import pytest
import xarray as xr
from obspy.io.quakeml.core import _validate
from pyproj import CRS

import sssc
from tests.support.drawn_run import FORMULA


@pytest.mark.parametrize(("station", "phase"), [("DATE", "Pn"), ("POLE", "Sn"), ("HIGH", "Lg")])
def test_netcdf_is_cf_and_holds_what_predict_gives(drawn, predicted, tmp_path, station, phase):
    sssc.export("netcdf", tmp_path, stations=station, phases=phase, project=drawn)
    grid = xr.load_dataset(tmp_path / f"{station}.{phase}.nc")
    assert grid.Conventions == "CF-1.8"
    assert "SYNTHETIC" in grid.source
    assert grid.correction.dims == ("depth", "latitude", "longitude")
    assert grid[grid.correction.grid_mapping].grid_mapping_name == "latitude_longitude"
    assert CRS.from_cf(grid.crs.attrs).to_epsg() == 4326
    assert (grid.latitude.units, grid.longitude.units) == ("degrees_north", "degrees_east")
    for axis in (grid.latitude, grid.longitude):
        assert np.ptp(np.diff(axis)) == 0 < np.diff(axis)[0]
        assert "_FillValue" not in axis.encoding
    assert abs(grid.longitude.mean()) <= 180
    rows = grid.to_dataframe().reset_index()
    longitude = (rows.longitude + 180) % 360 - 180
    expected = predicted(station, phase, rows.latitude, longitude, rows.depth)
    assert 0.2 < expected.sigma_s.notna().mean() < 0.9
    for name in ("travel_time", "correction", "sigma"):
        np.testing.assert_allclose(rows[name], expected[f"{name}_s"], atol=2e-4)


def test_csv_is_a_table_of_queries_with_their_answers(drawn, tmp_path):
    options = {"corrections": "model", "project": drawn}
    sssc.export("csv", tmp_path, region="179/-179/50/54", depth_km=7, spacing_deg=1, **options)
    rows = pd.read_csv(tmp_path / "DATE.Pg.csv")
    assert set(rows.longitude) == {179, -180, -179}
    assert len(rows) == 15
    answers = sssc.predict(tmp_path / "DATE.Pg.csv", **options)
    numbers = ["travel_time_s", "correction_s", "sigma_s"]
    np.testing.assert_allclose(rows[numbers], answers[numbers], atol=6e-4)


def test_a_name_stays_text_and_its_file_stays_in_the_folder(drawn, tmp_path):
    out = tmp_path / "out"
    sssc.export("csv", out, stations=[FORMULA, "../up"], phases="Pn", project=drawn)
    assert list(tmp_path.iterdir()) == [out]
    paths = sorted(out.glob("[!.]*.csv"))
    cells = [next(csv.DictReader(path.read_text().splitlines()))["station"] for path in paths]
    assert cells == [f"'{FORMULA}", "../up"]
    assert set(sssc.predict(paths[0], project=drawn).note) == {""}


@pytest.fixture(scope="module")
def bulletin(calibrated, tmp_path_factory):
    return sssc.export("bulletin", tmp_path_factory.mktemp("bulletin"), project=calibrated).folder


def test_quakeml_is_valid_and_its_residuals_are_those_of_predict(bulletin, calibrated):
    assert _validate(str(bulletin / "bulletin.xml"))
    catalog, run = obspy.read_events(bulletin / "bulletin.xml"), sssc.open_run(calibrated)
    assert len(catalog) == 40
    assert "SYNTHETIC" in catalog.description
    origin, picks = catalog[7].preferred_origin(), catalog[7].picks
    stations = [pick.waveform_id.station_code for pick in picks]
    source = origin.latitude, origin.longitude, origin.depth / 1000
    time_s = run.predict(stations, "P", *source, corrections="none").travel_time_s
    residual_s = np.array([pick.time - origin.time for pick in picks]) - time_s
    np.testing.assert_allclose([a.time_residual for a in origin.arrivals], residual_s, atol=1e-3)
    rows = pd.read_csv(bulletin / "travel_times.csv")
    rows = rows[rows.event == catalog[7].event_descriptions[0].text]
    np.testing.assert_allclose(rows.travel_time_s - time_s, residual_s, atol=1e-3)


@pytest.mark.parametrize("names", [["events.csv", "picks.csv"], ["bulletin.xml"]])
def test_an_exported_bulletin_is_ingested_as_the_same_reference_events(
    bulletin, calibrated, tmp_path, names
):
    sssc.init(tmp_path)
    sssc.ingest([bulletin / name for name in ["stations.csv", *names]], project=tmp_path)
    catalogs = [sssc.catalog(project=folder) for folder in (calibrated, tmp_path)]
    for table, keys, numbers in (
        ("events", ["event"], ["time_s", "latitude", "longitude", "depth_km", "gt_km"]),
        ("picks", ["event", "station", "phase"], ["time_s"]),
    ):
        old, new = (getattr(c, table).set_index(keys).sort_index()[numbers] for c in catalogs)
        pd.testing.assert_frame_equal(old, new, rtol=0, atol=1e-4)


def test_the_bulletin_that_a_calibration_relocated_is_exported_whole(calibrated, tmp_path):
    files = sssc.export("quakeml", tmp_path, project=calibrated).files
    run, catalog = sssc.open_run(calibrated), obspy.read_events(files[0])
    assert _validate(str(files[0]))
    assert [e.preferred_origin().latitude for e in catalog] == list(run.table("relocated").latitude)
    assert {len(event.origins) for event in catalog} == {2}
    assert sum(len(event.picks) for event in catalog) == len(run.table("relocated_picks")) == 440
