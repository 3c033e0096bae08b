"""Jobs: plain functions that a flow maps over keys, on the cluster's workers.

>>> @job("trace")
... def trace(folder: Path, key: Surface) -> float: ...
>>> trace(folder, key)                       # runs here
>>> trace.map(folder, keys)                  # in a flow, runs on the workers
>>> traced = trace.submit_map(folder, keys)  # the same, and the flow goes on
>>> learned = learn.submit(folder, "all", wait_for=[traced])
>>> learned.result()

A job stands at the top level of an importable module, and may be run twice. A worker imports
that module, so keep its imports light. The first argument goes to every job and is usually a
folder; it, the keys and the results are pickled, and should be small. A key is text, a tuple or
a dataclass; `str(key)` names it on the dashboard and in errors, and a tuple is named by its items.
What a job logs under "sssc" at the level of a warning reaches the user.
"""

import logging
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import update_wrapper
from importlib import import_module
from typing import Any, Generic, TypeVar, cast

from cluster.stage import Outcome, Stage
from data_catalog.files import MAKE_ROOM, is_disk_full
from sssc_core.errors import InputError, SsscError

Shared = TypeVar("Shared")
Key = TypeVar("Key")
Result = TypeVar("Result")

SEND_TO_WORKERS: ContextVar[Callable[[Stage], None] | None] = ContextVar("send", default=None)
"""What starts a stage on the workers. It is set for the length of a flow."""


@dataclass(frozen=True)
class Future(Generic[Result]):
    """Work that has been submitted. A flow does not end before it, and fails if it fails."""

    stage: Stage
    is_single: bool = False

    def result(self) -> Result:
        """Wait for the work, and return its result or raise its error."""
        results = self.stage.results()
        return cast(Result, results[0] if self.is_single else results)


class Job(Generic[Shared, Key, Result]):
    """A function of a shared input and a key. Make one with `@job`."""

    def __init__(
        self, stage: str, function: Callable[[Shared, Key], Result], large: bool = False
    ) -> None:
        self.stage, self.function, self.large = stage, function, large
        update_wrapper(self, function)

    def __call__(self, shared: Shared, key: Key) -> Result:
        """Run one job here."""
        return self.function(shared, key)

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported, (self.function.__module__, self.function.__name__)

    def map(self, shared: Shared, keys: Iterable[Key]) -> list[Result]:
        """Run the job for every key, and return the results in order.

        Neighbouring keys tend to go to the same worker. If some fail the rest still run, and then
        one error names them. Outside a flow, the jobs run here, one after another.
        """
        return self.submit_map(shared, keys).result()

    def submit(
        self, shared: Shared, key: Key, *, wait_for: Sequence[Future[Any]] = ()
    ) -> Future[Result]:
        """Start one job on a worker, as `submit_map` starts many."""
        return Future(self.submit_map(shared, [key], wait_for=wait_for).stage, is_single=True)

    def submit_map(
        self,
        shared: Shared,
        keys: Iterable[Key],
        *,
        wait_for: Sequence[Future[Any]] = (),
        can_wait: bool = False,
    ) -> Future[list[Result]]:
        """Start `map` without waiting for it. It begins when all of `wait_for` have succeeded.

        Of the stages that can run, the one that was submitted first gets the next free worker.
        One that `can_wait` gets only those that no other has work for.
        """
        keys = list(keys)
        if send := SEND_TO_WORKERS.get():
            after = [future.stage for future in wait_for]
            stage = Stage(
                self.stage, keys, pickle.dumps((self, shared)), after, self.large, can_wait
            )
            send(stage)
        else:
            stage = Stage(self.stage, keys)
            stage.outcomes = dict(enumerate(self.attempt(shared, key) for key in keys))
            stage.end()
            stage.results()  # no flow is there to raise a failure that nobody waits for
        return Future(stage)

    def attempt(self, shared: Shared, key: Key) -> Outcome:
        """Run one job here, and catch what goes wrong."""
        outcome, began_s, used_s = Outcome(), time.perf_counter(), time.process_time()
        listener = _Listener(outcome.warnings)
        logging.getLogger("sssc").addHandler(listener)
        try:
            outcome.result = self.function(shared, key)
        except Exception as error:
            outcome.error = _describe(error)
            outcome.is_bad_input = isinstance(error, InputError)
            outcome.traceback = traceback.format_exc()
        finally:
            logging.getLogger("sssc").removeHandler(listener)
        outcome.wall_s = time.perf_counter() - began_s
        outcome.cpu_s = time.process_time() - used_s
        return outcome


def job(
    stage: str, *, large: bool = False
) -> Callable[[Callable[[Shared, Key], Result]], Job[Shared, Key, Result]]:
    """Make a function a job. `stage` names its progress bar and its task on the dashboard.

    A `large` job needs more memory than the rest. It runs on the workers that the setting
    `cluster.large_memory` asks for, and without that setting on any.
    """
    return lambda function: Job(stage, function, large)


class _Listener(logging.Handler):
    """Keeps this thread's warnings, since nobody watches a worker's terminal."""

    def __init__(self, messages: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.messages, self.thread = messages, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.messages.append(record.getMessage())


def _imported(module: str, name: str) -> Any:
    return getattr(import_module(module), name)


def _describe(error: Exception) -> str:
    if isinstance(error, SsscError):
        return str(error)
    if is_disk_full(error):
        return f"{error.strerror}. {MAKE_ROOM}"
    return f"{type(error).__name__}: {error}"
