"""Runs whose planes are uneven, differ by phase and reach 700 km, with cubes of teleseismic P."""

import numpy as np
import pytest
import xarray as xr
from nllgrid import NLLGrid

import sssc
from tests.support import locsat
from tests.support.drawn_run import draw_run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def deep(tmp_path_factory):
    return draw_run(tmp_path_factory.mktemp("deep"), deepest_km=650)


def test_netcdf_has_each_phases_own_planes_and_reach(deep, tmp_path):
    sssc.export("netcdf", tmp_path, stations="HIGH", project=deep)
    grids = {p: xr.load_dataset(tmp_path / f"HIGH.{p}.nc") for p in ("Pn", "Pg", "P")}
    assert [grid.depth[-1] for grid in grids.values()] == [700, 50, 700]
    assert grids["Pn"].correction.sel(depth=700, latitude=42, longitude=-104).notnull()
    node = grids["P"].sel(depth=300, latitude=-21, longitude=-69)  # under the Andes, at 70°
    expected = sssc.open_run(deep).predict("HIGH", "P", -21, -69, 300)
    assert node.correction == pytest.approx(float(expected.correction_s), abs=1e-3)
    assert grids["P"].correction.sel(depth=0, latitude=-42, longitude=75).isnull()  # the antipode


def test_nonlinloc_reaches_the_deepest_plane_with_a_bounded_number_of_nodes(deep, tmp_path):
    options = {"stations": "HIGH", "region": "-115/-100/38/43", "spacing_deg": 0.5}
    sssc.export("nonlinloc", tmp_path, **options, project=deep)
    for path in tmp_path.glob("time/*.hdr"):
        assert np.isfinite(NLLGrid(str(path)).array).all()
    grid = NLLGrid(str(tmp_path / "time/sssc.P.HIGH.time.hdr"))
    assert grid.nz <= 61
    x, y, depth_km = grid.get_xyz(grid.nx // 2, grid.ny // 2, grid.nz - 5)
    expected = sssc.open_run(deep).predict("HIGH", "P", *grid.iproject(x, y)[::-1], depth_km)
    assert depth_km > 600
    time_s = grid.array[grid.nx // 2, grid.ny // 2, -5]
    assert time_s == pytest.approx(float(expected.travel_time_s), abs=0.01)


def test_libloc_gets_the_predicted_time_from_a_deep_source(deep, tmp_path):
    sssc.export("idc", tmp_path, stations="DATE", depth_km=200, project=deep)
    grid, source = locsat.read_sssc(tmp_path / "SSSC/TT.DATE.Pn.reg.sssc"), (54.0, -174.0)
    table = locsat.read_times(tmp_path / "sssc_iasp91.Pn")
    time_s = table.ev(200, locsat.distance_deg((51.9, -176.7), *source))
    expected_s = sssc.open_run(deep).predict("DATE", "Pn", *source, 200).travel_time_s
    assert time_s + locsat.apply_sssc(grid, *source) == pytest.approx(expected_s, abs=0.03)
    assert all("nan" not in path.read_text() for path in tmp_path.glob("**/*.*"))
