import pytest

from data_catalog.catalog import read_catalog
from data_catalog.catalog.inbox import ingest_inbox
from data_catalog.project import Project

HEADER = "station,latitude,longitude,elevation_m\n"


def make(folder, settle_s=0):
    (folder / "inbox").mkdir()
    (folder / "sssc.toml").write_text(f"[serve]\nsettle_s = {settle_s}\n")
    return Project.open(folder)


@pytest.fixture
def project(tmp_path):
    return make(tmp_path)


def drop(project, name, row):
    path = project.folder / "inbox" / name
    path.write_text(HEADER + row)
    return path


def stations(project):
    return sorted(read_catalog(project.folder).stations.station)


def test_a_bad_file_is_set_aside_with_its_reason_and_stops_nothing(project):
    drop(project, "a.csv", "AAA,10,20,0\n")
    drop(project, "b.csv", "BBB,10,20,0\nBAD,north,20,0\n")
    drop(project, "c.csv", "CCC,11,20,0\n")
    (project.folder / "inbox/d.bin").write_bytes(bytes(range(256)))
    delivery = ingest_inbox(project)
    assert stations(project) == ["AAA", "CCC"]
    assert sorted(path.name for path in delivery.rejected) == ["b.csv", "d.bin"]
    reason = (project.folder / "inbox/rejected/b.csv.reason.txt").read_text()
    assert "line 3" in reason
    assert "north" in reason
    again = ingest_inbox(project)
    assert (again.ingested, again.rejected) == ([], {})


@pytest.mark.parametrize("linked", [False, True])
def test_a_file_waits_while_its_writer_has_it_open(project, linked):
    if linked:
        inbox = project.folder / "inbox"
        inbox.symlink_to(inbox.rename(project.folder / "deliveries"))
    with (project.folder / "inbox/a.csv").open("w") as file:
        file.write(HEADER + "AAA,10,2")
        file.flush()
        assert len(ingest_inbox(project).waiting) == 1
        file.write("0,0\n")
    assert len(ingest_inbox(project).ingested) == 1
    assert read_catalog(project.folder).stations.longitude.tolist() == [20]


def test_a_fresh_file_waits_to_settle(tmp_path):
    project = make(tmp_path, settle_s=3600)
    path = drop(project, "a.csv", "AAA,10,20,0\n")
    assert ingest_inbox(project).waiting == [path]
    assert path.exists()


def test_files_that_are_named_as_unfinished_are_left_alone(project):
    paths = [drop(project, name, "AAA,10,20,0\n") for name in ("a.csv.part", ".a.csv.Xy3")]
    assert not ingest_inbox(project).ingested
    assert all(path.exists() for path in paths)


def test_a_second_file_of_one_name_does_not_replace_the_first(project):
    for row in ("AAA,10,20,0\n", "BBB,11,20,0\n"):
        drop(project, "daily.csv", row)
        ingest_inbox(project)
    assert len(list(project.folder.glob("inbox/ingested/*daily.csv"))) == 2
    assert stations(project) == ["AAA", "BBB"]
