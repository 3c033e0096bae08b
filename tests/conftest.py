import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

COSTLY_FIXTURES = {"calibrated", "data", "tiny"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that needs real data or a calibrated project is slow, marked so or not."""
    for item in items:
        if COSTLY_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def data():
    """The folder of real data."""
    if "SSSC_DATA" not in os.environ:
        pytest.skip("SSSC_DATA does not name a folder of real data")
    return Path(os.environ["SSSC_DATA"])


@pytest.fixture(scope="session")
def cli():
    """Run the installed `sssc` command, and check its exit status."""

    def run(*arguments, status=0, **options):
        command = [Path(sys.executable).with_name("sssc"), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def calibrated(tmp_path_factory):
    """The folder of a calibrated project, from `tests.support.project`. Copy it to change it."""
    from tests.support.project import calibrate_here, make_project, reference_bulletin

    folder = make_project(tmp_path_factory.mktemp("calibrated"), *reference_bulletin())
    calibrate_here(folder)
    return folder


@pytest.fixture(scope="session")
def drawn(tmp_path_factory):
    """The folder of a project whose run is drawn from a formula. Copy it to change it."""
    from tests.support.drawn_run import draw_run

    return draw_run(tmp_path_factory.mktemp("drawn"))
