"""Running a project as an agency does: as a batch job, on a schedule, and over many runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from data_catalog.project import Project
from sssc.api.hidden import require_own_packages

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Submission:
    """A batch job's script and log, and its id unless this was a dry run."""

    script: str
    log: Path
    job_id: str | None


def submit(
    command: Sequence[str] = ("calibrate",),
    *,
    project: str | Path = ".",
    scheduler: Literal["slurm", "pbs"] | None = None,
    retrace: bool = False,
    dry_run: bool = False,
) -> Submission:
    """Send the calibration, or another command such as `["noise", "run"]`, as a batch job.

    The scheduler is that of `cluster.kind`, or else the one that this machine has.
    """
    require_own_packages()
    from cluster.submit import driver_job

    opened, command = Project.open(project), [*command, *["--retrace"] * retrace]
    job = driver_job(opened.folder, opened.settings.cluster, command, scheduler)
    return Submission(job.script(), job.log, None if dry_run else job.submit())


def serve(*, project: str | Path = ".") -> None:
    """Run the dashboard, and recalibrate on the `[serve]` schedule, until interrupted."""
    opened = Project.open(project)
    require_own_packages()
    from cluster.schedule import serve

    serve(opened, "flows.update:update")


def runs(
    *, project: str | Path = ".", publish: str | None = None, prune: int | None = None
) -> "pd.DataFrame":
    """List the runs with their figures, oldest first.

    Before that, `publish` makes the run of that name current, and `prune` removes all runs but
    the published one and that many of the newest.
    """
    from data_catalog.store import history

    folder = Project.open(project).folder
    if publish is not None:
        history.publish_again(folder, publish)
    if prune is not None:
        history.prune(folder, keep=prune)
    return history.list_runs(folder)
