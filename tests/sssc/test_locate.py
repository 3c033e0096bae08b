import numpy as np
import obspy
import pandas as pd
import pytest

import sssc
from data_catalog.writers.tables import write_table
from sssc_core.sphere import distance_km
from tests.support.project import make_events, make_picks

EVENTS = make_events(100, seed=3, prefix="new")
COLUMNS = (
    "event,time,latitude,longitude,depth_km,semi_major_km,semi_minor_km,azimuth_deg,rms_s,"
    "picks_used,note,time_sigma_s,depth_low_km,depth_high_km,stations_used,gap_deg,nearest_km,"
    "shift_km,"
)


def files(folder, **tables):
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
    return [folder / f"{name}.csv" for name in tables]


def misses_km(located):
    both = located.merge(EVENTS, on="event")
    return distance_km(both.latitude_x, both.longitude_x, both.latitude_y, both.longitude_y)


def test_picks_alone_are_located_and_the_catalog_is_left_as_it_was(calibrated, cli, tmp_path):
    before, out = str(sssc.catalog(project=calibrated)), tmp_path / "located.csv"
    cli("-C", calibrated, "locate", *files(tmp_path, picks=make_picks(EVENTS)), "--out", out)
    located = pd.read_csv(out)
    assert out.read_text().startswith(COLUMNS)
    assert list(located.event) == list(EVENTS.event)
    assert np.median(misses_km(located)) < 1.5
    assert np.mean(misses_km(located) < located.semi_major_km) > 0.8
    late_s = (
        pd.to_datetime(located.time, format="ISO8601").map(pd.Timestamp.timestamp) - EVENTS.time
    )
    assert late_s.abs().median() < 0.6
    assert str(sssc.catalog(project=calibrated)) == before


def test_corrections_beat_the_reference_at_fixed_depths(calibrated, tmp_path):
    paths = files(tmp_path, picks=make_picks(EVENTS), events=EVENTS.assign(latitude=0, longitude=0))
    none, kriged = (
        sssc.locate(paths, corrections=kind, fix_depth=True, project=calibrated)
        for kind in ("none", "kriged")
    )
    assert list(kriged.depth_km) == list(EVENTS.depth_km)
    assert np.median(misses_km(kriged)) < np.median(misses_km(none)) / 3
    assert (kriged.semi_major_km < none.semi_major_km).all()


def test_every_event_has_a_row_and_every_unused_pick_a_reason(calibrated, tmp_path):
    picks = (
        make_picks(EVENTS[:2])
        .query("event == 'new-0' or station < 'S02'")
        .set_index(["event", "station"])
    )
    picks.loc[("new-0", "S05"), "time"] += 30
    picks = picks.reset_index()
    first = picks[:1]
    odd = [
        first.assign(station="=NOWHERE"),
        first.assign(phase="pP"),
        first.assign(time=first.time + 0.05),
    ]
    paths = files(tmp_path, picks=pd.concat([picks, *odd]), events=EVENTS[:3])
    located = sssc.locate(paths, picks_out=tmp_path / "used.csv", project=calibrated)
    assert list(located.picks_used) == [11, 0, 0]
    assert located.note[1:].str.startswith("not located").all()
    for words in (
        "unknown: =NOWHERE P",
        "S00 pP",
        "repeats another pick: S00 P",
        "other picks: S05 P",
    ):
        assert words in located.note[0]
    assert pd.read_csv(tmp_path / "used.csv").note.count() == 4 + 2


def test_a_bulletin_with_no_usable_pick_still_gets_its_rows(calibrated, tmp_path):
    paths = files(tmp_path, picks=make_picks(EVENTS[:2]).assign(phase="LR"))
    assert list(sssc.locate(paths, project=calibrated).picks_used) == [0, 0]


def test_quakeml_is_valid_and_says_what_the_table_does(calibrated, tmp_path):
    picks = make_picks(EVENTS[:2]).replace({"new-1": "<b>é & 1"})
    located = sssc.locate(files(tmp_path, picks=picks), tmp_path / "out.xml", project=calibrated)
    assert obspy.io.quakeml.core._validate(tmp_path / "out.xml")
    event = obspy.read_events(tmp_path / "out.xml")[1]
    origin, row = event.preferred_origin(), located.iloc[1]
    assert event.event_descriptions[0].text == "<b>é & 1"
    assert origin.depth / 1000 == pytest.approx(row.depth_km, abs=0.001)
    assert origin.latitude == pytest.approx(row.latitude, abs=1e-5)
    assert origin.origin_uncertainty.max_horizontal_uncertainty / 1000 == pytest.approx(
        row.semi_major_km, abs=0.001
    )
    assert len(origin.arrivals) == len(event.picks) == 12
