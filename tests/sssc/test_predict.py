import io

import numpy as np
import pandas as pd
import pytest
from obspy.taup import TauPyModel

import sssc
from sssc_core.station import Site
from tests.support.project import STATIONS, make_project, reference_bulletin

SITE = Site(*STATIONS.loc[0, ["latitude", "longitude"]])


def query(phase, distance_deg, depth_km=10, station="S00"):
    latitude, longitude = map(float, SITE.destination(distance_deg, 100))
    return {
        "station": station,
        "phase": phase,
        "latitude": latitude,
        "longitude": longitude,
        "depth_km": depth_km,
    }


def test_rows_come_back_as_typed_with_a_time_or_a_reason(calibrated, cli, tmp_path):
    asked = [
        (query("Pn", 5), ""),
        (query("PG", 0.2, -1), ""),
        (query("Pn", 5, station="s00"), 'station is unknown. Did you mean "S00"?'),
        (query("LR", 5), "phase is none of"),
        (query("Sn", 5), "not calibrated"),
        (query("Pn", 8.1), "beyond the distance"),
        (query("Pn", 5, 200), "outside the depths"),
        (query("Pg", 2, 40), "under the Moho"),
    ]
    rows = pd.DataFrame([row for row, _ in asked]).assign(mine="007")
    rows.to_csv(tmp_path / "queries.csv", index=False)
    done = cli("-C", calibrated, "predict", tmp_path / "queries.csv")
    found = pd.read_csv(io.StringIO(done.stdout), dtype={"mine": str})
    assert list(found) == [*rows, "travel_time_s", "correction_s", "sigma_s", "note"]
    assert list(found.mine) == ["007"] * len(asked)
    for (_, why), row in zip(asked, found.fillna({"note": ""}).itertuples(), strict=True):
        assert why in row.note
        assert bool(row.note) == bool(why) == np.isnan(row.travel_time_s) == np.isnan(row.sigma_s)
    assert "6 of 8 queries have no time" in done.stderr


def test_plain_p_is_the_earlier_of_pn_and_pg(calibrated):
    rows = pd.DataFrame(query(phase, d) for phase in ("P", "Pn", "Pg") for d in (0.3, 5))
    plain, pn, pg = sssc.predict(rows, project=calibrated).travel_time_s.to_numpy().reshape(3, 2)
    assert list(plain) == [pg[0], pn[1]] == list(np.minimum(pn, pg))


@pytest.mark.parametrize("kind", ["none", "model", "kriged"])
def test_a_time_less_its_correction_is_taups(calibrated, kind):
    found = sssc.predict(pd.DataFrame([query("P", 6)]), corrections=kind, project=calibrated)
    exact_s = TauPyModel("iasp91").get_travel_times(10, 6, ["ttp"])[0].time
    assert (found.travel_time_s - found.correction_s).item() == pytest.approx(exact_s, abs=0.01)
    assert (found.correction_s.item() == 0) == (kind == "none")


def test_distant_phases_have_times_with_a_sigma_of_about_a_second(calibrated):
    rows = pd.DataFrame([query("P", 60, 300), query("PKIKP", 130, 300), query("PcP", 130)])
    found = sssc.predict(rows, corrections="none", project=calibrated)
    model = TauPyModel("iasp91")
    exact_s = [
        model.get_travel_times(300, *path)[0].time for path in [(60, ["P"]), (130, ["PKIKP"])]
    ]
    assert list(found.travel_time_s[:2]) == pytest.approx(exact_s, abs=0.03)
    assert found.sigma_s[:2].between(0.7, 1.3).all()
    assert "has no ray" in found.note[2]


def test_only_the_reference_model_works_before_a_run(cli, tmp_path):
    project = make_project(tmp_path, *reference_bulletin())
    pd.DataFrame([query("S", 12)]).to_csv(tmp_path / "queries.csv")
    assert (
        "sssc calibrate" in cli("-C", project, "predict", tmp_path / "queries.csv", status=2).stderr
    )
    assert (
        sssc.predict(tmp_path / "queries.csv", corrections="none", project=project).note.item()
        == ""
    )


def test_bad_input_names_its_line(calibrated, tmp_path):
    (tmp_path / "q.csv").write_text("station,phase,latitude,longitude,depth_km\nS00,P,95,0,0\n")
    with pytest.raises(sssc.InputError, match=r"q\.csv, line 2.*latitude"):
        sssc.predict(tmp_path / "q.csv", project=calibrated)
    with pytest.raises(sssc.InputError, match='Did you mean "kriged"'):
        sssc.predict(tmp_path / "q.csv", corrections="krigged", project=calibrated)
