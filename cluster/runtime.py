"""Running a flow, with the Prefect server and the Dask cluster that it needs.

>>> @flow(name="calibrate")
... def calibrate(project: Project) -> Run:
...     trace.map(folder, keys)
...     show_table("residuals", markdown)
>>> run_flow(calibrate, project, project)  # where it runs, then the flow's own arguments
>>> run_flow(measure, None, path)          # with no project
"""

import logging
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar
from urllib.parse import quote

import distributed
import prefect
from prefect.artifacts import create_link_artifact, create_markdown_artifact
from prefect.runtime import flow_run

from cluster.dashboard import StageTasks
from cluster.jobs import SEND_TO_WORKERS
from cluster.kinds import open_pool
from cluster.runner import Runner
from cluster.server import IN_USE, server_for
from cluster.server.launch import REPORT_FILE, REPORTS_ROUTE
from cluster.session import session, wait_for, wait_for_tasks
from cluster.signals import stoppable
from cluster.stage import Stage
from data_catalog.project import Project
from data_catalog.settings import Settings
from data_catalog.settings.cluster import ClusterSettings
from data_catalog.store.runs import Run, time_stamp
from sssc_core.errors import SsscError

log = logging.getLogger("sssc.runtime")

P = ParamSpec("P")
R = TypeVar("R")


def run_flow(
    flow: prefect.Flow[P, R],
    where: Project | ClusterSettings | None,
    /,
    *args: P.args,
    **kwargs: P.kwargs,
) -> R:
    """Run a flow and return its result. No process is left behind, however this ends.

    In a project, its settings choose the cluster and its dashboard records the run. Without one,
    the cluster is local unless settings are given, and no record is kept. The flow's arguments
    show on the dashboard, so they should be small. Starting takes some seconds: check input first.
    A flow that returns a run, or the path of a report, gets a link to the report.
    """
    if isinstance(where, Project):
        folder, settings = where.folder, where.settings
    else:
        folder, settings = None, Settings(cluster=where or ClusterSettings())
    with ExitStack() as stack:
        stack.enter_context(stoppable())
        if is_outermost := not flow_run.id:  # a flow within another shares its server
            server = stack.enter_context(server_for(folder, settings.serve))
            stack.enter_context(session(server))
        runner = stack.enter_context(_runner(settings.cluster, folder or Path.cwd()))
        if is_outermost:
            wait_for(server)  # it has been starting at the same time as the workers
            if folder:
                log.info("Dashboard: %s", server.dashboard_url)

        @wraps(flow.fn)
        def with_workers(*args: P.args, **kwargs: P.kwargs) -> R:
            with _jobs_sent_to(runner):
                result = flow.fn(*args, **kwargs)
                if folder and isinstance(result, Run | Path):
                    show_report(folder, result)
                return result

        ready = prefect.Flow(
            with_workers,
            name=flow.name,
            flow_run_name=time_stamp(),
            validate_parameters=False,
            persist_result=False,
        )
        return ready(*args, **kwargs)


def name_run(name: str) -> None:
    """Name the running flow on the dashboard. Outside one, do nothing."""
    if flow_run.id:
        with prefect.get_client(sync_client=True) as client:
            client.update_flow_run(flow_run.id, name=name)


def show_table(title: str, markdown: str) -> None:
    """Show a Markdown table with the running flow on the dashboard. Outside one, do nothing."""
    if flow_run.id:
        key = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")
        create_markdown_artifact(markdown, key=key, description=title)


def show_report(project_folder: Path, made: Run | Path) -> None:
    """Link the running flow to a report, or to that of a run. Outside one, do nothing."""
    report = made.folder / REPORT_FILE if isinstance(made, Run) else made.absolute()
    if flow_run.id and report.name == REPORT_FILE:
        server, link = IN_USE.get(), report.as_uri()
        if server and not server.is_the_sites and report.is_relative_to(project_folder):
            link = REPORTS_ROUTE + quote(str(report.relative_to(project_folder)))
        create_link_artifact(link, "Open the report", key="report", description="The run's report")


@contextmanager
def _runner(settings: ClusterSettings, folder: Path) -> Iterator[Runner]:
    with open_pool(settings, folder) as pool:
        try:
            client = distributed.Client(pool.address, security=pool.security, set_as_default=False)
        except OSError as error:
            raise SsscError(f"No Dask scheduler answers at {pool.address}: {error}") from None
        with client:
            yield Runner(pool, client)


@contextmanager
def _jobs_sent_to(runner: Runner) -> Iterator[None]:
    """Within a flow run, send its stages to the workers and show them on the dashboard."""
    tasks = StageTasks()

    def send(stage: Stage) -> None:
        runner.add(stage)
        tasks.add(stage)

    url = runner.pool.dashboard_url or runner.client.dashboard_link
    about = "The workers, live, for as long as this run lasts"
    create_link_artifact(url, "Dask dashboard", key="dask-dashboard", description=about)
    token = SEND_TO_WORKERS.set(send)
    try:
        with runner.running():
            yield
    finally:
        SEND_TO_WORKERS.reset(token)
        wait_for_tasks(tasks.ended())
