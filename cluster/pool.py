"""What every kind of cluster offers to the flows."""

import logging
import time
from dataclasses import dataclass, field

from distributed import Scheduler, Security, SpecCluster

from cluster.network import LOOPBACK
from data_catalog.settings.cluster import ClusterSettings
from sssc_core.errors import SsscError

log = logging.getLogger("sssc.cluster")

WORKER_ENVIRONMENT = {
    # A worker is one processor's worth of work.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "BLOSC_NTHREADS": "1",
    "MALLOC_ARENA_MAX": "2",
    "DO_NOT_TRACK": "1",
    "PREFECT_LOGGING_LEVEL": "WARNING",  # or "Finished" from every task would bury a run's log
    # Keeps a user's tasks.py in the working folder from hiding ours.
    "PYTHONSAFEPATH": "1",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
}

_FIRST_NOTICE_S = 30


@dataclass
class Pool:
    """A Dask scheduler and its workers. Subclasses keep the workers coming."""

    settings: ClusterSettings
    address: str
    security: Security | None = None
    dashboard_url: str = ""
    _waiting_since_s: float | None = field(default=None, init=False)
    _notice_after_s: float = field(default=_FIRST_NOTICE_S, init=False)

    def tend(self, connected: int, tasks: int) -> None:
        """Call this often while `tasks` are unfinished. It raises rather than wait for ever."""
        self.supply(tasks)
        if connected or not tasks:
            self._waiting_since_s, self._notice_after_s = None, _FIRST_NOTICE_S
            return
        self._waiting_since_s = self._waiting_since_s or time.monotonic()
        waited_s = time.monotonic() - self._waiting_since_s
        if waited_s > 60 * self.settings.wait_minutes:
            raise SsscError(
                f"No worker came in {waited_s:.0f} s (cluster.wait_minutes). {self.explain()}"
            )
        if waited_s > self._notice_after_s:
            log.warning("No worker has come in %.0f s. %s", waited_s, self.explain())
            self._notice_after_s *= 4

    def supply(self, tasks: int) -> None:
        """See that there are workers for this many tasks."""

    def explain(self) -> str:
        """Why there may be no worker."""
        return f"The Dask scheduler at {self.address} has none. Start some with `dask worker`."


def start_scheduler(host: str, security: Security | None = None) -> SpecCluster:
    """A Dask scheduler in this process. Its dashboard has no password, so stays on loopback."""
    options = {
        "host": host,
        "protocol": "tls" if security else "tcp",
        "security": security,
        "dashboard": True,
        "dashboard_address": f"{LOOPBACK}:0",
    }
    return SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=security)


def dashboard_url(cluster: SpecCluster) -> str:
    """Where a browser finds the dashboard of a scheduler in this process."""
    return f"http://{LOOPBACK}:{cluster.scheduler.http_server.port}/status"
