"""One tick of `sssc serve`: take in what has arrived, recalibrate, and publish unless worse."""

import logging
from pathlib import Path

from prefect import flow
from prefect.states import Completed, Failed, State

from cluster.runtime import name_run, run_flow, show_report
from data_catalog.catalog import groomed_once
from data_catalog.catalog.inbox import ingest_inbox
from data_catalog.fetch import fetch_recent
from data_catalog.project import Project
from data_catalog.store.calibration import FinishedRun
from data_catalog.store.lock import ProjectBusy, project_lock
from data_catalog.store.runs import Run, current_run, is_up_to_date, start_run, time_stamp
from flows.calibration import make_corrections
from sssc_core.errors import SsscError
from sssc_core.validation.gate import compare_errors
from tasks.calibration import driver, gate

log = logging.getLogger("sssc.update")


@flow(name="update")
def update(folder: Path, force: bool = False) -> State[None]:
    """Take in what has arrived, and recalibrate if the results would differ, or if forced to."""
    name_run(f"{folder.name} {time_stamp()}")
    project = Project.open(folder)
    rejected = ingest_inbox(project).rejected
    _fetch(project)
    with groomed_once():
        name, message = _bring_up_to_date(project, force)
    log.log(logging.WARNING if name == "Held" else logging.INFO, "%s", message)
    reasons = [f"{path.name} was rejected: {reason}" for path, reason in rejected.items()]
    if rejected and name in ("Unchanged", "Skipped"):
        return Failed(name="Rejected", message="\n".join([*reasons, message]))
    return Completed(name=name, message="\n".join([message, *reasons]))


def _bring_up_to_date(project: Project, force: bool) -> tuple[str, str]:
    """Returns a word for what happened, and a sentence."""
    if not force and is_up_to_date(project, driver.input_hashes(project)):
        return "Unchanged", "Nothing has changed."
    try:
        with project_lock(project.folder):
            driver.check_input(project)
            run = run_flow(recalibrate, project, project)
    except ProjectBusy:
        return "Skipped", "Another run is under way, so this one waits for the next tick."
    show_report(project.folder, run)
    if run.record["status"] == "held":
        return "Held", f"Run {run.name} is kept, not published. {run.record['note']}"
    return "Published", f"Published run {run.name}."


@flow(name="calibrate")
def recalibrate(project: Project) -> Run:
    """Calibrate, and publish unless the current run is clearly better."""
    with start_run(project, driver.input_hashes(project)) as run:
        make_corrections(project, run)
        if reason := objection(run, project.settings.serve.tolerance):
            run.finish("held", reason)
        else:
            run.publish()
    return run


def objection(run: Run, tolerance: float) -> str:
    """Why a finished run should not take the current one's place; empty if it should."""
    if (current := current_run(run.project_folder)) is None:
        return ""
    try:
        old = FinishedRun(current)
        for table in ("residuals", "events", "locations"):
            old.table(table)
    except SsscError as error:
        log.warning("The current run cannot be scored, so it is replaced: %s", error)
        return ""
    losses = []
    for (name, unit), errors in gate.paired_errors(old, FinishedRun(run)).items():
        if (found := compare_errors(errors, tolerance)).events:
            change = f"goes from {found.current:.2f} to {found.new:.2f} {unit}"
            line = f"the mean {name} of {found.events} events {change}"
            log.info("Against the current run, %s.", line)
            losses += [line] * found.is_clearly_worse
    return f"It is worse than run {current.name}: {'; '.join(losses)}." if losses else ""


def _fetch(project: Project) -> None:
    try:
        if fetched := fetch_recent(project):
            log.info("%s", fetched)
    except SsscError as error:
        log.warning("Fetching failed, and is tried again at the next tick: %s", error)
