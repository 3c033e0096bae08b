"""Finding or starting the Prefect server that records a project's runs."""

import json
import logging
import os
import secrets
import socket
import ssl
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from cluster.network import LOOPBACK, is_loopback
from cluster.process import Child, last_lines
from data_catalog.files import lack_of_room, write_text
from data_catalog.settings.cluster import ServeSettings
from sssc_core.errors import SsscError

log = logging.getLogger("sssc.server")

PASSWORD_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
REPORTS_ROUTE, REPORT_FILE = "/reports/", "report.html"

_START_S = 300
_STOP_S = 30
_NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # our servers speak HTTP: load no authorities


@dataclass(frozen=True)
class Server:
    """Where a Prefect API is. `log` is its output, if we started it."""

    api_url: str
    password: str | None = None
    log: Path | None = None
    is_the_sites: bool = False

    @property
    def dashboard_url(self) -> str:
        """Where a browser finds the Prefect UI."""
        return self.api_url.rstrip("/").removesuffix("/api")

    def answers(self, timeout_s: float) -> bool:
        """Whether the server is up. One that is still starting makes this wait."""
        import httpx  # here, so that the server is started the sooner

        try:
            url = f"{self.api_url.rstrip('/')}/health"
            return httpx.get(url, timeout=timeout_s, trust_env=False, verify=_NO_TLS).is_success
        except httpx.TransportError:
            return False

    def wait(self) -> None:
        """Return when a server that we started is up."""
        if self.log and not self.answers(_START_S):
            raise self.failure("did not start.")

    def failure(self, what: str) -> SsscError:
        """An error with what is known of the cause. On a full disk, the log cannot give it."""
        message = f"The Prefect server at {self.api_url} {what}"
        if not self.log:
            return SsscError(message)
        return SsscError(
            lack_of_room(self.log.parent)
            or f"{message}\n{self.log} ends:\n{last_lines(self.log, 5)}"
        )


IN_USE: ContextVar[Server | None] = ContextVar("server", default=None)
"""The server on which this process records its flows."""


def site_server(settings: ServeSettings) -> Server | None:
    """The site's own Prefect server, if the user has named one."""
    url = settings.prefect_url or os.environ.get("PREFECT_API_URL")
    return Server(url, is_the_sites=True) if url else None


@contextmanager
def server_for(project_folder: Path | None, settings: ServeSettings) -> Iterator[Server]:
    """A server to record runs on: the site's, that of `sssc serve`, or a new one.

    This does not wait for a new one, and it nests. So a command that enters it before its slow
    imports and checks gives the server a head start.
    """
    with ExitStack() as stack:
        server = IN_USE.get() or site_server(settings)
        server = server or stack.enter_context(_served_or_started(project_folder, settings))
        stack.callback(IN_USE.reset, IN_USE.set(server))
        yield server


@contextmanager
def _served_or_started(project_folder: Path | None, settings: ServeSettings) -> Iterator[Server]:
    with ExitStack() as stack:
        if project_folder and _claim(home_of(project_folder), stack):
            yield stack.enter_context(
                _started(project_folder, [LOOPBACK], 0, settings.ask_password)
            )
        elif project_folder and (served := _served(home_of(project_folder))):
            yield served
        else:
            if project_folder:
                log.warning(
                    "This run will not show on the dashboard: the project's Prefect server belongs "
                    "to another command, or cannot be reached from here (see cluster.interface)."
                )
            nowhere = Path(stack.enter_context(TemporaryDirectory(prefix="sssc-")))
            _claim(home_of(nowhere), stack)
            yield stack.enter_context(_started(nowhere, [LOOPBACK], 0, has_password=True))


@contextmanager
def own_server(
    project_folder: Path, hosts: Sequence[str], port: int, ask_password: bool = False
) -> Iterator[Server]:
    """The lasting server of `sssc serve`, which runs schedules and which other commands use."""
    home, has_password = home_of(project_folder), ask_password or not all(map(is_loopback, hosts))
    with ExitStack() as stack:
        if not _claim(home, stack):
            if running := _served(home):
                raise SsscError(f"{project_folder} is already served, at {running.dashboard_url}")
            log.info("Waiting for another command in this project to end.")
            stack.enter_context(FileLock(home / "server.lock"))
        server = stack.enter_context(
            _started(project_folder, hosts, port, has_password, scheduling=True)
        )
        notice = {
            "machine": socket.gethostname(),
            "hosts": list(hosts),
            "port": urlsplit(server.api_url).port,
            "has_password": has_password,
        }
        write_text(home / "served.json", json.dumps(notice))
        stack.callback((home / "served.json").unlink, missing_ok=True)
        yield server


def home_of(project_folder: Path) -> Path:
    """The folder with the server's database, log and password."""
    return project_folder / ".sssc" / "prefect"


def _claim(home: Path, stack: ExitStack) -> bool:
    """Take the database for ourselves: two servers, or two machines, must not share it."""
    home.mkdir(parents=True, exist_ok=True)
    try:
        stack.enter_context(FileLock(home / "server.lock", blocking=False))
    except Timeout:
        return False
    (home / "served.json").unlink(missing_ok=True)  # left by a server that was killed
    return True


def _served(home: Path) -> Server | None:
    """The server of a running `sssc serve`, if this machine can reach it."""
    if not (home / "served.json").exists():
        return None
    notice = json.loads((home / "served.json").read_text())
    is_here = notice["machine"] == socket.gethostname()
    for listening in notice["hosts"]:
        if is_loopback(listening) and not is_here:
            continue
        if listening == "0.0.0.0":
            listening = LOOPBACK if is_here else notice["machine"]
        password = _password(home) if notice.get("has_password") else None
        server = Server(f"http://{listening}:{notice['port']}/api", password)
        if server.answers(_START_S if is_here else 10):
            return server
    return None


@contextmanager
def _started(
    project_folder: Path,
    hosts: Sequence[str],
    port: int,
    has_password: bool,
    *,
    scheduling: bool = False,
) -> Iterator[Server]:
    """Start a server without waiting for it: its sockets are opened here, and queue requests."""
    home = home_of(project_folder)
    password = _password(home) if has_password else None
    env = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    if password:
        env[PASSWORD_VARIABLE] = password
    with ExitStack() as sockets:
        descriptors = []
        for host in hosts:
            listener = sockets.enter_context(_listen(host, port))
            port = listener.getsockname()[1]
            descriptors.append(listener.fileno())
        arguments = [str(project_folder), "scheduling" if scheduling else "recording"]
        arguments += map(str, descriptors)
        (home / "server.log").unlink(missing_ok=True)
        child = Child("cluster.server.main", arguments, home / "server.log", env, descriptors)
    try:
        host = LOOPBACK if hosts[0] == "0.0.0.0" else hosts[0]
        yield Server(f"http://{host}:{port}/api", password, home / "server.log")
    finally:
        child.stop(_STOP_S)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise SsscError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another serve.host or serve.port."
        ) from None


def _password(home: Path) -> str:
    """The server's "user:password", made on first use."""
    path = home / "password"
    if not path.exists() or not path.read_text().strip():
        path.touch(mode=0o600)
        path.write_text(f"sssc:{secrets.token_urlsafe(18)}\n")
    return path.read_text().strip()
