import numpy as np
import pandas as pd
import pytest
from nllgrid import NLLGrid
from scipy.interpolate import RegularGridInterpolator

import sssc
from tests.support import locsat


def nonlinloc_time_s(path, latitude, longitude, depth_km):
    grid = NLLGrid(str(path))
    layout = zip(grid.array.shape, grid.get_xyz(0, 0, 0), (grid.dx, grid.dy, grid.dz), strict=True)
    axes = [first + step * np.arange(count) for count, first, step in layout]
    return RegularGridInterpolator(axes, grid.array)((*grid.project(longitude, latitude), depth_km))


@pytest.fixture(scope="module")
def nonlinloc(drawn, tmp_path_factory):
    out = tmp_path_factory.mktemp("nonlinloc")
    options = {"stations": "DATE", "region": "167/-166/47/57", "depth_km": 20}
    return sssc.export("nonlinloc", out, **options, project=drawn).folder


@pytest.mark.parametrize("phase", ["Pn", "Pg", "Sn", "P"])
def test_nllgrid_reads_the_predicted_times_across_the_antimeridian(
    nonlinloc, predicted, around, phase
):
    sources = *around("DATE", 0.6, 4.5), np.linspace(0, 20, 40)
    time_s = nonlinloc_time_s(nonlinloc / f"time/sssc.{phase}.DATE.time.hdr", *sources)
    miss_s = np.abs(time_s - predicted("DATE", phase, *sources).travel_time_s.to_numpy())
    assert np.median(miss_s) < 0.015
    assert miss_s.max() < 0.1


def test_times_fade_smoothly_into_the_reference_model_beyond_the_radius(nonlinloc, predicted):
    longitude = np.linspace(176, 168, 70)
    sources = np.full(70, 52.0), longitude, np.full(70, 5.0)
    time_s = nonlinloc_time_s(nonlinloc / "time/sssc.Sn.DATE.time.hdr", *sources)
    added_s = (
        time_s - predicted("DATE", "Sn", *sources, corrections="none").travel_time_s.to_numpy()
    )
    assert added_s[0] > 1
    assert np.abs(np.diff(added_s)).max() < 0.07 * added_s.max()
    ellipticity_s = locsat.ellipticity_s((51.9, -176.7), "S", 52.0, 168.0, 5.0)
    assert added_s[-1] == pytest.approx(ellipticity_s + 0.1 * 0.198, abs=0.03)


def test_control_file_searches_the_volume_of_every_grid(nonlinloc):
    control = dict(x.split(maxsplit=1) for x in (nonlinloc / "sssc.in").read_text().splitlines())
    assert "LOCGAU2" not in control
    assert "LOCPHASEID Lg Lg Sg Sb" in (nonlinloc / "sssc.in").read_text()
    _, ellipsoid, latitude, longitude, _ = control["TRANS"].split()
    headers = list(nonlinloc.glob(f"{control['LOCFILES'].split()[2]}.*.time.hdr"))
    assert {path.name.split(".")[1] for path in headers} == {"Pn", "Pg", "Sn", "P", "S"}
    for path in headers:
        grid = NLLGrid(str(path))
        assert path.read_text().split()[:9] == control["LOCGRID"].split()[:9]
        assert (grid.proj_ellipsoid, grid.orig_lat) == (ellipsoid, float(latitude))
        assert (grid.orig_lon, grid.station, grid.sta_z) == (float(longitude), "DATE", -0.1)
        assert grid.iproject(grid.sta_x, grid.sta_y) == pytest.approx((-176.7, 51.9), abs=1e-4)
        assert np.isfinite(grid.array).all()
        assert grid.array.min() >= 0


def test_default_volume_holds_the_reference_events(calibrated, tmp_path):
    sssc.export("nonlinloc", tmp_path, stations="S03", phases="P", project=calibrated)
    run = sssc.open_run(calibrated)
    sources = run.table("events")[["latitude", "longitude", "depth_km"]].to_numpy().T
    time_s = nonlinloc_time_s(tmp_path / "time/sssc.P.S03.time.hdr", *sources)
    np.testing.assert_allclose(time_s, run.predict("S03", "P", *sources).travel_time_s, atol=0.06)


def read_stacor(path):
    lines = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    assert all(len(words) == 5 and words[0] == "LOCDELAY" for words in lines)
    return {(code, phase): float(delay_s) for _, code, phase, _, delay_s in lines}


def test_locsat_adds_ellipticity_to_a_delay_and_gets_the_predicted_time(drawn, predicted, tmp_path):
    options = {"region": [-101.1, -100.9, 42.9, 43.1], "depth_km": 5, "name": "plains"}
    exported = sssc.export("seiscomp", tmp_path, **options, project=drawn)
    delays_s, source = read_stacor(tmp_path / "plains.stacor"), (43.0, -101.0)
    for phase, table in (("Pn", "Pn"), ("P", "Pn"), ("Sn", "Sn")):
        distance_deg = locsat.distance_deg((40.3, -105.6), *source)
        time_s = locsat.read_times(tmp_path / f"plains.{table}").ev(5, distance_deg)
        time_s += locsat.ellipticity_s((40.3, -105.6), phase[0], *source, 5.0)
        expected_s = predicted("HIGH", phase, [43.0], -101.0, 5).travel_time_s[0]
        assert time_s + delays_s["US.HIGH", phase] == pytest.approx(expected_s, abs=0.02)
    for alias, phase in (("Pb", "Pg"), ("Sg", "Lg"), ("Sb", "Lg")):
        assert delays_s["US.HIGH", alias] == delays_s["US.HIGH", phase]
        tables = [(tmp_path / f"plains.{name}").read_text() for name in (alias, phase)]
        assert tables[0] == tables[1]
    assert delays_s["HIGH", "Pn"] == delays_s["US.HIGH", "Pn"]
    codes = {code for code, _ in delays_s}
    assert codes == {"US.HIGH", "HIGH", "LONGCODE", "AA.TWIN", "BB.TWIN"}
    assert any("under half of the sources: DATE P, DATE Pn" in note for note in exported.notes)


def test_delays_for_the_reference_events_say_how_much_they_miss(calibrated, tmp_path):
    sssc.export("seiscomp", tmp_path, project=calibrated)
    run = sssc.open_run(calibrated)
    sources = run.table("events")[["latitude", "longitude", "depth_km"]].to_numpy().T
    correction_s = run.predict("S03", "Pn", *sources).correction_s
    row = pd.read_csv(tmp_path / "sssc.delays.csv", index_col=[0, 1]).loc["S03", "Pn"]
    assert row.delay_s == read_stacor(tmp_path / "sssc.stacor")["S03", "Pn"]
    assert row.delay_s == pytest.approx(correction_s.mean(), abs=0.06)  # less ellipticity
    assert row.spread_s == pytest.approx(correction_s.std(), abs=0.02)
