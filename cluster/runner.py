"""Sending jobs to Dask workers, in batches that are each one Prefect task.

A Prefect task costs some hundredths of a second, as do many jobs. So the first batches are
small, and later ones are sized from the times measured so far.
"""

import logging
import math
import pickle
import statistics
import time
from collections import deque
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import distributed
from dask.utils import parse_bytes
from prefect.artifacts import create_link_artifact
from prefect.context import FlowRunContext, SettingsContext, get_settings_context
from prefect.settings import Profile
from prefect.states import State
from prefect_dask import DaskTaskRunner
from prefect_dask.client import PrefectDaskClient

from cluster.job_batch import (
    Batch,
    JobsFailed,
    Packed,
    Report,
    restart_if_over,
    run_batch,
    stand_in,
)
from cluster.jobs import DISPATCHER, Job, Outcome
from cluster.pool import Pool
from cluster.progress import Progress
from cluster.signals import stop_if_told
from sssc_core.errors import SsscError

log = logging.getLogger("sssc.jobs")

_LONGEST_BATCH_S = 10.0  # progress shows, and little is lost with a worker
_SHORTEST_BATCH_S = 1.0
_BATCHES_PER_WORKER = 2  # one running, and the next at hand
_POLL_S = 0.02
_TEND_EVERY_S = 1.0
_IDLE_SHARE_OF_MEMORY = 0.75
_LEAVE_S = 10.0


def batch_size(remaining: int, workers: int, job_s: float | None) -> int:
    """The jobs in the next batch. Batches shrink toward the end, so workers end together."""
    if job_s is None:
        return min(math.ceil(remaining / (16 * workers)), 4)
    share_s = remaining * job_s / (_BATCHES_PER_WORKER * workers)
    batch_s = min(max(share_s, _SHORTEST_BATCH_S), _LONGEST_BATCH_S)
    return min(max(round(batch_s / max(job_s, 1e-4)), 1), remaining)


class Runner(DaskTaskRunner):
    """Prefect's Dask task runner, on a pool of ours. While it is entered, `Job.map` uses it."""

    def __init__(self, pool: Pool, client: PrefectDaskClient) -> None:
        super().__init__(address=pool.address)
        self.pool, self._client = pool, client
        self._has_shown_link = False

    def duplicate(self) -> "Runner":
        """The same runner, as Prefect wants for each flow run."""
        assert self._client is not None
        return Runner(self.pool, self._client)

    def __enter__(self) -> Self:
        self._token = DISPATCHER.set(self)
        return super().__enter__()

    def __exit__(self, *error: Any) -> None:
        DISPATCHER.reset(self._token)
        super().__exit__(*error)

    def dispatch(self, job: Job[Any, Any, Any], shared: Any, keys: list[Any]) -> list[Outcome]:
        """The outcome of each key, in order."""
        began_s, used_s = time.monotonic(), time.process_time()
        self._show_link()
        self._restart_swollen_workers()
        with Progress(job.stage, len(keys)) as progress, _packed_settings():
            outcomes = _Stage(self, job, shared, keys, progress).run()
        for warning in dict.fromkeys(line for outcome in outcomes for line in outcome.warnings):
            log.warning("%s", warning)
        wall_s, cpu_s = time.monotonic() - began_s, time.process_time() - used_s
        jobs = "1 job" if len(keys) == 1 else f"{len(keys)} jobs"
        timing = {"stage": job.stage, "wall_s": wall_s, "cpu_s": cpu_s, "outcomes": outcomes}
        log.info("%s: %s in %.1f s", job.stage, jobs, wall_s, extra=timing)
        return outcomes

    def _restart_swollen_workers(self) -> None:
        """Nothing else gives back what compiling took, about 100 MB, before the next stage."""
        settings = self.pool.settings
        if settings.kind == "existing":
            return
        limit_bytes = _IDLE_SHARE_OF_MEMORY * parse_bytes(settings.memory) / settings.cores
        with suppress(OSError):
            answers = self.client.run(restart_if_over, limit_bytes, on_error="ignore")
            leaving = {worker for worker, is_leaving in answers.items() if is_leaving}
            until_s = time.monotonic() + _LEAVE_S
            while leaving and leaving & set(self.client.nthreads()) and time.monotonic() < until_s:
                time.sleep(_POLL_S)

    def _show_link(self) -> None:
        if not self._has_shown_link:
            url = self.pool.dashboard_url or self.client.dashboard_link
            about = "The workers, live, for as long as this run lasts"
            create_link_artifact(url, "Dask dashboard", key="dask-dashboard", description=about)
            self._has_shown_link = True


class _PackedSettings(SettingsContext):
    """Prefect's settings, to go to workers as they are.

    Prefect would take them apart for each task, and build them again: most of a task's cost.
    """

    def serialize(self, include_secrets: bool = True) -> dict[str, Any]:
        return self.packed

    @cached_property
    def packed(self) -> dict[str, Any]:
        return {"profile": self.profile, "settings": Packed(pickle.dumps(self.settings))}


def _packed_settings() -> SettingsContext:
    usual = get_settings_context()
    return _PackedSettings(profile=Profile(name=usual.profile.name), settings=usual.settings)


class _Stage:
    """One job over all its keys."""

    def __init__(
        self, runner: Runner, job: Job[Any, Any, Any], shared: Any, keys: list[Any], shown: Progress
    ) -> None:
        self.runner, self.job, self.shared, self.keys = runner, job, shared, keys
        self.progress = shown
        self.outcomes: dict[int, Outcome] = {}
        self.sent = 0
        self.recent_s: deque[float] = deque(maxlen=16)
        self.running: dict[distributed.Future[Any], range] = {}
        self.finished = distributed.as_completed(
            loop=runner.client.loop, with_results=True, raise_errors=False
        )

    def run(self) -> list[Outcome]:
        tend_at_s, workers = 0.0, self.runner.pool.settings.workers
        while len(self.outcomes) < len(self.keys):
            while self.sent < len(self.keys) and len(self.running) < _BATCHES_PER_WORKER * workers:
                job_s = statistics.median(self.recent_s) if self.recent_s else None
                size = batch_size(len(self.keys) - self.sent, workers, job_s)
                self.submit(range(self.sent, self.sent + size))
                self.sent += size
            if time.monotonic() > tend_at_s:
                connected = self.connected_workers()
                self.runner.pool.tend(connected, len(self.running))
                tend_at_s, workers = time.monotonic() + _TEND_EVERY_S, max(workers, connected)
            time.sleep(_POLL_S)
            stop_if_told()
            for future, answer in self.finished.next_batch(block=False):
                self.receive(self.running.pop(future), answer)
        return [self.outcomes[index] for index in range(len(self.keys))]

    def connected_workers(self) -> int:
        if self.runner.client.status != "running":
            raise SsscError(f"The Dask scheduler at {self.runner.pool.address} has gone.")
        return len(self.runner.client.nthreads())

    def submit(self, span: range) -> None:
        batch = Batch(self.job, self.shared, self.keys[span.start : span.stop])
        # Prefect takes a run's name for a template.
        name = str(batch).replace("{", "{{").replace("}", "}}")
        task = run_batch.with_options(name=self.job.stage, task_run_name=name)
        context = FlowRunContext.get()
        assert context is not None
        with context.model_copy(update={"flow": stand_in, "parameters": {}}):
            future = self.runner.submit(task, {"batch": batch}).wrapped_future
        self.running[future] = span
        self.finished.add(future)

    def receive(self, span: range, answer: Any) -> None:
        """Take in a task's final state, or the error with which Dask gave the task up."""
        found = answer[1] if isinstance(answer, tuple) else answer
        if isinstance(found, State):
            found = found.result(raise_on_failure=False)
        report = found.report if isinstance(found, JobsFailed) else found
        if isinstance(report, Report):
            outcomes = report.outcomes
            self.recent_s.append(statistics.fmean(outcome.seconds for outcome in outcomes))
        elif not isinstance(report, distributed.KilledWorker):
            raise SsscError(f"{self.job.stage} could not run on the workers: {report!r}")
        elif len(span) > 1:  # find the job that is to blame, and let the others finish
            self.submit(span[: len(span) // 2])
            self.submit(span[len(span) // 2 :])
            return
        else:
            outcomes = [Outcome(error="each worker that ran this died. Is there enough memory?")]
        self.outcomes.update(zip(span, outcomes, strict=True))
        self.progress.advance(len(span))
