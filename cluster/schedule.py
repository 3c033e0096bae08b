"""`sssc serve`: a Prefect deployment on a schedule, and the loop that runs its ticks.

Prefect's server keeps the schedule. Ticks are started here and not by Prefect's runner, which
would run whatever code a deployment names, and whose slots stay taken after a crash.
"""

import getpass
import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

import httpx
import psutil
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate, DeploymentUpdate
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed, Pending
from pydantic import ValidationError

from cluster.network import LOOPBACK, address_of
from cluster.process import Child
from cluster.server import Server, home_of, own_server, site_server
from cluster.session import session, wait_for
from cluster.signals import stoppable
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.settings.cluster import ServeSettings
from data_catalog.store import content_key
from sssc_core.errors import InputError

log = logging.getLogger("sssc.serve")

_POLL_S = 2.0
_WIND_UP_S = 60
_SERVING, _STOPPED = "serving", "stopped"  # as the deployment's version: who may have paused it
_PARAMETERS = {
    "type": "object",
    "properties": {
        "force": {
            "title": "force",
            "description": "Recalibrate even if nothing has changed.",
            "type": "boolean",
            "default": False,
        }
    },
}


def serve(project: Project, flow: str) -> None:
    """Serve the dashboard and run each tick as it falls due, one at a time, until stopped.

    `flow` is "MODULE:NAME" of a flow that takes the project's `folder`, and `force`.
    """
    schedule = _schedule(project)
    (project.folder / "inbox").mkdir(exist_ok=True)
    with suppress(SystemExit), stoppable(), _server(project) as server, session(server):
        wait_for(server)
        with (
            get_client(sync_client=True) as client,
            _deployed(client, project.folder, flow.partition(":")[2], schedule) as deployment,
        ):
            _announce(project, server, _is_paused(deployment))
            if not project.settings.serve.cron and not _is_paused(deployment):
                client.create_flow_run_from_deployment(deployment.id)
            while True:
                try:
                    if tick := _due(client, deployment.id):
                        _run(client, flow, project.folder, tick, server)
                except httpx.HTTPError as error:
                    if not server.is_the_sites:
                        raise
                    log.warning("%s does not answer (%s). Waiting.", server.api_url, error)
                    time.sleep(30)
                time.sleep(_POLL_S)


def _schedule(project: Project) -> CronSchedule | IntervalSchedule:
    settings = project.settings.serve
    if not settings.cron:
        return IntervalSchedule(interval=timedelta(seconds=settings.interval_s), timezone="UTC")
    try:
        return CronSchedule(cron=settings.cron, timezone=settings.timezone)
    except ValidationError:
        raise InputError(
            f'{project.folder / SETTINGS_FILE}: serve.cron: "{settings.cron}" is not a cron '
            'schedule. Give minute, hour, day, month and weekday, as in "0 2 * * *".'
        ) from None


def _server(project: Project) -> AbstractContextManager[Server]:
    settings = project.settings
    if site := site_server(settings.serve):
        return nullcontext(site)
    # Submitted runs on other machines report over the cluster's network.
    host = LOOPBACK if settings.serve.host == "localhost" else settings.serve.host
    hosts = [host] if host == "0.0.0.0" else [host, address_of(settings.cluster.interface)]
    hosts = list(dict.fromkeys(hosts))
    return own_server(project.folder, hosts, settings.serve.port, settings.serve.ask_password)


@contextmanager
def _deployed(
    client: SyncPrefectClient,
    folder: Path,
    flow_name: str,
    schedule: CronSchedule | IntervalSchedule,
) -> Iterator[DeploymentResponse]:
    """The project's deployment, which stays paused if a user has paused it.

    It is paused at the end too, so that no ticks pile up on a server that goes on.
    """
    # A site's server may see several projects of one name.
    name = re.sub(r"[^\w.-]+", "-", folder.name) + f"-{content_key(str(folder))[:4]}"
    is_paused, is_active = False, True
    with suppress(ObjectNotFound):
        before = client.read_deployment_by_name(f"{flow_name}/{name}")
        is_paused = before.paused and before.version == _SERVING
        is_active = all(earlier.active for earlier in before.schedules)
    id_ = client.create_deployment(
        client.create_flow_from_name(flow_name),
        name,
        version=_SERVING,
        schedules=[DeploymentScheduleCreate(schedule=schedule, active=is_active)],
        description="Ingests the inbox, and recalibrates if the catalog or settings have changed.",
        parameter_openapi_schema=_PARAMETERS,
        paused=is_paused,
    )
    try:
        yield client.read_deployment(id_)
    finally:
        with suppress(httpx.HTTPError, ObjectNotFound):
            if not client.read_deployment(id_).paused:
                client.update_deployment(id_, DeploymentUpdate(version=_STOPPED))
                client.pause_deployment(id_)


def _is_paused(deployment: DeploymentResponse) -> bool:
    """The dashboard has one switch for the deployment, and one for its schedule."""
    return deployment.paused or not all(schedule.active for schedule in deployment.schedules)


def _announce(project: Project, server: Server, is_paused: bool) -> None:
    log.info("Dashboard: %s", server.dashboard_url)
    if server.password:
        log.info("Its password is in %s", home_of(project.folder) / "password")
    elif not server.is_the_sites and {user.name for user in psutil.users()} - {getpass.getuser()}:
        log.warning(
            "Other people are logged in to this machine, and can start or cancel runs on the "
            "dashboard. Set serve.ask_password = true to keep them out."
        )
    if is_paused:
        log.warning("The schedule is still paused. Resume it on the dashboard, under Deployments.")
    else:
        log.info("Looking in %s %s.", project.folder / "inbox", _when(project.settings.serve))


def _when(settings: ServeSettings) -> str:
    if settings.cron:
        return f'at "{settings.cron}" ({settings.timezone})'
    return f"now and every {settings.interval_s:g} s"


def _due(client: SyncPrefectClient, deployment: UUID) -> UUID | None:
    """A tick that is due. It does the work of any that were missed, so those are dropped."""
    due = client.get_scheduled_flow_runs_for_deployments([deployment], datetime.now(UTC))
    due.sort(key=lambda run: (run.parameters.get("force") is True, not run.auto_scheduled))
    ticks = [run.id for run in due]
    for missed in ticks[:-1]:
        with suppress(ObjectNotFound):
            client.delete_flow_run(missed)
    return ticks[-1] if ticks else None


def _run(client: SyncPrefectClient, flow: str, folder: Path, tick: UUID, server: Server) -> None:
    """Run a tick in a process of its own, so that nothing it does can stop the schedule."""
    if client.set_flow_run_state(tick, Pending()).status.value != "ACCEPT":
        return
    env = os.environ | {"PREFECT_API_URL": server.api_url}
    if server.password:
        env["PREFECT_API_AUTH_STRING"] = server.password
    whose = "site" if server.is_the_sites else "own"
    child = Child("cluster.tick", [flow, str(folder), str(tick), whose], None, env)
    try:
        while not child.has_ended and not _is_called_off(client, tick):
            time.sleep(_POLL_S)
        was_called_off = not child.has_ended
    finally:
        child.stop(_WIND_UP_S)
    with suppress(ObjectNotFound):
        state = client.read_flow_run(tick).state
        if was_called_off:
            client.set_flow_run_state(tick, Cancelled(), force=True)
        elif state and not state.is_final():
            message = f"Its process ended with status {child.process.returncode}."
            log.warning("A scheduled run crashed. %s", message)
            client.set_flow_run_state(tick, Crashed(message=message), force=True)


def _is_called_off(client: SyncPrefectClient, tick: UUID) -> bool:
    """Whether someone has cancelled or deleted the tick on the dashboard."""
    try:
        state = client.read_flow_run(tick).state
    except ObjectNotFound:
        return True
    return bool(state and (state.is_cancelling() or state.is_cancelled()))
