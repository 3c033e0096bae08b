"""Each format of bulletin, read back by our readers and by ObsPy's."""

import shutil

import numpy as np
import obspy
import pandas as pd
import pytest

import sssc
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.writers.bulletins.fields import fixed, split_time
from tests.support.event_xml import TIME, predicted_picks, valid

# By ending: ObsPy's name, and how near it must give an epicentre in degrees and a depth in km.
FORMATS = {
    "isf": ("IMS10BULLETIN", 6e-5, 0.051),
    "nor": ("NORDIC", 1e-5, 0.001),
    "pha": ("HYPODDPHA", 1e-5, 0.001),
    "qml": ("QUAKEML", 1e-5, 0.001),
    "scml": (None, 1e-5, 0.001),
}


@pytest.fixture(scope="module")
def bulletin(drawn, tmp_path_factory):
    """Event 7 has an origin and an outlier, 8 has picks alone, and 9 has too few."""
    folder, columns = tmp_path_factory.mktemp("bulletin"), ["network", "station", "phase", "time"]
    one = pd.DataFrame(predicted_picks(drawn), columns=columns).query("station != 'LONGCODE'")
    one["time"] = one.time.map(float).round(3)
    picks = [one.assign(event=7 + n, time=one.time + 3600 * n) for n in range(3)]
    picks[0].loc[7, "time"] += 25
    pd.concat(picks)[:22].to_csv(folder / "picks.csv", index=False)
    (folder / "events.csv").write_text(
        f"event,time,latitude,longitude,depth_km,magnitude\n7,{TIME + 1},40.7,-105,5,3.4\n"
    )
    return folder


@pytest.mark.parametrize("ending", FORMATS)
def test_a_bulletin_is_read_back_as_it_was_located(drawn, bulletin, tmp_path, ending):
    out, (name, near_deg, near_km) = tmp_path / f"out.{ending}", FORMATS[ending]
    table = sssc.locate(bulletin, out, project=drawn)[:2]
    assert list(table.picks_used) == [9, 10]
    times_s, given = table.time.map(pd.Timestamp.timestamp), read_bulletin(bulletin).picks
    if ending.endswith("ml"):
        valid(out.read_bytes())

    ours = read_bulletin(out)
    assert len(ours.events) == (2 if ending == "pha" else 3)
    assert ours.events.magnitude[0] == 3.4
    np.testing.assert_allclose(ours.events.time_s[:2], times_s, rtol=0, atol=0.0051)
    for column, near in {"latitude": near_deg, "longitude": near_deg, "depth_km": near_km}.items():
        np.testing.assert_allclose(ours.events[column][:2], table[column], rtol=0, atol=near)
    if ending == "pha":  # which has no networks, and so one TWIN
        given = given[given.network != "BB"]
    back = ours.picks[ours.picks.event.isin(ours.events.event[:2])]
    assert list(back.code) == list(given.code[: len(back)])
    assert len(back) == (16 if ending == "pha" else 20)
    np.testing.assert_allclose(back.time_s, given.time_s[: len(back)], rtol=0, atol=1e-4)

    for event, row, time_s in zip(obspy.read_events(out, name), table.itertuples(), times_s):  # noqa: B905
        origin = event.preferred_origin() or event.origins[0]
        assert float(origin.time) == pytest.approx(time_s, abs=0.0051)
        assert (origin.latitude, origin.longitude) == pytest.approx(
            (row.latitude, row.longitude), abs=near_deg
        )
        assert origin.depth / 1000 == pytest.approx(row.depth_km, abs=near_km)
        assert (origin.quality.standard_error or 0) == pytest.approx(row.rms_s, abs=0.0051)
        own_s = given.time_s[given.event == row.event]
        np.testing.assert_allclose([float(p.time) for p in event.picks], own_s, rtol=0, atol=1e-4)
        if ending != "pha":
            ellipse = origin.origin_uncertainty
            sigmas = 2.146 if ending == "nor" else 1  # Nordic has one sigma, and the rest 90%
            major_km = sigmas * ellipse.max_horizontal_uncertainty / 1000
            assert major_km == pytest.approx(row.semi_major_km, abs=0.2)
            turn_deg = (ellipse.azimuth_max_horizontal_uncertainty - row.azimuth_deg + 90) % 180
            assert turn_deg == pytest.approx(90, abs=5 if ending == "nor" else 0.6)
            residuals_s = [arrival.time_residual for arrival in origin.arrivals]
            assert max(residuals_s) == pytest.approx(25 * (row.event == "7"), abs=0.5)


@pytest.mark.parametrize("ending", ["isf", "nor", "qml", "scml"])
def test_backazimuth_and_slowness_are_carried(drawn, bulletin, tmp_path, ending):
    picks = pd.read_csv(bulletin / "picks.csv")[10:20]
    picks.loc[10, ["backazimuth_deg", "slowness_s_deg"]] = 60.5, 18.53
    picks.to_csv(tmp_path / "in.csv", index=False)
    sssc.locate(tmp_path / "in.csv", tmp_path / f"out.{ending}", project=drawn)
    back = read_bulletin(tmp_path / f"out.{ending}").picks
    assert (len(back), back.backazimuth_deg.count()) == (10, 1)
    assert (back.backazimuth_deg[0], back.slowness_s_deg[0]) == pytest.approx(
        (60.5, 18.53), abs=0.01
    )


def test_what_a_format_cannot_hold_is_said_and_nothing_is_cut_short(drawn, tmp_path, caplog):
    rows = [
        f"a b,{net},{code},{phase},{time}\n" for net, code, phase, time in predicted_picks(drawn)
    ]
    (tmp_path / "in.csv").write_text("".join(["event,network,station,phase,time\n", *rows]))
    for name in ("out.isf", "out.pha"):
        sssc.locate(tmp_path / "in.csv", tmp_path / name, project=drawn)
        assert not any(
            code.startswith("LONG") for code in read_bulletin(tmp_path / name).picks.code
        )
    assert "only 5 characters of ASCII: LONGCODE." in caplog.text
    assert "numbered by their row" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "x.json"}, "names no format that events are written in"),
        ({"out": "x.XLSX"}, "names no format"),
        ({"out": "x.isf", "format": "csv"}, r"another format than csv. End the name in \.csv"),
        ({"out": "x.csv", "format": "nordic"}, r"End the name in \.nor"),
        ({"out": "x", "format": "nordik"}, 'Did you mean "nordic"'),
        ({"picks_out": "x.xml"}, "another format than csv"),
        ({"report": "x.pdf"}, "another format than html"),
    ],
)
def test_a_name_that_promises_another_format_is_refused_before_any_work(options, message):
    with pytest.raises(sssc.InputError, match=message):
        sssc.locate("absent.csv", **options)


def test_no_table_is_written_under_another_formats_ending(drawn, tmp_path):
    with pytest.raises(sssc.InputError, match="another format than csv"):
        sssc.groom(tmp_path / "findings.xlsx", project=drawn)


@pytest.mark.slow
def test_the_command_prints_what_the_function_writes(cli, drawn, bulletin, tmp_path):
    sssc.locate(bulletin, tmp_path / "select.out", format="IMS1.0", project=drawn)
    printed = cli("-C", drawn, "locate", bulletin, "--format", "isf").stdout
    assert printed == (tmp_path / "select.out").read_text()
    assert "SYNTHETIC" in printed


def test_a_runs_relocated_bulletin_is_exported_in_each_format(drawn, bulletin, tmp_path):
    project = shutil.copytree(drawn, tmp_path / "project", symlinks=True)
    with pytest.raises(sssc.InputError, match="has no relocated bulletin"):
        sssc.export("isf", tmp_path, project=project)
    paths = [project / "current" / f"relocated{name}.csv" for name in ("", "_picks")]
    table = sssc.locate(bulletin, paths[0], picks_out=paths[1], project=project)
    for format in ("isf", "nordic", "hypodd", "quakeml", "scml"):
        files = sssc.export(format, tmp_path / format, project=project).files
        back = read_bulletin(files[:2])
        np.testing.assert_allclose(back.events.latitude[:2], table.latitude[:2], atol=6e-5)
        assert set(back.picks.code) == set(back.stations.code) == {"HIGH", "=1+2", "../up", "TWIN"}


def test_a_number_never_runs_over_its_columns():
    cases = (1.26, 123.4, 12345.6, -0.01, np.nan)
    assert [fixed(value, 4, 1) for value in cases] == [" 1.3", "123.", "    ", " 0.0", "    "]
    assert [str(part) for part in split_time(-0.004, 2)] == ["1970-01-01 00:00:00", "0.0"]
