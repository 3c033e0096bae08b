"""Pointing this process's Prefect client at a server, quietly."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

from prefect import settings as names
from prefect.logging.handlers import APILogHandler
from prefect.settings import temporary_settings

from flows.server import Server
from tasks.batch import send_pending_records

_CHATTY = ("prefect", "prefect._internal", "distributed", "dask_jobqueue", "bokeh", "tornado")


@contextmanager
def session(server: Server) -> Iterator[None]:
    """Record flows on `server`, with our log in theirs, and keep the libraries off the terminal."""
    settings = {
        names.PREFECT_API_URL: server.api_url,
        names.PREFECT_SERVER_ALLOW_EPHEMERAL_MODE: False,
        names.PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: False,
        names.PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: False,
        names.PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW: "ignore",
        names.PREFECT_RESULTS_PERSIST_BY_DEFAULT: False,
    }
    if server.password:
        settings[names.PREFECT_API_AUTH_STRING] = server.password
    with ExitStack() as stack:
        stack.enter_context(temporary_settings(settings))
        if not server.is_the_sites:
            stack.enter_context(_without_proxy(urlsplit(server.api_url).hostname or ""))
        for name in _CHATTY:
            stack.enter_context(_silenced(logging.getLogger(name)))
        to_dashboard = APILogHandler()
        logging.getLogger("sssc").addHandler(to_dashboard)
        stack.callback(logging.getLogger("sssc").removeHandler, to_dashboard)
        stack.callback(send_pending_records)
        yield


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
    """A site's web proxy cannot reach our server. Workers inherit this."""
    before = os.environ.get("no_proxy")
    os.environ["no_proxy"] = ",".join(filter(None, [before or os.environ.get("NO_PROXY"), host]))
    try:
        yield
    finally:
        del os.environ["no_proxy"]
        if before is not None:
            os.environ["no_proxy"] = before
