"""The Prefect task: a batch of jobs, run one after another on a worker."""

import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import psutil
from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from cluster.jobs import Job, Outcome, name_of

_TIME_TO_ANSWER_S = 0.2


class Batch:
    """Jobs and, once run, their outcomes. No dataclass, which Prefect would search for futures."""

    def __init__(self, job: Job[Any, Any, Any], shared: Any, keys: list[Any]) -> None:
        self.job, self.shared, self.keys = job, shared, keys

    def __str__(self) -> str:
        first, last = name_of(self.keys[0]), name_of(self.keys[-1])
        span = first if len(self.keys) == 1 else f"{first} to {last} ({len(self.keys)} jobs)"
        return f"{self.job.stage} {span}"


class Report:
    """The outcomes of a batch's jobs."""

    def __init__(self, outcomes: list[Outcome]) -> None:
        self.outcomes = outcomes


class Packed:
    """A pickle that is cheap to send again and again. Each process opens it once."""

    def __init__(self, content: bytes) -> None:
        self.content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.content,)


@lru_cache(maxsize=1)
def _unpacked(content: bytes) -> Any:
    return pickle.loads(content)


class JobsFailed(Exception):
    """Marks a task as failed on the dashboard, and still carries all its outcomes back."""

    def __init__(self, message: str, report: Report) -> None:
        super().__init__(message, report)
        self.report = report

    def __str__(self) -> str:
        return str(self.args[0])


@task(cache_policy=NO_CACHE, persist_result=False)
def run_batch(batch: Batch) -> Report:
    """Run every job of a batch, whether or not others fail."""
    report = Report([batch.job.attempt(batch.shared, key) for key in batch.keys])
    failed = {
        name_of(key): outcome
        for key, outcome in zip(batch.keys, report.outcomes, strict=True)
        if outcome.error
    }
    for name, outcome in failed.items():
        get_run_logger().error("%s: %s", name, outcome.traceback)
    if failed:
        raise JobsFailed(f"Failed for {', '.join(failed)}", report)
    return report


@flow
def stand_in() -> None:
    """Goes to workers in place of the real flow, which would make them import all that it does."""


def restart_if_over(limit_bytes: float) -> bool:
    """Kill this idle worker if it holds more memory than this. Its pool starts another."""
    if psutil.Process().memory_info().rss <= limit_bytes:
        return False
    send_pending_records()
    threading.Timer(_TIME_TO_ANSWER_S, os.kill, [os.getpid(), signal.SIGKILL]).start()
    return True


def send_pending_records() -> None:
    """Wait until this process has sent its task states and logs to the Prefect server."""
    # Beside a running event loop, as in a notebook, Prefect would not wait.
    with ThreadPoolExecutor() as threads:
        for sender in (EventsWorker, APILogWorker):
            threads.submit(sender.drain_all, timeout=10, at_exit=False)
