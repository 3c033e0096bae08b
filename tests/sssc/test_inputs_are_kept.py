"""No output replaces a file that the command reads, or that the catalog was ingested from."""

import inspect
import shutil

import pytest

import sssc
from tests.support.drawn_run import draw_run

STATIONS = "station,latitude,longitude,elevation_m,owner\nAAA,40,-105,0,me\n"
QUERIES = "station,phase,latitude,longitude,depth_km\nAAA,Pn,43,-101,5\n"
OUTPUTS = {"out", "picks_out", "report", "rejected", "pictures", "figures"}


@pytest.fixture
def project(tmp_path):
    folder = sssc.init(tmp_path / "project")
    (folder / "stations.csv").write_text(STATIONS)
    sssc.ingest(folder / "stations.csv", project=folder)
    return folder


def test_the_catalog_is_not_written_over_the_files_that_it_came_from(project, tmp_path):
    moved = shutil.copytree(project, tmp_path / "copy")
    for folder in (project, moved):
        with pytest.raises(sssc.InputError, match=r"stations\.csv was ingested into the catalog"):
            sssc.catalog(folder, project=folder)
        assert (folder / "stations.csv").read_text() == STATIONS
        assert not (folder / "events.csv").exists()


def test_an_earlier_result_is_written_over_even_if_an_earlier_call_read_it(project, tmp_path):
    for _ in range(2):
        sssc.catalog(project / "tables", project=project)
    queries, answers = tmp_path / "queries.csv", tmp_path / "answers.csv"
    queries.write_text(QUERIES)
    sssc.predict(queries, answers, corrections="none", project=project)
    sssc.predict(answers, corrections="none", project=project)
    queries.write_text(QUERIES.replace("Pn", "Sn"))
    sssc.predict(queries, answers, corrections="none", project=project)
    assert ",Sn," in answers.read_text()


@pytest.mark.parametrize("out", ["queries.csv", "link.csv", "sssc.toml", "catalog.sqlite"])
def test_a_file_that_is_read_is_kept_under_any_name(project, out):
    (project / "queries.csv").write_text(QUERIES)
    (project / "link.csv").symlink_to("queries.csv")
    before = (project / out).read_bytes()
    with pytest.raises(sssc.InputError, match="is read by this command"):
        sssc.predict(project / "queries.csv", project / out, corrections="none", project=project)
    assert (project / out).read_bytes() == before


def test_a_file_that_was_found_in_a_folder_is_kept(project, tmp_path):
    picks = tmp_path / "bulletin" / "picks.csv"
    picks.parent.mkdir()
    picks.write_text(text := "event,station,phase,time\nA,AAA,P,2020-01-01T00:00:00\n")
    with pytest.raises(sssc.InputError, match="is read by this command"):
        sssc.locate(picks.parent, picks, corrections="none", project=project)
    assert picks.read_text() == text


def test_the_published_run_is_kept(tmp_path):
    draw_run(tmp_path)
    with pytest.raises(sssc.InputError, match="is read by this command"):
        sssc.groom(tmp_path / "current" / "events.csv", project=tmp_path)


def test_two_outputs_cannot_share_a_file(project):
    with pytest.raises(sssc.InputError, match="named for two outputs"):
        sssc.locate("picks.csv", project / "a.csv", picks_out=project / "a.csv", project=project)


def public_functions(module):
    for member in (getattr(module, name) for name in module.__all__):
        if inspect.ismodule(member):
            yield from public_functions(member)
        elif inspect.isfunction(member):
            yield member


def test_every_output_of_every_function_is_under_the_rule(project, monkeypatch):
    monkeypatch.chdir(project)
    tried = 0
    for function in public_functions(sssc):
        parameters = inspect.signature(function).parameters
        needed = [n for n, p in parameters.items() if p.default is p.empty and "*" not in str(p)]
        for name in OUTPUTS & set(parameters):
            with pytest.raises(sssc.InputError, match="was ingested"):
                function(**dict.fromkeys(needed) | {name: "stations.csv"})
            tried += 1
    assert tried > 25
