import math
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import sssc
from data_catalog.catalog import (
    add_origins,
    catalog_fingerprint,
    groomed_once,
    read_catalog,
    with_catalog_stations,
)
from data_catalog.readers.bulletins import read_bulletin
from sssc_core.errors import InputError
from tests.support.bulletins import BULLETINS, ORIGIN, STATION_LISTS, Project, isf_event

STATIONS = "station,latitude,longitude,elevation_m\nNA,40,20,100\n1E5,41,21,-50\n"
EVENTS = "event,time,latitude,longitude,depth_km,gt_km\n007,2020-04-03T12:00:00Z,40.5,20.5,5,2\n"
PICKS = """event,station,phase,time
007,NA,Pg,2020-04-03T12:00:11.25Z
007,1E5,PN,2020-04-03T12:00:12.5Z
"""


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project")


@pytest.fixture
def filled(project):
    project.ingest(STATIONS, EVENTS, PICKS)
    return project


def test_a_catalog_that_is_groomed_once_still_shows_what_is_ingested_meanwhile(project):
    project.ingest(STATIONS, EVENTS)
    with groomed_once():
        assert read_catalog(project.folder) is read_catalog(project.folder)
        project.ingest(PICKS)
        assert len(read_catalog(project.folder).picks) == 2


def test_the_three_tables_make_a_catalog_in_any_order(project, caplog):
    project.ingest(PICKS)
    assert read_catalog(project.folder).picks.empty
    assert "2 picks are at stations with no position" in str(project.catalog())
    project.ingest(EVENTS, STATIONS)
    catalog = read_catalog(project.folder)
    assert catalog.picks[["event", "station", "phase"]].to_numpy().tolist() == [
        ["007", "NA", "Pg"],
        ["007", "1E5", "Pn"],
    ]
    assert list(catalog.picks.time_s - catalog.events.time_s[0]) == [11.25, 12.5]


def test_repeating_an_ingest_changes_nothing_even_when_the_file_is_saved_anew(filled):
    before = catalog_fingerprint(filled.folder)
    assert not filled.ingest(STATIONS, EVENTS, PICKS).changed
    assert not filled.ingest(
        *(text.replace(",", ";") for text in (STATIONS, EVENTS, PICKS))
    ).changed
    assert catalog_fingerprint(filled.folder) == before
    assert filled.ingest(PICKS + "007,NA,Sg,2020-04-03T12:00:20Z\n").changed
    assert catalog_fingerprint(filled.folder) != before
    assert len(filled.catalog().picks) == 3


def test_an_ingest_is_all_or_nothing_unless_bad_rows_are_set_aside(project):
    damaged = PICKS + "007,NA,Sg,soon\n"
    with pytest.raises(InputError, match=r'(?s)line 4: time "soon".*--skip-bad'):
        project.ingest(STATIONS, EVENTS, damaged)
    assert "The catalog is empty" in str(project.catalog())
    skipped = pd.read_csv(project.ingest(STATIONS, EVENTS, damaged, skip_bad=True).skipped_file)
    assert skipped[["line", "text"]].to_numpy().tolist() == [[4, "007,NA,Sg,soon"]]
    assert "is not a time" in skipped.reason[0]
    assert len(project.catalog().picks) == 2


def test_a_failure_while_writing_leaves_the_catalog_as_it_was(project):
    (project.folder / "skipped").write_text("a file where the folder for bad rows should be")
    with pytest.raises(FileExistsError):
        project.ingest(STATIONS + "BAD,99,0,0\n", skip_bad=True)
    assert project.catalog().stations.empty


def test_a_slip_in_a_station_code_is_pointed_out(filled, caplog):
    filled.ingest(PICKS.replace("1E5", "1E55"))
    assert 'line 3: station "1E55" is not in the catalog. Did you mean "1E5"?' in caplog.text


def test_gt_km_declares_reference_events_and_a_plain_repeat_keeps_them(project):
    project.ingest(BULLETINS["isf"])
    assert math.isnan(project.catalog().events.gt_km[0])
    project.ingest(BULLETINS["isf"], gt_km=5)
    project.ingest(BULLETINS["isf"], BULLETINS["isf"] + "\n")
    assert list(project.catalog().events.gt_km) == [5]
    with pytest.raises(InputError, match="--gt-km must be"):
        project.ingest(BULLETINS["isf"], gt_km=-1)


def test_a_later_file_corrects_an_event_and_the_original_is_kept(filled):
    filled.ingest(EVENTS.replace("40.5", "40.6"))
    assert list(filled.catalog().events.latitude) == [40.6]
    with closing(sqlite3.connect(filled.folder / "catalog.sqlite")) as database:
        assert database.execute("SELECT latitude FROM origins").fetchall() == [(40.5,), (40.6,)]


def test_an_edited_file_replaces_its_own_picks(project):
    project.ingest(STATIONS, EVENTS)
    for second in ("11.25", "11.5", "11.25"):
        path = project.write(PICKS.replace("11.25", second), "picks.csv")
        sssc.ingest(path, project=project.folder)
        catalog = project.catalog()
        assert sorted(catalog.picks.time_s - catalog.events.time_s[0]) == [float(second), 12.5]


def test_an_author_is_preferred_at_ingest_or_by_a_rule(project):
    text = isf_event(7, [(ORIGIN[0], north, 0, 5, name) for north, name in enumerate("ABC")], [])
    project.ingest(text, prefer_author="A")
    assert project.catalog().events.author[0] == "A"
    project.rules('prefer_authors = ["B"]')
    assert project.catalog().events.latitude[0] == 1
    project.rules('prefer_authors = ["B"]\n[[event]]\nname = "7"\nauthor = "C"')
    assert project.catalog().events.latitude[0] == 2


def test_exported_tables_give_the_same_catalog(filled, tmp_path):
    filled.ingest(BULLETINS["isf"], STATION_LISTS["fdsn"])
    sssc.catalog(tmp_path / "out", project=filled.folder)
    copy = Project(tmp_path / "copy")
    sssc.ingest(tmp_path / "out", project=copy.folder)
    assert len(read_catalog(copy.folder).picks) == 5
    assert catalog_fingerprint(copy.folder) == catalog_fingerprint(filled.folder)


def test_picks_that_placed_an_origin_are_marked_while_it_stands(filled):
    catalog = read_catalog(filled.folder)
    moved = catalog.events.assign(latitude=40.55, gt_km=5)
    add_origins(filled.folder, moved, author="local", placed_by=catalog.picks[:1])
    assert list(read_catalog(filled.folder).picks.placed) == [True, False]
    add_origins(filled.folder, moved[:0], author="local", placed_by=catalog.picks[:0], replace=True)
    catalog = read_catalog(filled.folder)
    assert (catalog.events.latitude[0], catalog.picks.placed.any()) == (40.5, False)


def test_a_bulletin_borrows_stations_but_keeps_its_own_that_are_elsewhere(filled):
    paths = [filled.write(PICKS), filled.write("station,latitude,longitude\nNA,-10,20\n")]
    bulletin = with_catalog_stations(read_bulletin(paths), filled.folder)
    assert list(bulletin.picks.merge(bulletin.stations, on="station").latitude) == [-10, 41]


def test_a_newer_or_damaged_catalog_is_refused(filled):
    with closing(sqlite3.connect(path := filled.folder / "catalog.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match=r"format 99.*Upgrade sssc"):
        filled.catalog()
    path.write_text("not a database" * 100)
    with pytest.raises(InputError, match="is damaged"):
        filled.ingest(STATIONS)


def test_the_same_file_is_read_again_when_a_unit_is_named(project):
    path = project.write("name,lat,lon,elevation\nAAA,46.5,8.1,2.315\n")
    assert "columns: station=name" in str(sssc.ingest(path, project=project.folder))
    for changed in (True, False):
        assert (
            sssc.ingest(path, column={"elevation_km": "elevation"}, project=project.folder).changed
            == changed
        )
        assert list(project.catalog().stations.elevation_m) == [2315]


def test_an_associators_runs_that_each_count_from_zero_stay_apart(project):
    for hour in (12, 13):
        origin, pick = f"2020-04-03T{hour}:00:00", f"2020-04-03T{hour}:00:11"
        project.ingest(f"station_id,phase_time,phase_type,event_index\nXX.NA..BH,{pick},p,0\n")
        project.ingest(f"time,latitude,longitude,depth_km,event_index\n{origin},40.5,20.5,5,0\n")
    catalog = project.catalog()
    both = catalog.picks.merge(catalog.events, on="event")
    assert list(both.time_s_x - both.time_s_y) == [11, 11]


def test_picks_find_a_station_that_is_named_with_its_network(project, caplog):
    project.ingest(STATIONS.replace("NA,", "XX.NA,"), EVENTS, PICKS.replace("NA,", "XX.NA..BHZ,"))
    assert list(read_catalog(project.folder).picks.station) == ["XX.NA", "1E5"]
    assert "not in the catalog" not in caplog.text


def test_an_origin_that_a_later_file_rejects_is_no_longer_used(project):
    project.ingest(BULLETINS["nonlinloc"])
    project.ingest(BULLETINS["nonlinloc"].replace("LOCATED", "REJECTED"))
    catalog = project.catalog()
    assert (catalog.events.latitude.count(), len(catalog.picks)) == (0, 3)
    project.ingest(BULLETINS["nonlinloc"] + "\n")
    assert list(project.catalog().events.latitude) == [ORIGIN[1]]
