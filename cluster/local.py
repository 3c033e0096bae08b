"""Worker processes on this machine."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from cluster.network import LOOPBACK
from cluster.pool import WORKER_ENVIRONMENT, Pool, dashboard_url, start_scheduler
from cluster.process import Child, last_lines
from cluster.worker import FAILED_TO_START
from data_catalog.settings.cluster import ClusterSettings
from sssc_core.errors import SsscError


@dataclass(kw_only=True)
class LocalPool(Pool):
    """Starts a worker for each task, up to the limit, and replaces those that die."""

    scratch: Path
    workers: list[Child] = field(default_factory=list)

    def supply(self, tasks: int) -> None:
        """See that there are workers for this many tasks."""
        for worker in [worker for worker in self.workers if worker.has_ended]:
            self.workers.remove(worker)
            worker.stop()
            if worker.process.returncode == FAILED_TO_START:
                raise SsscError(f"A worker could not start. {self.explain()}")
        while len(self.workers) < min(tasks, self.settings.workers):
            arguments = [self.address, "--scratch", str(self.scratch)]
            env = os.environ | WORKER_ENVIRONMENT
            self.workers.append(Child("cluster.worker", arguments, self._log, env))

    def explain(self) -> str:
        """Why there may be no worker."""
        return f"The workers' log ends:\n{last_lines(self._log)}"

    @property
    def _log(self) -> Path:
        return self.scratch / "workers.log"


@contextmanager
def local_pool(settings: ClusterSettings) -> Iterator[Pool]:
    """Run a scheduler in this process, and workers beside it."""
    with (
        TemporaryDirectory(prefix="sssc-workers-") as scratch,
        start_scheduler(LOOPBACK) as cluster,
    ):
        pool = LocalPool(
            settings, cluster.scheduler_address, None, dashboard_url(cluster), scratch=Path(scratch)
        )
        try:
            pool.supply(min(settings.workers, os.cpu_count() or 1))
            yield pool
        finally:
            for worker in pool.workers:
                worker.stop()
