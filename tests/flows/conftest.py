import pytest

from tests.support.tiny import copy_of, make_project


@pytest.fixture(scope="session")
def tiny(tmp_path_factory, cli):
    """A tiny project after one local calibration, in a folder with files named as our packages."""
    folder = make_project(tmp_path_factory.mktemp("tiny") / "network")
    for name in ("tasks", "cluster", "flows"):
        (folder / f"{name}.py").write_text("raise RuntimeError('a file of the user was imported')")
    cli("calibrate", cwd=folder)
    return folder


@pytest.fixture
def network(tiny, tmp_path):
    """A copy of it to do things to."""
    return copy_of(tiny, tmp_path / "network")
