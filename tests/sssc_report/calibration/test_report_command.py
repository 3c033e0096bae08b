import json
import shutil
import tarfile
import webbrowser

import numpy as np
import pytest
from PIL import Image

import sssc
from data_catalog.store.runs import all_runs
from sssc_core.validation.intervals import Interval
from sssc_report.calibration.page import DATA, SECTIONS
from sssc_report.calibration.summary import trust
from tests.promises.stored import HERE
from tests.support.reports import STATION

pytestmark = pytest.mark.slow


@pytest.fixture
def project(grown, tmp_path):
    return shutil.copytree(grown, tmp_path / "copy", symlinks=True)


@pytest.fixture
def quick(monkeypatch):
    """Leave out the sections that are slow to draw."""
    for title in ("Seismicity", "Network", "Locations", "Residuals", "Expected error"):
        monkeypatch.setitem(SECTIONS, title, lambda run: [])


def test_a_run_without_picks_has_a_page_that_says_so(grown):
    page = (all_runs(grown)[0].folder / "report.html").read_text()
    assert "It could not be validated" in page
    assert "typical ones, not measured" in page
    assert "no earlier published run" in page
    assert "could not be made" not in page


def test_ordinary_events_alone_fill_the_page_and_it_says_what_they_cannot_show(grown):
    run = sssc.open_run(grown, all_runs(grown)[1].name)
    page, scores = (run.run.folder / "report.html").read_text(), run.metrics["ordinary"]
    assert "could not be made" not in page
    assert "a shift of the whole bulletin cannot be seen" in page
    assert "{none:.2f} → {kriged:.2f}".format(**scores["scatter_s"]) in page
    terms_km = scores["sparse"]["6"]["locations"]["station_terms"]["median_mislocation_km"]
    assert f"With station terms it is {terms_km:.1f} km" in page
    assert "Nothing was found amiss" in page
    for name in ("hypocentres", "network", "coverage", "residuals", "expected-error"):
        assert f'id="figure-{name}"' in page


def test_a_run_of_the_first_release_gets_a_whole_page(tmp_path):
    with tarfile.open(HERE / "stored-0.1.0.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    page = sssc.report(tmp_path / "project").path.read_text()
    assert "could not be made" not in page
    assert "each left out, are a median of" in page
    assert "As they stand" not in page  # that release did not measure it


def test_the_command_rebuilds_the_page_for_another_target(cli, project):
    path = (project / "current" / "report.html").resolve()
    assert "target of 5 km" in path.read_text()
    assert cli("-C", project, "report", "--target-km", 0.001).stdout == f"{path}\n"
    assert "target of 0.001 km over 0% of" in path.read_text()


def test_saved_figures_of_synthetic_data_are_stamped(project, tmp_path):
    (project / "sssc.toml").write_text("")  # the label is the run's, whatever is set later
    saved = sssc.report(project, figures=tmp_path / "figures").figures
    assert len(saved) == 9
    for path in saved:
        top = np.asarray(Image.open(path).convert("RGB"))[:60]
        assert (top == [0xB8, 0x35, 0x2F]).all(axis=2).any(), path.name


def test_any_stations_maps_are_saved_as_pdf_inside_the_folder(grown, tmp_path):
    saved = sssc.report(grown, figures=tmp_path, format="pdf", stations=STATION, depths_km=[30])
    assert sorted(tmp_path.iterdir()) == sorted(saved.figures)
    assert [path.name[-11:] for path in saved.figures] == ["Pn-30km.pdf", "Pg-30km.pdf"]
    assert all(path.read_bytes().startswith(b"%PDF") for path in saved.figures)


@pytest.mark.usefixtures("quick")
def test_opening_builds_a_missing_page_and_leaves_one_that_is_there(project, monkeypatch):
    shown, path = [], (project / "current" / "report.html").resolve()
    monkeypatch.setattr(webbrowser, "open", lambda address: not shown.append(address))
    path.write_text("old")
    assert sssc.report(project, open=True).path.read_text() == "old"
    path.unlink()
    assert "Locations are" in sssc.report(project, open=True).path.read_text()
    assert shown == [path.as_uri()] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stations": "S1"}, 'no station "S1". Did you mean'),
        ({"phases": "Lg"}, "It has Pn, Pg"),
        ({"depths_km": [7]}, "0, 5, 15, 30 km"),
        ({"format": "doc"}, "png, pdf"),
        ({"target_km": -1}, "greater than 0"),
        ({"run": "yesterday"}, "no run"),
        ({"stations": "S01", "figures": None}, "--figures"),
    ],
)
def test_a_bad_choice_is_refused_before_anything_is_written(grown, tmp_path, options, message):
    with pytest.raises(sssc.InputError, match=message):
        sssc.report(grown, **{"figures": tmp_path} | options)
    assert not list(tmp_path.iterdir())


def test_a_newer_run_is_refused_and_keeps_its_page(project):
    folder = project / "current"
    page = (folder / "report.html").read_bytes()
    (folder / "metrics.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(sssc.InputError, match="Upgrade"):
        sssc.report(project)
    assert (folder / "report.html").read_bytes() == page


@pytest.mark.usefixtures("quick")
def test_a_damaged_earlier_run_or_a_failing_section_costs_only_that_section(project, monkeypatch):
    (all_runs(project)[1].folder / "events.csv").unlink()
    monkeypatch.setitem(SECTIONS, "Scores", lambda run: 1 / 0)
    monkeypatch.setitem(DATA, "picks", lambda run: [][0])
    page = sssc.report(project).path.read_text()
    assert "could not be made: IndexError" in page
    assert "The previous run cannot be read" in page
    assert "could not be made: ZeroDivisionError" in page
    assert "Locations are" in page


@pytest.mark.parametrize(
    ("coverage", "words"),
    [
        (Interval(0.73, 0.65, 0.81), "too small"),
        (Interval(0.88, 0.78, 0.95), "can be trusted"),
        (Interval(1.0, 0.93, 1.0), "larger than they need be"),
        (Interval(0.83, 0.36, 1.0), "too few events"),
        (Interval(1.0, np.nan, np.nan), "too few events"),
    ],
)
def test_ellipses_are_trusted_only_on_evidence(coverage, words):
    assert words in trust(coverage)[1]
