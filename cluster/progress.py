"""How far the stages have come, on standard error."""

import logging
import sys

from rich import progress as bars
from rich.console import Console

from cluster.stage import Stage

log = logging.getLogger("sssc.progress")

_LINE_EVERY_S = 30


class Progress:
    """A bar for each stage on a terminal, or else a line now and then. Silent below INFO."""

    def __init__(self) -> None:
        self._bars = bars.Progress(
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
        self._rows: dict[Stage, bars.TaskID] = {}
        self._next_line_s: dict[Stage, float] = {}

    def show(self, stage: Stage) -> None:
        """Bring a running stage up to date."""
        if stage not in self._rows:
            self._rows[stage] = self._bars.add_task(stage.name, total=len(stage.keys))
            self._bars.start()
        self._bars.update(self._rows[stage], completed=len(stage.outcomes))
        if self._bars.disable and stage.wall_s > self._next_line_s.get(stage, _LINE_EVERY_S):
            self._next_line_s[stage] = max(stage.wall_s + _LINE_EVERY_S, 1.3 * stage.wall_s)
            log.info("%s: %d of %d jobs", stage.name, len(stage.outcomes), len(stage.keys))

    def end(self, stage: Stage) -> None:
        """Put a line in the place of a stage's bar, after its jobs' warnings."""
        if stage not in self._rows:  # it had no keys
            return
        self._bars.remove_task(self._rows.pop(stage))
        if not self._rows:
            self.close()
        warnings = (line for _, found in sorted(stage.outcomes.items()) for line in found.warnings)
        for warning in dict.fromkeys(warnings):
            log.warning("%s", warning)
        jobs = "1 job" if len(stage.keys) == 1 else f"{len(stage.keys)} jobs"
        log.info("%s: %s in %.1f s", stage.name, jobs, stage.wall_s)

    def close(self) -> None:
        """Give the terminal back."""
        if not self._bars.disable:
            self._bars.stop()
