"""Running stages on Dask workers, side by side, from a thread of the flow's process.

Each worker has one batch of jobs at a time. So no batch waits behind a long one, and the stage that
was submitted first gets the next free worker, unless it `can_wait`.
"""

import pickle
import queue
import threading
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import Any

import distributed

from cluster import worker
from cluster.pool import Pool
from cluster.progress import Progress
from cluster.signals import stop_if_told
from cluster.stage import Stage
from sssc_core.errors import SsscError

_POLL_S = 0.002
_TEND_EVERY_S = 0.2
_FORGET_S = 2.0


class Runner:
    """Runs the stages that are added to it, on a pool's workers."""

    def __init__(self, pool: Pool, client: distributed.Client) -> None:
        self.pool, self.client = pool, client
        self._stages: list[Stage] = []
        self._sent: dict[distributed.Future[Any], tuple[Stage, range]] = {}
        self._news: queue.SimpleQueue[distributed.Future[Any] | None] = queue.SimpleQueue()
        self._fetching = distributed.as_completed(
            loop=client.loop, with_results=True, raise_errors=False
        )
        self._progress = Progress()
        self._stopping = threading.Event()
        self._connected, self._large_connected, self._tend_at_s = 0, 0, 0.0

    def add(self, stage: Stage) -> None:
        """Run a stage as soon as it can be."""
        self._stages.append(stage)
        self._news.put(None)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run stages for the length of a block, and then wait for those that nobody waited for."""
        thread = threading.Thread(target=copy_context().run, args=[self._run], daemon=True)
        thread.start()
        try:
            yield
            for stage in self._stages:
                if not stage.was_awaited:
                    stage.results()
        finally:
            self._stopping.set()
            self._news.put(None)
            thread.join()
            self._give_up(SsscError("The run was stopped."))

    @property
    def _open(self) -> list[Stage]:
        stages = [stage for stage in self._stages if not stage.ended.is_set()]
        return sorted(stages, key=lambda stage: stage.can_wait)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                for future, answer in self._answers():
                    self._receive(future, answer)
                stop_if_told()
                if self._open and time.monotonic() > self._tend_at_s:
                    self._tend()
                for stage in self._open:
                    self._advance(stage)
            except BaseException as error:  # it is raised in the flow, by those who wait
                self._give_up(error)

    def _answers(self) -> list[tuple["distributed.Future[Any]", Any]]:
        """Wait a little for news, and return the results or errors that have been fetched.

        It never waits for one, which may be lost with its worker until the pool is tended.
        """
        with suppress(queue.Empty):
            news = self._news.get(timeout=_TEND_EVERY_S if self._fetching.is_empty() else _POLL_S)
            while True:
                if news is not None:
                    self._fetching.add(news)
                news = self._news.get_nowait()
        return [pair for pair in self._fetching.next_batch(block=False) if pair[0] in self._sent]

    def _advance(self, stage: Stage) -> None:
        """Begin a stage, feed the free workers from it, or end it, as is due."""
        if stage.began_s is None:
            if error := next((other.error for other in stage.after if other.error), None):
                return stage.end(error)
            if not all(other.ended.is_set() and not other.error for other in stage.after):
                return None
            stage.began_s = time.monotonic()
        if len(stage.outcomes) == len(stage.keys):
            self._progress.end(stage)
            self._news.put(None)  # for the stages that were waiting for it
            return stage.end()
        self._progress.show(stage)
        while self._has_room_for(stage) and (batch := stage.next_batch(self._workers)):
            self._send(stage, batch)
        return None

    @property
    def _workers(self) -> int:
        return max(self._connected, self.pool.settings.workers)

    def _needs_large(self, stage: Stage) -> bool:
        return stage.is_large and self.pool.has_large_workers

    def _has_room_for(self, stage: Stage) -> bool:
        sent = self._batches_sent()
        if self._needs_large(stage):
            return sent[True] < self.pool.settings.large_workers
        # With no worker, one batch is sent all the same, for a cluster that grows by itself to see.
        return sent[False] < max(self._connected - min(sent[True], self._large_connected), 1)

    def _batches_sent(self) -> Counter[bool]:
        """How many are out, by whether they need a large worker."""
        return Counter(self._needs_large(stage) for stage, _ in self._sent.values())

    def _send(self, stage: Stage, batch: range) -> None:
        future = self.client.submit(
            worker.run_batch,
            stage.work,
            pickle.dumps(stage.keys[batch.start : batch.stop]),
            key=f"{stage.name}-{uuid.uuid4().hex}",
            resources=worker.LARGE if self._needs_large(stage) else None,
        )
        self._sent[future] = stage, batch
        future.add_done_callback(self._news.put)

    def _receive(self, future: "distributed.Future[Any]", answer: Any) -> None:
        """Take in what `run_batch` returned, or the `sys.exc_info()` with which Dask gave it up."""
        stage, batch = self._sent.pop(future)
        future.release()
        found = answer[1] if isinstance(answer, tuple) else answer
        if isinstance(found, distributed.KilledWorker):
            return stage.record_death(batch)
        if isinstance(found, BaseException):
            raise SsscError(f"{stage.name} could not run on the workers: {found!r}")
        outcomes, swollen_worker = answer
        stage.record(batch, pickle.loads(outcomes))
        if swollen_worker and not stage.batches_left(self._workers):
            self._restart(swollen_worker, future.key)
        return None

    def _restart(self, address: str, key: object) -> None:
        """Dask must first forget the worker's last result, or it would run that batch again."""
        give_up_s = time.monotonic() + _FORGET_S
        with suppress(OSError, KeyError):
            while key in self.client.has_what([address])[address] and time.monotonic() < give_up_s:
                time.sleep(_POLL_S)
            self.client.run(worker.restart, workers=[address], on_error="ignore")
        self._tend_at_s = 0

    def _tend(self) -> None:
        """Count the workers, and tell the pool how many there is work for."""
        if self.client.status != "running":
            raise SsscError(f"The Dask scheduler at {self.pool.address} has gone.")
        self._connected = sum(self.client.nthreads().values())
        batches = self._batches_sent()
        for stage in self._open:
            if stage.began_s is not None:
                batches[self._needs_large(stage)] += stage.batches_left(self._workers)
        self._large_connected = self._count_large_workers() if batches[True] else 0
        is_starved = not self._connected or (batches[True] > 0 and not self._large_connected)
        self.pool.tend(batches[False], batches[True], is_starved=is_starved)
        self._tend_at_s = time.monotonic() + _TEND_EVERY_S

    def _count_large_workers(self) -> int:
        workers = self.client.scheduler_info(n_workers=-1)["workers"].values()
        return sum(worker.LARGE.keys() <= found["resources"].keys() for found in workers)

    def _give_up(self, error: BaseException) -> None:
        self._sent.clear()
        self._progress.close()
        for stage in self._open:
            stage.end(error)
