"""Pointing this process's Prefect client at a server, quietly."""

import logging
import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

import httpx
from prefect import get_client
from prefect import settings as names
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.logging.handlers import APILogHandler
from prefect.settings import temporary_settings
from prefect.states import Crashed

from cluster.server import IN_USE, Server
from data_catalog.files import is_disk_full
from sssc_core.errors import SsscError

_CHATTY = ("prefect", "prefect._internal", "distributed", "dask_jobqueue", "bokeh", "tornado")
_RECORD_S = 10
_MOST_AWAITED = 50  # they are sent in order, and a server answers with at most 200


@contextmanager
def session(server: Server) -> Iterator[None]:
    """Record flows on `server`, with our log in theirs, and keep the libraries off the terminal."""
    settings: dict[Any, Any] = {
        names.PREFECT_API_URL: server.api_url,
        names.PREFECT_SERVER_ALLOW_EPHEMERAL_MODE: False,
        names.PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: False,
        names.PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: False,
        names.PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW: "ignore",
        names.PREFECT_RESULTS_PERSIST_BY_DEFAULT: False,
    }
    if server.password:
        settings[names.PREFECT_API_AUTH_STRING] = server.password
    if server.api_url.startswith("http://"):
        # Plain HTTP needs no authorities, yet each client would spend 80 ms on loading them all.
        settings[names.PREFECT_API_SSL_CERT_FILE] = str(Path(__file__).with_name("nobody.crt"))
    with ExitStack() as stack:
        stack.enter_context(temporary_settings(settings))
        stack.callback(IN_USE.reset, IN_USE.set(server))
        if not server.is_the_sites:
            stack.enter_context(_without_proxy(urlsplit(server.api_url).hostname or ""))
        for name in _CHATTY:
            stack.enter_context(_silenced(logging.getLogger(name)))
        # Or Prefect prints each refusal of a failing server, ahead of the error that says why.
        stack.callback(setattr, logging, "raiseExceptions", logging.raiseExceptions)
        logging.raiseExceptions = False
        to_dashboard = APILogHandler()
        logging.getLogger("sssc").addHandler(to_dashboard)
        stack.callback(logging.getLogger("sssc").removeHandler, to_dashboard)
        stack.callback(_flush, to_dashboard)
        try:
            yield
        except Exception as error:
            if (plain := _plainly(error, server)) is error:
                raise
            raise plain from None


def wait_for(server: Server) -> None:
    """In a session, return when the server is up and its records are in order."""
    server.wait()
    if server.log:  # we have just started it, so any run that it thinks is under way was killed
        under_way = filters.FlowRunFilterStateType(any_=[StateType.PENDING, StateType.RUNNING])
        wanted = filters.FlowRunFilter(state=filters.FlowRunFilterState(type=under_way))
        with get_client(sync_client=True) as client:
            for run in client.read_flow_runs(flow_run_filter=wanted):
                client.set_flow_run_state(run.id, Crashed(message="It was killed."), force=True)


def wait_for_tasks(ids: Sequence[UUID]) -> None:
    """Return when the server knows that these tasks have ended, or it is plain that it will not.

    Prefect sends their states in the background, and a server that we started stops with the flow.
    """
    if not (server := IN_USE.get()) or not server.log:
        return
    ended = filters.TaskRunFilterStateType(any_=[StateType.COMPLETED, StateType.FAILED])
    wanted = filters.TaskRunFilter(
        id=filters.TaskRunFilterId(any_=list(ids[-_MOST_AWAITED:])),
        state=filters.TaskRunFilterState(type=ended),
    )
    until_s = time.monotonic() + _RECORD_S
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while ids and time.monotonic() < until_s:
            if len(client.read_task_runs(task_run_filter=wanted)) == len(ids[-_MOST_AWAITED:]):
                return
            time.sleep(0.1)


def _flush(handler: logging.Handler) -> None:
    """Beside a running event loop, as in a notebook, Prefect would not wait for its log to go."""
    with ThreadPoolExecutor() as thread:
        thread.submit(handler.flush)


def _plainly(error: Exception, server: Server) -> BaseException:
    """The error to show. Prefect's failure to record one, as on a full disk, must not hide it."""
    chain: list[BaseException] = [error]
    while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in chain:
        chain.append(earlier)
    ours = [link for link in chain if isinstance(link, SsscError) or is_disk_full(link)]
    lost = [link for link in chain if isinstance(link, httpx.HTTPError)]
    if isinstance(error, SsscError) or not lost:
        return error
    if ours:
        return ours[0]
    cause = str(lost[0]).partition("\n")[0]
    return server.failure(f"failed: {cause}")


@contextmanager
def _silenced(logger: logging.Logger) -> Iterator[None]:
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        logger.handlers, logger.propagate = before


@contextmanager
def _without_proxy(host: str) -> Iterator[None]:
    """A site's web proxy cannot reach our server."""
    before = os.environ.get("no_proxy")
    os.environ["no_proxy"] = ",".join(filter(None, [before or os.environ.get("NO_PROXY"), host]))
    try:
        yield
    finally:
        del os.environ["no_proxy"]
        if before is not None:
            os.environ["no_proxy"] = before
