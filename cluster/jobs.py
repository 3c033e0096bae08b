"""Jobs: plain functions that a flow maps over keys, on the cluster's workers.

>>> @job("trace")
... def trace(folder: Path, key: Surface) -> float: ...
>>> trace(folder, key)        # runs here
>>> trace.map(folder, keys)   # in a flow, runs on the workers

A job stands at the top level of an importable module, and may be run twice. A worker imports
that module, so keep its imports light. The first argument goes to every job and is usually a
folder; it, the keys and the results are pickled, and should be small. A key is text, a tuple or
a dataclass; `str(key)` names it on the dashboard and in errors, and a tuple is named by its items.
What a job logs under "sssc" at the level of a warning reaches the user.
"""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import update_wrapper
from importlib import import_module
from typing import Any, Generic, Protocol, TypeVar

from data_catalog.files import MAKE_ROOM, is_disk_full
from sssc_core.errors import InputError, SsscError

Shared = TypeVar("Shared")
Key = TypeVar("Key")
Result = TypeVar("Result")

_MOST_NAMED = 20
_MOST_CAUSES = 5


@dataclass
class Outcome:
    """What became of one key."""

    result: Any = None
    error: str = ""
    is_bad_input: bool = False
    traceback: str = ""
    seconds: float = 0.0
    cpu_s: float = 0.0
    warnings: list[str] = field(default_factory=list)


class Dispatcher(Protocol):
    """Whatever runs jobs elsewhere."""

    def dispatch(self, job: "Job[Any, Any, Any]", shared: Any, keys: list[Any]) -> list[Outcome]:
        """The outcome of each key, in order."""


DISPATCHER: ContextVar[Dispatcher | None] = ContextVar("dispatcher", default=None)


class Job(Generic[Shared, Key, Result]):
    """A function of a shared input and a key. Make one with `@job`."""

    def __init__(self, stage: str, function: Callable[[Shared, Key], Result]) -> None:
        self.stage, self.function = stage, function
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
        keys = list(keys)
        if dispatcher := DISPATCHER.get():
            outcomes = dispatcher.dispatch(self, shared, keys) if keys else []
        else:
            outcomes = [self.attempt(shared, key) for key in keys]
        if any(outcome.error for outcome in outcomes):
            raise _failure(self.stage, keys, outcomes)
        return [outcome.result for outcome in outcomes]

    def attempt(self, shared: Shared, key: Key) -> Outcome:
        """Run one job here, and catch what goes wrong."""
        outcome, began_s, used_s = Outcome(), time.perf_counter(), time.thread_time()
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
        outcome.seconds = time.perf_counter() - began_s
        outcome.cpu_s = time.thread_time() - used_s
        return outcome


def job(stage: str) -> Callable[[Callable[[Shared, Key], Result]], Job[Shared, Key, Result]]:
    """Make a function a job. `stage` names its progress bar and its tasks on the dashboard."""
    return lambda function: Job(stage, function)


def name_of(key: Any) -> str:
    """A key in words."""
    if isinstance(key, tuple) and type(key).__str__ is object.__str__:
        return " ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in key)
    return str(key)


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


def _failure(stage: str, keys: Sequence[Any], outcomes: Sequence[Outcome]) -> SsscError:
    """One error for all the failed keys, grouped by cause."""
    failed = [outcome for outcome in outcomes if outcome.error]
    by_cause: dict[str, list[str]] = {}
    for key, outcome in zip(keys, outcomes, strict=True):
        if outcome.error:
            by_cause.setdefault(outcome.error, []).append(name_of(key))
    lines = [f"{stage} failed for {len(failed)} of {len(keys)} jobs:"]
    causes = list(by_cause.items())
    lines += [f"  {_listed(names)}: {cause}" for cause, names in causes[:_MOST_CAUSES]]
    if others := [name for _, names in causes[_MOST_CAUSES:] for name in names]:
        lines.append(f"  {_listed(others)}: other causes, which the dashboard shows.")
    kind = InputError if all(outcome.is_bad_input for outcome in failed) else SsscError
    error = kind("\n".join(lines))
    error.add_note(failed[0].traceback)
    return error


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
