"""A catalog of format 1 opens whole, and takes what only format 2 can hold."""

import hashlib
import sqlite3
import tarfile
from contextlib import closing

import pandas as pd
import pytest

import sssc
from data_catalog.catalog import catalog_fingerprint
from tests.promises.stored import HERE
from tests.support.bulletins import Project


@pytest.fixture
def old(tmp_path):
    """A project with the catalog that version 0.1.0 stored."""
    project = Project(tmp_path)
    with tarfile.open(HERE / "stored-0.1.0.tar.xz") as archive:
        member = next(one for one in archive if one.name.endswith("project/catalog.sqlite"))
        (tmp_path / "catalog.sqlite").write_bytes(archive.extractfile(member).read())
    return project


def query(project, sql):
    with closing(sqlite3.connect(project.folder / "catalog.sqlite")) as database, database:
        return pd.read_sql(sql, database)


def test_reading_changes_no_byte_and_writing_changes_no_row(old):
    content = (old.folder / "catalog.sqlite").read_bytes()
    tables = {name: query(old, f"SELECT * FROM {name}") for name in ("sites", "origins", "picks")}
    before, fingerprint = old.catalog(), catalog_fingerprint(old.folder)
    assert len(before.picks) == len(tables["picks"]) > 0
    assert (old.folder / "catalog.sqlite").read_bytes() == content
    old.ingest("event,station,phase,time\n")
    assert query(old, "PRAGMA user_version").user_version[0] == 2
    for name, rows in tables.items():
        pd.testing.assert_frame_equal(query(old, f"SELECT * FROM {name}")[list(rows)], rows)
    pd.testing.assert_frame_equal(old.catalog().picks, before.picks)
    assert catalog_fingerprint(old.folder) == fingerprint


def test_an_ingest_that_fails_leaves_the_old_format(old):
    (old.folder / "skipped").write_text("a file where the folder for bad rows should be")
    with pytest.raises(FileExistsError):
        old.ingest("station,latitude,longitude\nBAD,99,0\n", skip_bad=True)
    assert query(old, "PRAGMA user_version").user_version[0] == 1
    assert "weight" not in query(old, "SELECT * FROM picks")


def test_a_file_that_format_1_held_is_read_again_for_its_beams_and_weights(old):
    stored = old.catalog().picks
    rows = stored[["event", "station", "phase", "time_s"]][:2].rename(columns={"time_s": "time"})
    path = old.write(rows.assign(backazimuth_deg=[12.5, None], weight=[1, 0]))
    with closing(sqlite3.connect(old.folder / "catalog.sqlite")) as database, database:
        sql = "INSERT INTO sources (path, sha256, format, options) VALUES (?, ?, 'table', '')"
        database.execute(sql, (str(path), hashlib.sha256(path.read_bytes()).hexdigest()))
    assert sssc.ingest(path, project=old.folder).changed
    assert not sssc.ingest(path, project=old.folder).changed
    picks = old.catalog().picks
    assert (len(picks), picks.backazimuth_deg[0], picks.weight[1]) == (len(stored), 12.5, 0)
