"""Making a project and calibrating it."""

from pathlib import Path
from typing import TYPE_CHECKING

from data_catalog.project import Project
from sssc.api.hidden import require_own_packages

if TYPE_CHECKING:
    from sssc.api.run import Corrections


def init(folder: str | Path) -> Path:
    """Make a project with a commented `sssc.toml`, and return its folder."""
    return Project.create(folder).folder


def calibrate(project: str | Path = ".", *, retrace: bool = False) -> "Corrections":
    """Trace, krige, validate and publish, and return the new run. `retrace` ignores the cache."""
    require_own_packages()
    from cluster.server import server_for
    from data_catalog.store.lock import project_lock

    opened = Project.open(project)
    # The server starts while the rest is imported.
    with project_lock(opened.folder), server_for(opened.folder, opened.settings.serve):
        from data_catalog.catalog import groomed_once
        from sssc.api.run import Corrections
        from tasks.calibration.driver import check_input

        with groomed_once():
            check_input(opened)
            from cluster.runtime import run_flow
            from flows.calibration import calibrate

            return Corrections(run_flow(calibrate, opened, opened, retrace))


def demo(folder: str | Path = "demo") -> "Corrections":
    """Build a project with synthetic picks at real stations, calibrate it, and return the run."""
    require_own_packages()
    from cluster.runtime import run_flow
    from data_catalog.demo import demo_project
    from flows.demo import demo
    from sssc.api.run import Corrections

    project = demo_project(folder)
    return Corrections(run_flow(demo, project, project))
