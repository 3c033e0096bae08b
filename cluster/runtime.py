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
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import ParamSpec, TypeVar

from prefect import Flow
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext
from prefect_dask.client import PrefectDaskClient

from cluster.job_batch import send_pending_records
from cluster.kinds import open_pool
from cluster.runner import Runner
from cluster.server import Server, server_for
from cluster.session import session, wait_for
from cluster.signals import stoppable
from data_catalog.project import Project
from data_catalog.settings import Settings
from data_catalog.settings.cluster import ClusterSettings
from data_catalog.store.runs import time_stamp
from sssc_core.errors import SsscError

log = logging.getLogger("sssc.runtime")

P = ParamSpec("P")
R = TypeVar("R")


def run_flow(
    flow: Flow[P, R], where: Project | ClusterSettings | None, /, *args: P.args, **kwargs: P.kwargs
) -> R:
    """Run a flow and return its result. No process is left behind, however this ends.

    In a project, its settings choose the cluster and its dashboard records the run. Without one,
    the cluster is local unless settings are given, and no record is kept. The flow's arguments
    show on the dashboard, so they should be small. Starting takes some seconds: check input first.
    """
    folder = where.folder if isinstance(where, Project) else None
    settings = (
        where.settings
        if isinstance(where, Project)
        else Settings(cluster=where or ClusterSettings())
    )
    with ExitStack() as stack:
        stack.enter_context(stoppable())
        is_outermost = not FlowRunContext.get()  # a flow within another shares its server
        if is_outermost:
            server = stack.enter_context(recording(folder, settings))
        runner = stack.enter_context(_runner(settings.cluster, folder or Path.cwd()))
        if is_outermost:
            wait_for(server)  # it has been starting at the same time as the workers
            if folder:
                log.info("Dashboard: %s", server.dashboard_url)
        ready = flow.with_options(
            task_runner=runner,
            flow_run_name=time_stamp(),
            validate_parameters=False,
            persist_result=False,
        )
        return ready(*args, **kwargs)


@contextmanager
def recording(project_folder: Path | None, settings: Settings) -> Iterator[Server]:
    """Find or start a Prefect server that workers reach, and record this process's flows on it."""
    with server_for(project_folder, settings) as server, session(server):
        yield server


def name_run(name: str) -> None:
    """Name the running flow on the dashboard. Outside one, do nothing."""
    if (context := FlowRunContext.get()) and context.flow_run:
        context.client.set_flow_run_name(context.flow_run.id, name)


def show_table(title: str, markdown: str) -> None:
    """Show a Markdown table with the running flow on the dashboard. Outside one, do nothing."""
    if FlowRunContext.get():
        key = re.sub(r"[^a-z0-9]+", "-", title.lower()).strip("-")
        create_markdown_artifact(markdown, key=key, description=title)


@contextmanager
def _runner(settings: ClusterSettings, folder: Path) -> Iterator[Runner]:
    with open_pool(settings, folder) as pool:
        try:
            client = PrefectDaskClient(pool.address, security=pool.security, set_as_default=False)
        except OSError as error:
            raise SsscError(f"No Dask scheduler answers at {pool.address}: {error}") from None
        with client:
            yield Runner(pool, client)
            with suppress(OSError):
                client.run(send_pending_records, on_error="ignore")
