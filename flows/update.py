"""One tick of `sssc serve`: `python -m flows.update PROJECT FLOW_RUN`."""

import logging
import os
import signal
import sys
from pathlib import Path
from uuid import UUID

from prefect import flow, flow_engine
from prefect.client.orchestration import get_client
from prefect.states import Completed, State

from cluster.process import when_parent_leaves
from cluster.runtime import name_run, run_flow
from cluster.server import Server
from cluster.session import session
from cluster.signals import stoppable
from data_catalog.catalog.inbox import ingest_inbox
from data_catalog.fetch import fetch_recent
from data_catalog.project import Project
from data_catalog.store.lock import ProjectBusy, project_lock
from data_catalog.store.runs import Run, is_up_to_date, start_run, time_stamp
from flows.calibration import make_corrections
from flows.schedule import FLOW_NAME
from sssc_core.errors import SsscError
from tasks.calibration import driver, gate

log = logging.getLogger("sssc.update")


@flow(name=FLOW_NAME)
def update(folder: Path) -> State[None]:
    """Take in what has arrived, and recalibrate if the results would differ."""
    name_run(f"{folder.name} {time_stamp()}")
    project = Project.open(folder)
    ingest_inbox(project)
    _fetch(project)
    if is_up_to_date(project, driver.input_hashes(project)):
        return _ended("Unchanged", "Nothing has changed.")
    try:
        with project_lock(folder):
            driver.check_input(project)
            run = run_flow(recalibrate, project, project)
    except ProjectBusy:
        return _ended("Skipped", "Another run is under way, so this one waits for the next tick.")
    if run.record["status"] == "held":
        return _ended("Held", f"Run {run.name} is kept, not published. {run.record['note']}")
    return _ended("Published", f"Published run {run.name}.")


@flow(name="calibrate")
def recalibrate(project: Project) -> Run:
    """Calibrate, and publish unless the current run is clearly better."""
    with start_run(project, driver.input_hashes(project)) as run:
        make_corrections(project, run)
        if objection := gate.objection(run, project.settings.serve.tolerance):
            run.finish("held", objection)
        else:
            run.publish()
    return run


def _fetch(project: Project) -> None:
    try:
        if fetched := fetch_recent(project):
            log.info("%s", fetched)
    except SsscError as error:
        log.warning("Fetching failed, and is tried again at the next tick: %s", error)


def _ended(name: str, message: str) -> State[None]:
    log.log(logging.WARNING if name == "Held" else logging.INFO, "%s", message)
    return Completed(name=name, message=message)


def _main(folder: str, flow_run: str) -> None:
    to_terminal = logging.StreamHandler()
    to_terminal.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    ours = logging.getLogger("sssc")
    ours.handlers, ours.propagate = [to_terminal], False
    ours.setLevel(logging.INFO)
    when_parent_leaves(lambda: os.kill(os.getpid(), signal.SIGTERM))
    try:
        with stoppable(), session(Server(os.environ["PREFECT_API_URL"], is_the_sites=True)):
            with get_client(sync_client=True) as client:
                tick = client.read_flow_run(UUID(flow_run))
            flow_engine.run_flow(update, tick, {"folder": Path(folder)})
    except (SsscError, OSError) as error:
        log.error("The scheduled run failed: %s", error)
        sys.exit(1)


if __name__ == "__main__":
    _main(*sys.argv[1:])
