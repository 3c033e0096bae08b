"""What every kind of cluster offers to the flows."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from dask.utils import parse_bytes
from distributed import Scheduler, Security, SpecCluster

from cluster.network import LOOPBACK
from cluster.threads import CORES_VARIABLE
from cluster.tls import security_of
from cluster.worker import MEMORY_VARIABLE
from data_catalog.settings.cluster import ClusterSettings
from sssc_core.errors import SsscError

log = logging.getLogger("sssc.cluster")

_THREADS = ["OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM"]
_FIRST_NOTICE_S = 30


@dataclass
class Pool:
    """A Dask scheduler that someone else keeps in workers. Subclasses start their own."""

    settings: ClusterSettings
    address: str
    security: Security | None = None
    dashboard_url: str = ""
    _waiting_since_s: float | None = field(default=None, init=False)
    _notice_after_s: float = field(default=_FIRST_NOTICE_S, init=False)

    @property
    def has_large_workers(self) -> bool:
        """Whether large jobs have workers of their own."""
        return bool(self.settings.large_memory) and self.settings.kind != "local"

    def tend(self, batches: int, large_batches: int, *, is_starved: bool) -> None:
        """Call this often while work is unfinished. It raises rather than wait for ever.

        The work `is_starved` if some of it has no worker that could run it.
        """
        self.supply(batches, large_batches)
        if not is_starved:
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

    def supply(self, batches: int, large_batches: int = 0) -> None:
        """See that there are workers for this many batches of jobs, and of large jobs."""

    def explain(self) -> str:
        """Why there may be no worker."""
        advice = f"Start some for the Dask scheduler at {self.address}, with `dask worker`."
        if self.has_large_workers:
            advice += " With cluster.large_memory set, one needs `--resources large=1`."
        return advice


def worker_environment(settings: ClusterSettings, sharing: int) -> dict[str, str]:
    """The variables of a worker, which is one of those `sharing` the settings' memory."""
    return {f"{library}_THREADS": "1" for library in _THREADS} | {
        "BLOSC_NTHREADS": "1",
        "MALLOC_ARENA_MAX": "1",
        # Or glibc would give each large array's pages back, and fault them in for the next.
        "MALLOC_MMAP_THRESHOLD_": str(2**24),
        "MALLOC_TRIM_THRESHOLD_": str(2**26),
        "PYTHONSAFEPATH": "1",  # keeps a user's tasks.py in the working folder from hiding ours
        "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        MEMORY_VARIABLE: str(parse_bytes(settings.memory) // sharing),
        CORES_VARIABLE: str(settings.workers if settings.kind == "local" else settings.cores),
    }


@contextmanager
def own_scheduler(host: str, certificate: Path) -> Iterator[tuple[SpecCluster, str]]:
    """A Dask scheduler in this process, and the address of its dashboard.

    It takes work only from holders of the certificate. The dashboard takes none, but has no
    password, so it stays on loopback.
    """
    security = security_of(certificate)
    options = {
        "host": host,
        "protocol": "tls",
        "security": security,
        "dashboard": True,
        "dashboard_address": f"{LOOPBACK}:0",
    }
    with SpecCluster(
        scheduler={"cls": Scheduler, "options": options}, security=security
    ) as cluster:
        yield cluster, f"http://{LOOPBACK}:{cluster.scheduler.http_server.port}/status"
