"""How far a stage has come: on standard error, and on the dashboard."""

import logging
import sys
import time
from typing import Self, cast
from uuid import UUID

from prefect.artifacts import create_progress_artifact, update_progress_artifact
from rich import progress as bars
from rich.console import Console

log = logging.getLogger("sssc.progress")

_LINE_EVERY_S = 30
_DASHBOARD_EVERY_S = 5


class Progress:
    """A bar on a terminal, and otherwise a line now and then. Silent unless "sssc" logs INFO."""

    def __init__(self, stage: str, total: int) -> None:
        self.stage, self.total, self.done = stage, total, 0
        self._began_s = self._line_s = self._dashboard_s = time.monotonic()
        self._bar = bars.Progress(
            bars.TextColumn("{task.description:<12}"),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            bars.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=2,
            disable=not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO)),
        )
        self._row = self._bar.add_task(stage, total=total)

    def __enter__(self) -> Self:
        self._artifact = create_progress_artifact(0, description=self.stage)
        self._bar.start()
        return self

    def advance(self, jobs: int) -> None:
        """Count more jobs as done."""
        self.done += jobs
        self._bar.update(self._row, completed=self.done)
        now_s = time.monotonic()
        if self.done == self.total or now_s - self._dashboard_s > _DASHBOARD_EVERY_S:
            self._dashboard_s = now_s
            update_progress_artifact(cast(UUID, self._artifact), 100 * self.done / self.total)
        is_due = now_s - self._line_s > max(_LINE_EVERY_S, (now_s - self._began_s) / 4)
        if self._bar.disable and is_due and self.done < self.total:
            self._line_s = now_s
            log.info("%s: %d of %d jobs", self.stage, self.done, self.total)

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()
