"""Worker processes on this machine."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from cluster.network import LOOPBACK
from cluster.pool import Pool, own_scheduler, worker_environment
from cluster.process import Child, last_lines
from cluster.tls import new_certificate
from cluster.worker import FAILED_TO_START
from data_catalog.settings.cluster import ClusterSettings
from sssc_core.errors import SsscError


@dataclass(kw_only=True)
class LocalPool(Pool):
    """Starts a worker for each batch, up to the limit, and replaces those that die."""

    certificate: Path
    workers: list[Child] = field(default_factory=list)

    def supply(self, batches: int, large_batches: int = 0) -> None:
        """See that there are workers for this many batches. Any of them can run a large job."""
        for worker in [worker for worker in self.workers if worker.has_ended]:
            self.workers.remove(worker)
            worker.stop()
            if worker.process.returncode == FAILED_TO_START:
                raise SsscError(f"A worker could not start. {self.explain()}")
        while len(self.workers) < min(batches, self.settings.workers):
            arguments = [self.address, str(self.certificate), "--scratch", str(self._log.parent)]
            env = os.environ | worker_environment(self.settings, self.settings.cores)
            self.workers.append(Child("cluster.worker", arguments, self._log, env))

    def explain(self) -> str:
        """Why there may be no worker."""
        return f"The workers' log ends:\n{last_lines(self._log)}"

    @property
    def _log(self) -> Path:
        return self.certificate.with_name("workers.log")


@contextmanager
def local_pool(settings: ClusterSettings) -> Iterator[Pool]:
    """Run a scheduler in this process, and workers beside it."""
    with new_certificate() as certificate, own_scheduler(LOOPBACK, certificate) as (cluster, url):
        address = cluster.scheduler_address
        pool = LocalPool(settings, address, cluster.security, url, certificate=certificate)
        try:
            pool.supply(os.cpu_count() or 1)
            yield pool
        finally:
            for worker in pool.workers:
                worker.stop()
