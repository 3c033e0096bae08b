import shutil

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.io.quakeml.core import _validate

import sssc
from data_catalog.writers.tables import write_table
from sssc_core.sphere import azimuthal_gap, distance_km
from sssc_core.station import Site
from tests.support.project import (
    SETTINGS,
    STATIONS,
    calibrate_here,
    make_events,
    make_picks,
    make_project,
)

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
        first.assign(phase="LR"),
        first.assign(time=first.time + 0.05),
    ]
    paths = files(tmp_path, picks=pd.concat([picks, *odd]), events=EVENTS[:3])
    located = sssc.locate(paths, picks_out=tmp_path / "used.csv", project=calibrated)
    assert list(located.picks_used) == [11, 0, 0]
    assert located.note[1:].str.startswith("not located").all()
    for words in (
        "unknown: =NOWHERE P",
        "S00 LR",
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
    assert _validate(tmp_path / "out.xml")
    event = obspy.read_events(tmp_path / "out.xml")[1]
    origin, row = event.preferred_origin(), located.iloc[1]
    assert event.event_descriptions[0].text == "<b>é & 1"
    assert origin.depth / 1000 == pytest.approx(row.depth_km, abs=0.001)
    assert origin.latitude == pytest.approx(row.latitude, abs=1e-5)
    assert origin.origin_uncertainty.max_horizontal_uncertainty / 1000 == pytest.approx(
        row.semi_major_km, abs=0.001
    )
    assert len(origin.arrivals) == len(event.picks) == 12


def test_each_pick_is_explained_and_the_columns_are_what_their_names_say(calibrated, tmp_path):
    paths = files(tmp_path, picks=make_picks(EVENTS[:1]), events=EVENTS[:1])
    event = sssc.locate(paths, picks_out=tmp_path / "used.csv", project=calibrated).iloc[0]
    picks = pd.read_csv(tmp_path / "used.csv", parse_dates=["time"])
    travel_s = (picks.time - event.time).dt.total_seconds()
    predicted_s = picks.reference_s + picks.correction_s
    assert list(travel_s - predicted_s) == pytest.approx(list(picks.residual_s), abs=0.004)
    mean_square = np.average(picks.residual_s**2, weights=picks.time_weight)
    assert event.rms_s == pytest.approx(np.sqrt(mean_square), abs=0.002)
    site = Site(event.latitude, event.longitude)
    distance_deg, azimuth_deg = site.distance_azimuth(STATIONS.latitude, STATIONS.longitude)
    assert event.stations_used == len(STATIONS)
    assert event.gap_deg == pytest.approx(azimuthal_gap(azimuth_deg), abs=0.1)
    assert event.nearest_km == pytest.approx(distance_deg.min() * 111.195, abs=0.01)
    assert event.shift_km == pytest.approx(
        misses_km(event.to_frame().T.infer_objects())[0], abs=0.01
    )
    assert event.depth_low_km < event.depth_km < event.depth_high_km


def test_picks_and_stations_need_no_project(cli, tmp_path, monkeypatch):
    picks = make_picks(EVENTS[:3])
    paths = files(tmp_path, picks=picks, stations=STATIONS)
    monkeypatch.chdir(tmp_path)
    cli("locate", *paths, "--depth-km", 7, "--out", "out.csv")
    located = pd.read_csv("out.csv")
    assert list(located.depth_km) == [7] * 3
    assert list(located.depth_from) == ["held"] * 3
    assert misses_km(located).max() < 20
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "out.csv",
        "picks.csv",
        "stations.csv",
    ]
    from_tables = sssc.locate([pd.read_csv(path) for path in paths], depth_km=7)
    assert list(from_tables.latitude) == list(located.latitude)
    with pytest.raises(sssc.InputError, match="the files give no stations"):
        sssc.locate(paths[0])
    with pytest.raises(sssc.InputError, match="from -5 to 700 km, not 7000"):
        sssc.locate(paths, depth_km=7000)


def test_times_without_seconds_get_no_location_and_strict_says_so(calibrated, cli, tmp_path):
    picks = make_picks(EVENTS[:2])
    picks["time"] = picks.time.mask(picks.event == "new-1", picks.time // 60 * 60)
    paths, out = files(tmp_path, picks=picks), tmp_path / "out.csv"
    done = cli("-C", calibrated, "locate", *paths, "--strict", "--out", out, status=1)
    assert "1 of 2 events were not located" in done.stderr
    assert list(pd.read_csv(out).latitude.isna()) == [False, True]
    assert pd.read_csv(out).note[1].startswith("not located: the times have no seconds")


def test_a_station_that_has_moved_loses_its_corrections_and_is_named(calibrated, tmp_path):
    project = shutil.copytree(calibrated, tmp_path / "project", symlinks=True)
    moved = STATIONS[:1].assign(latitude=STATIONS.latitude[0] + 0.2)
    sssc.ingest(files(tmp_path, stations=moved), project=project)
    query = EVENTS[:1].assign(station="S00", phase="P")
    answer = sssc.predict(query, project=project)
    assert "has moved 22 km since the run" in answer.note.item()
    assert answer.travel_time_s.isna().all()
    located = sssc.locate(files(tmp_path, picks=make_picks(EVENTS[:1])), project=project)
    assert "S00 has moved 22 km since the run" in located.note.item()


def with_beams(events):
    """Picks whose backazimuths at S03 are 9° too large."""
    picks = make_picks(events)
    site, at = Site(*STATIONS.loc[3, ["latitude", "longitude"]]), picks.station == "S03"
    true_deg = site.distance_azimuth(events.latitude, events.longitude)[1]
    picks.loc[at, "backazimuth_deg"] = (np.asarray(true_deg) + 9) % 360
    return picks


@pytest.mark.slow
def test_a_run_learns_an_arrays_bias_and_locating_takes_it_off(tmp_path):
    events = make_events(25, seed=1).assign(gt_km=1.0)
    settings = SETTINGS.replace("sparse_draws = 40", "sparse_draws = 0")
    project = make_project(tmp_path / "project", events, with_beams(events), settings)
    assert set(calibrate_here(project).table("array_biases").station) == {"S03"}
    paths, out = files(tmp_path, picks=with_beams(EVENTS[:9])), tmp_path / "used.csv"
    for kind, left_deg in ("model", 9), ("kriged", 0):
        sssc.locate(paths, corrections=kind, picks_out=out, project=project)
        assert pd.read_csv(out).backazimuth_residual_deg.median() == pytest.approx(left_deg, abs=1)
