"""Workers in SLURM or PBS jobs, which come and go with the work.

Dask's own `adapt` never learns of a job that ends before its workers connect, and would wait for
it for ever. So the queue is watched here.
"""

import logging
import math
import os
import shlex
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from distributed import SpecCluster

from cluster import queues
from cluster.directives import resized
from cluster.network import address_of
from cluster.pool import Pool, own_scheduler, worker_environment
from cluster.process import Child, last_lines, search_path
from cluster.tls import new_certificate
from data_catalog.settings.cluster import ClusterSettings
from data_catalog.store.runs import time_stamp
from sssc_core.errors import SsscError

log = logging.getLogger("sssc.cluster")

_ASK_QUEUE_EVERY_S = (2.0, 30.0)  # at first, and after a long wait
_MOST_FALSE_STARTS = 3
_CANCEL_S = 60
_LARGE = "--large"


@dataclass
class _Sent:
    """A job that is out."""

    id: str
    job: queues.BatchJob
    busy_at_s: float = field(default_factory=time.monotonic)
    has_connected: bool = False
    state: str = "just sent"


class WorkerJobs:
    """Batch jobs of one size: sent while work waits, replaced as they end, given back when idle.

    `arguments` are those of `cluster.worker`. A job has a worker for each processor, but a large
    worker has its job to itself.
    """

    def __init__(
        self,
        kind: queues.Kind,
        name: str,
        settings: ClusterSettings,
        logs: Path,
        arguments: Sequence[str],
    ) -> None:
        self.kind, self.settings, self.logs, self.arguments = kind, settings, logs, arguments
        self._workers_each = 1 if _LARGE in arguments else settings.cores
        self._names = (f"{name}-{number}" for number in count(1))
        self._guard = Child("cluster.guard", [queues.cancel_command(kind)], logs / "cancel.log")
        self._jobs: dict[str, _Sent] = {}
        self._false_starts: list[_Sent] = []
        self._changed_at_s = self._ask_at_s = self._send_at_s = 0.0

    def supply(self, batches: int, busy: Mapping[str, bool]) -> None:
        """See that there are workers for this many batches. `busy` has the jobs that connected."""
        now_s = time.monotonic()
        for name, sent in self._jobs.items():
            if name in busy and not sent.has_connected:
                sent.has_connected, self._changed_at_s = True, now_s
                self._false_starts.clear()
            if busy.get(name):
                sent.busy_at_s = now_s
        self._forget_ended([sent for name, sent in self._jobs.items() if name not in busy])
        if len(self._false_starts) >= _MOST_FALSE_STARTS and not busy.keys() & self._jobs:
            raise SsscError(f"Batch jobs end before their workers connect. {self.explain()}")
        wanted = math.ceil(min(batches, self.settings.workers) / self._workers_each)
        idle = [s for s in self._jobs.values() if now_s - s.busy_at_s > self.settings.idle_s]
        for sent in idle[::-1][: max(len(self._jobs) - wanted, 0)]:
            queues.cancel(self.kind, sent.id)
            self._forget(sent)
        while len(self._jobs) < wanted and time.monotonic() >= self._send_at_s:
            self._send()

    @property
    def is_awaited(self) -> bool:
        """Whether jobs are out, and none has brought a worker."""
        return bool(self._jobs) and not any(sent.has_connected for sent in self._jobs.values())

    def explain(self) -> str:
        """Why there may be no worker."""
        states = [f"job {sent.id} is {sent.state}" for sent in self._jobs.values()]
        more = f" and {len(states) - 4} more" if len(states) > 4 else ""
        lines = [f"In the queue: {', '.join(states[:4]) or 'nothing'}{more}."]
        logged = [s for s in [*self._jobs.values(), *self._false_starts] if s.job.log.exists()]
        if logged:
            lines += [f"{logged[-1].job.log} ends:", last_lines(logged[-1].job.log)]
        elif self._false_starts:
            lines.append(f"They left no log. Can the nodes write to {self.logs}?")
        if logged and not self.settings.interface:
            lines.append("Workers on other machines need cluster.interface to be set.")
        return "\n".join(lines)

    def cancel(self) -> None:
        """Cancel all that are out."""
        self._guard.stop(_CANCEL_S)

    def _forget_ended(self, absent: list[_Sent]) -> None:
        now_s = time.monotonic()
        if not absent or now_s < self._ask_at_s:
            return
        least_s, most_s = _ASK_QUEUE_EVERY_S
        self._ask_at_s = now_s + min(max((now_s - self._changed_at_s) / 10, least_s), most_s)
        states = queues.job_states(self.kind, [sent.id for sent in absent])
        for sent in absent:
            if states is None or sent.id in states:
                sent.state = states[sent.id] if states else "unknown: the queue does not answer"
                continue
            log.info("Batch job %s has ended. Its log is %s", sent.id, sent.job.log)
            self._forget(sent)
            if not sent.has_connected:
                self._false_starts.append(sent)

    def _send(self) -> None:
        name = next(self._names)
        env = worker_environment(self.settings, self._workers_each) | {"PYTHONPATH": search_path()}
        job = queues.BatchJob(self.kind, name, self.logs, self.settings, self._commands(name), env)
        try:
            self._jobs[name] = _Sent(job.submit(), job)
        except SsscError as error:
            if not self._jobs:
                raise
            if not self._send_at_s:  # most likely the site's limit on jobs
                log.warning("Going on with %d batch jobs. %s", len(self._jobs), error)
            self._send_at_s = time.monotonic() + _ASK_QUEUE_EVERY_S[1]
        self._tell_guard()

    def _commands(self, name: str) -> list[str]:
        worker = [sys.executable, "-m", "cluster.worker", *self.arguments, "--job", name]
        return [
            "# A worker that is killed, as for its memory, starts again.",
            f"work() {{ while {shlex.join(worker)}; [ $? -gt 128 ]; do sleep 1; done; }}",
            *["work &"] * self._workers_each,
            "wait",
        ]

    def _forget(self, sent: _Sent) -> None:
        del self._jobs[sent.job.name]
        self._tell_guard()

    def _tell_guard(self) -> None:
        self._changed_at_s = time.monotonic()
        self._guard.tell(" ".join(sent.id for sent in self._jobs.values()))


@dataclass(kw_only=True)
class BatchPool(Pool):
    """Ordinary workers in batch jobs, and large ones if the settings ask for them."""

    cluster: SpecCluster
    ordinary: WorkerJobs
    large: WorkerJobs | None

    def supply(self, batches: int, large_batches: int = 0) -> None:
        """See that there are workers for this many batches of jobs, and of large jobs."""
        busy = self.cluster.sync(self._connected_jobs)
        if self.large:
            self.large.supply(large_batches, busy)
        self.ordinary.supply(batches, busy)

    def explain(self) -> str:
        """Why there may be no worker."""
        if self.large and self.large.is_awaited:
            return f"It is a large one (cluster.large_memory). {self.large.explain()}"
        return self.ordinary.explain()

    async def _connected_jobs(self) -> dict[str, bool]:
        """For each job with a worker, whether it has work. This runs in the scheduler's thread."""
        busy: dict[str, bool] = {}
        for worker in self.cluster.scheduler.workers.values():
            name = str(worker.name).rpartition(".")[0]
            busy[name] = busy.get(name, False) or bool(worker.processing)
        return busy


@contextmanager
def batch_pool(kind: queues.Kind, settings: ClusterSettings, folder: Path) -> Iterator[Pool]:
    """Run a scheduler in this process, for workers in batch jobs that share `folder` with it."""
    host = address_of(settings.interface)
    logs = folder / "logs" / f"workers-{time_stamp()}-{os.getpid()}"
    logs.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        certificate = stack.enter_context(new_certificate(logs))
        cluster, url = stack.enter_context(own_scheduler(host, certificate))
        address = cluster.scheduler_address
        arguments = [address, str(certificate), "--interface", settings.interface]
        ordinary, large = WorkerJobs(kind, "sssc-worker", settings, logs, arguments), None
        stack.callback(ordinary.cancel)
        if settings.large_memory:
            size = resized(settings, settings.large_cores, settings.large_memory).overridden(
                workers=settings.large_workers, queue=settings.large_queue or None
            )
            large = WorkerJobs(kind, "sssc-large", size, logs, [*arguments, _LARGE])
            stack.callback(large.cancel)
        pool = BatchPool(
            settings,
            address,
            cluster.security,
            url,
            cluster=cluster,
            ordinary=ordinary,
            large=large,
        )
        pool.supply(1)
        yield pool
