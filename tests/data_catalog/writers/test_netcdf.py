import h5py
import numpy as np
import pytest
import xarray as xr
from pyproj import CRS

from data_catalog.writers.netcdf import write_netcdf


@pytest.fixture
def maps():
    values = np.arange(12.0).reshape(3, 2, 2)
    values[0, 0, 0] = np.nan
    return xr.Dataset(
        {
            "speed": (("longitude", "latitude", "period"), values, {"units": "km/s"}),
            "blank": (("latitude", "longitude"), np.full((2, 3), np.nan)),
        },
        {"latitude": [40.0, 41.0], "longitude": [9.0, 10.0, 11.0], "period": [8.0, 16.0]},
        {"title": "Speeds", "station": "ÅRE", "note": ""},
    )


def test_values_and_text_come_back_and_the_callers_dataset_is_unchanged(maps, tmp_path):
    before = maps.copy(deep=True)
    write_netcdf(maps, tmp_path / "maps.nc")
    read = xr.load_dataset(tmp_path / "maps.nc")
    xr.testing.assert_identical(maps, before)
    xr.testing.assert_equal(read.speed, maps.speed.transpose("period", "latitude", "longitude"))
    assert read.attrs == {"Conventions": "CF-1.8", **maps.attrs}
    assert list(read.speed.actual_range) == [1, 11]


def test_a_gis_takes_the_grid_for_wgs_84_or_for_the_sphere(maps, tmp_path):
    write_netcdf(maps, tmp_path / "wgs.nc")
    write_netcdf(maps, tmp_path / "sphere.nc", on_ellipsoid=False)
    wgs, sphere = (xr.load_dataset(tmp_path / name) for name in ("wgs.nc", "sphere.nc"))
    assert CRS.from_cf(wgs[wgs.speed.grid_mapping].attrs).to_epsg() == 4326
    assert CRS.from_cf(sphere.crs.attrs).ellipsoid.semi_minor_metre == 6371000
    assert wgs.latitude.units == "degrees_north"


def test_text_has_the_fixed_length_that_gmt_reads_and_axes_have_no_fill_value(maps, tmp_path):
    write_netcdf(maps, tmp_path / "maps.nc")
    with h5py.File(tmp_path / "maps.nc") as file:
        assert file.attrs.get_id("title").dtype.kind == "S"
        assert file["longitude"].attrs.get_id("units").dtype.kind == "S"
        assert "_FillValue" not in file["longitude"].attrs
