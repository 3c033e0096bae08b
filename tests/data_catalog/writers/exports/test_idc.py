import numpy as np
import pytest
from obspy.taup import TauPyModel

import sssc
from tests.support import locsat
from tests.support.drawn_run import STATIONS

DEPTH_KM = 10.0
NAMES = ("P", "Pn", "Pg", "Pb", "S", "Sn", "Lg", "Sg", "Sb")


@pytest.fixture(scope="module")
def idc(drawn, tmp_path_factory):
    return sssc.export("idc", tmp_path_factory.mktemp("idc"), depth_km=DEPTH_KM, project=drawn)


def grid_of(idc, station, phase):
    return locsat.read_sssc(idc.folder / f"SSSC/TT.{station}.{phase}.reg.sssc")


@pytest.mark.parametrize(
    ("station", "phase"), [("DATE", "Pn"), ("POLE", "Pg"), *(("HIGH", name) for name in NAMES)]
)
def test_libloc_adds_its_own_terms_and_gets_the_predicted_time(
    idc, predicted, around, station, phase
):
    site = STATIONS.set_index("station").loc[station]
    place, grid = (site.latitude, site.longitude), grid_of(idc, station, phase)
    table = locsat.read_times(idc.folder / f"{grid.header[3]}.{phase}")
    sources, times_s = around(station, 2, 5, 8), []
    for source in zip(*sources, strict=True):
        distance_deg = locsat.distance_deg(place, *source)
        slowness = np.ptp(table(DEPTH_KM, distance_deg + np.array([-0.05, 0.05]))) / 11.119
        times_s.append(
            table.ev(DEPTH_KM, distance_deg)
            + locsat.apply_sssc(grid, *source)
            + (locsat.ellipticity_s(place, phase, *source, DEPTH_KM) if phase in ("P", "S") else 0)
            + site.elevation_m / 1000 * max(float(grid.header[6]) ** -2 - slowness**2, 0) ** 0.5
        )
    expected = predicted(station, phase, *sources, DEPTH_KM)
    np.testing.assert_allclose(times_s, expected.travel_time_s, atol=0.03)


@pytest.mark.parametrize(
    ("phase", "spacing_deg"), [("Pn", 1), ("Sn", 1), ("Pg", 0.25), ("Lg", 0.25)]
)
def test_grids_have_their_spacing_a_rim_of_zeros_and_the_predicted_sigmas(
    idc, predicted, phase, spacing_deg
):
    grid = grid_of(idc, "HIGH", phase)
    assert set(np.diff(grid.longitude)) == set(-np.diff(grid.latitude)) == {spacing_deg}
    assert not grid.correction_s[[0, -1]].any()
    assert not grid.correction_s[:, [0, -1]].any()
    assert np.abs(grid.correction_s[[1, -2]]).max() < 0.6 * np.abs(grid.correction_s).max()
    latitude, longitude = np.meshgrid(grid.latitude, grid.longitude, indexing="ij")
    sigma_s = predicted("HIGH", phase, latitude.ravel(), longitude.ravel(), DEPTH_KM).sigma_s
    np.testing.assert_allclose(grid.error_s.ravel()[sigma_s.notna()], sigma_s.dropna(), atol=0.006)
    assert grid.error_s.min() > 0


def test_teleseismic_p_keeps_its_time_at_a_station_that_has_our_tables(idc):
    table = locsat.read_times(idc.folder / "sssc_iasp91.P")
    expected_s = TauPyModel("iasp91").get_travel_times(100, 71.5, ["P"])[0].time
    assert table.ev(100, 71.5) == pytest.approx(expected_s, abs=0.05)


def test_a_phase_is_written_under_every_name_that_its_picks_have(drawn, tmp_path):
    sssc.export("idc", tmp_path, stations="HIGH", phases="Lg", spacing_deg=2, project=drawn)
    assert {path.name.split(".")[2] for path in tmp_path.glob("SSSC/*")} == {"Lg", "Sg", "Sb"}


def test_specification_lists_every_file_with_the_numbers_of_its_header(idc):
    lines = [x for x in (idc.folder / "sssc.vmsf").read_text().splitlines() if x[:1] != "#"]
    assert lines[1] == "NONE"
    folders = dict(line.split() for line in lines[2 : lines.index("")])
    entries = [line.split() for line in lines[lines.index("") + 1 :]]
    assert len(entries) == len(list(idc.folder.glob("SSSC/*"))) == 24
    for station, phase, model, speed, bulk, region in entries:
        path = idc.folder / folders[model] / f"SSSC/TT.{station}.{phase}.reg.{region}"
        grid = locsat.read_sssc(path)
        assert grid.header == [station, phase, region, model, "reg", bulk, speed, "1.00"]
        assert len(model) <= 15
        assert max(grid.correction_s.shape) <= 499
        assert np.abs(grid.longitude).max() <= 180
        assert "SYNTHETIC" in path.read_text()


def test_what_the_format_cannot_hold_is_said_and_nothing_is_cut_short(idc):
    notes = "\n".join(idc.notes)
    assert "only 6 characters: AA.TWIN, BB.TWIN, LONGCODE." in notes
    assert "a character of the code: ../up, =1+2." in notes
    assert "switch them off: DATE Lg." in notes
    assert "cannot circle a pole" in notes
    assert "POLE Pg (0.25° by 0.75°)" in notes
    assert {path.name.split(".")[1] for path in idc.folder.glob("SSSC/*")} == {
        "HIGH",
        "DATE",
        "POLE",
    }
    assert np.ptp(grid_of(idc, "POLE", "Pn").longitude) < 360


def test_a_shared_code_is_written_once_one_site_is_chosen(drawn, tmp_path):
    sssc.export("idc", tmp_path, stations="BB.TWIN", phases="Pn", project=drawn)
    grid = locsat.read_sssc(tmp_path / "SSSC/TT.TWIN.Pn.reg.sssc")
    assert grid.latitude.mean() == pytest.approx(42, abs=0.5)
    again = sssc.export("idc", tmp_path, stations="HIGH", phases="Pn", project=drawn)
    assert again.notes == [
        "These files of an earlier export are still in the folder: SSSC/TT.TWIN.Pn.reg.sssc."
    ]


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("netcfd", {}, 'Did you mean "netcdf"'),
        ("idc", {"stations": "HIHG"}, 'Did you mean "HIGH"'),
        ("idc", {"stations": "LONGCODE"}, "nothing to export.*6 characters"),
        ("idc", {"phases": "PcP"}, "not one of P, Pn, Pg"),
        ("idc", {"depth_km": 100}, "covers 0 to 50 km"),
        ("idc", {"depth_km": float("nan")}, "covers 0 to 50 km"),
        ("idc", {"name": "a-name-of-16-signs"}, "15 characters"),
        ("idc", {"name": "../x"}, "only letters"),
        ("idc", {"region": "0/1/0/1"}, "--region does not apply"),
        ("idc", {"corrections": "none"}, "model or kriged"),
        ("csv", {"region": "0/1/5"}, "west/east/south/north"),
        ("csv", {"region": "0/1/0/1"}, "no correction in that region"),
        ("netcdf", {"spacing_deg": 0.001}, "too large"),
        ("nonlinloc", {"region": "0/360/-80/80"}, "too much of the Earth"),
        ("seiscomp", {}, "Give a --region"),
        ("bulletin", {}, "no pick of a reference event"),
    ],
)
def test_bad_requests_are_refused_before_a_file_is_written(
    drawn, tmp_path, format, options, message
):
    with pytest.raises(sssc.InputError, match=message):
        sssc.export(format, tmp_path, **options, project=drawn)
    assert not list(tmp_path.iterdir())


def test_command_warns_on_standard_error(cli, drawn, tmp_path):
    chosen = "--station", "HIGH", "--station", "LONGCODE", "--phase", "Pn"
    done = cli("-C", drawn, "export", "idc", "--out", tmp_path, "--depth-km", 5, *chosen)
    assert done.stdout.startswith("Wrote 4 files")
    assert done.stderr == "warning: Left out, as a code may have only 6 characters: LONGCODE.\n"
    assert "at 5 km" in (tmp_path / "SSSC/TT.HIGH.Pn.reg.sssc").read_text()
