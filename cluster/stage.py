"""A stage: one job over all its keys, and what has become of each."""

import math
import statistics
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sssc_core.errors import InputError, SsscError

_LONGEST_BATCH_S = 10.0  # progress shows, and little is lost with a worker
_SHORTEST_BATCH_S = 0.25  # ten times what it costs to send one
_MOST_NAMED = 20
_MOST_CAUSES = 5


@dataclass
class Outcome:
    """What became of one key."""

    result: Any = None
    error: str = ""
    is_bad_input: bool = False
    traceback: str = ""
    wall_s: float = 0.0
    cpu_s: float = 0.0
    warnings: list[str] = field(default_factory=list)


class Stage:
    """Hands out its keys in batches, and gathers their outcomes.

    `work` is the pickled job and its shared input. The stage begins when those in `after` have
    ended. One thread runs it, and any may watch it or wait for its results.
    """

    def __init__(
        self,
        name: str,
        keys: Sequence[Any],
        work: bytes = b"",
        after: Sequence["Stage"] = (),
        is_large: bool = False,
        can_wait: bool = False,
    ) -> None:
        self.name, self.keys, self.work, self.after = name, keys, work, after
        self.is_large, self.can_wait = is_large, can_wait
        self.outcomes: dict[int, Outcome] = {}
        self.error: BaseException | None = None
        self.began_s: float | None = None
        self.ended = threading.Event()
        self.was_awaited = False
        self._unsent = range(len(keys))
        self._to_repeat: list[range] = []
        self._recent_s: deque[float] = deque(maxlen=16)

    def __str__(self) -> str:
        first, last = name_of(self.keys[0]), name_of(self.keys[-1])
        span = first if len(self.keys) == 1 else f"{first} to {last} ({len(self.keys)} jobs)"
        return f"{self.name} {span}"

    @property
    def wall_s(self) -> float:
        """The time since it began."""
        return 0.0 if self.began_s is None else time.monotonic() - self.began_s

    def batches_left(self, workers: int) -> int:
        """About how many batches have yet to be handed out."""
        return len(self._to_repeat) + math.ceil(len(self._unsent) / self._batch_size(workers))

    def next_batch(self, workers: int) -> range:
        """The places of the keys to run next, on one of this many workers."""
        if self._to_repeat:
            return self._to_repeat.pop()
        size = self._batch_size(workers)
        batch, self._unsent = self._unsent[:size], self._unsent[size:]
        return batch

    def record(self, batch: range, outcomes: Sequence[Outcome]) -> None:
        """Take in what became of a batch."""
        self.outcomes.update(zip(batch, outcomes, strict=True))
        self._recent_s.extend(outcome.wall_s for outcome in outcomes[-4:])

    def record_death(self, batch: range) -> None:
        """Halve a batch that kills its workers, until the job that is to blame stands alone."""
        if half := len(batch) // 2:
            self._to_repeat += [batch[:half], batch[half:]]
        else:
            cause = "each worker that ran this died. Is there enough memory?"
            if self.is_large:
                cause += " cluster.large_memory asks for a larger worker."
            self.outcomes[batch.start] = Outcome(error=cause)

    def end(self, error: BaseException | None = None) -> None:
        """Release those who wait. Without an `error` of its own, it fails if any job did."""
        self.error = error or self._failure()
        self.ended.set()

    def results(self) -> list[Any]:
        """Wait for the end, and return the result of each key, in order."""
        self.was_awaited = True
        self.ended.wait()
        if self.error:
            raise self.error
        return [self.outcomes[place].result for place in range(len(self.keys))]

    def _batch_size(self, workers: int) -> int:
        job_s = statistics.median(self._recent_s) if self._recent_s else None
        return batch_size(len(self._unsent), workers, job_s)

    def _failure(self) -> SsscError | None:
        """One error for all the failed keys, grouped by cause."""
        failed = {place: found for place, found in sorted(self.outcomes.items()) if found.error}
        if not failed:
            return None
        by_cause: dict[str, list[str]] = {}
        for place, outcome in failed.items():
            by_cause.setdefault(outcome.error, []).append(name_of(self.keys[place]))
        lines = [f"{self.name} failed for {len(failed)} of {len(self.keys)} jobs:"]
        causes = list(by_cause.items())
        lines += [f"  {_listed(names)}: {cause}" for cause, names in causes[:_MOST_CAUSES]]
        if others := [name for _, names in causes[_MOST_CAUSES:] for name in names]:
            lines.append(f"  {_listed(others)}: other causes, which the dashboard shows.")
        kind = InputError if all(found.is_bad_input for found in failed.values()) else SsscError
        error = kind("\n".join(lines))
        error.add_note(failed[min(failed)].traceback)
        return error


def batch_size(remaining: int, workers: int, job_s: float | None) -> int:
    """The jobs in the next batch: one, until it is known how long they take.

    A batch is half of a worker's share of what remains, so batches shrink and workers end together
    (guided self-scheduling; Polychronopoulos and Kuck, 1987).
    """
    if job_s is None:
        return 1
    share_s = remaining * job_s / (2 * workers)
    batch_s = min(max(share_s, _SHORTEST_BATCH_S), _LONGEST_BATCH_S)
    return max(min(round(batch_s / max(job_s, 1e-4)), remaining), 1)


def name_of(key: Any) -> str:
    """A key in words."""
    if isinstance(key, tuple) and type(key).__str__ is object.__str__:
        return " ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in key)
    return str(key)


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
