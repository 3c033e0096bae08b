"""Stages on the Prefect dashboard: a task for each, with its progress and its failed jobs.

These tasks stay in the flow's process, and only watch. So a slow server holds no worker up.
"""

from typing import Any, cast
from uuid import UUID

from prefect import get_run_logger, task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.states import Failed, State

from cluster.stage import Stage, name_of

_UPDATE_EVERY_S = 2.0
_MOST_FAILED_TASKS = 20


class StageTasks:
    """The tasks of one flow run, which wait for each other as their stages do."""

    def __init__(self) -> None:
        self._tasks: dict[Stage, PrefectFuture[Any]] = {}

    def add(self, stage: Stage) -> None:
        """Show a stage, unless it has no jobs."""
        if stage.keys:
            named = _watch.with_options(name=stage.name, task_run_name=_plain(str(stage)))
            earlier = [self._tasks[other] for other in stage.after if other in self._tasks]
            self._tasks[stage] = named.submit(stage, return_state=False, wait_for=earlier)

    def ended(self) -> list[UUID]:
        """Wait for the tasks, whose stages must have ended, and return those that ran."""
        for future in self._tasks.values():
            future.wait()
        return [future.task_run_id for future in self._tasks.values() if future.state.is_final()]


@task(cache_policy=NO_CACHE, persist_result=False)
def _watch(stage: Stage) -> State[None] | None:
    bar = cast(UUID, create_progress_artifact(0, description=stage.name))
    shown, failures, has_ended = 0, 0, False
    while not has_ended:
        has_ended = stage.ended.wait(_UPDATE_EVERY_S)
        fresh = list(stage.outcomes.items())[shown:]
        if not fresh:
            continue
        shown += len(fresh)
        for place, outcome in fresh:
            if outcome.error:
                failures += 1
                name = f"{stage.name} {name_of(stage.keys[place])}"
                _show_failure(name, outcome.error, outcome.traceback, failures)
        latest = name_of(stage.keys[fresh[-1][0]]).replace("`", "'")  # it stands in Markdown
        about = f"{stage.name}: {shown} of {len(stage.keys)} jobs, last `{latest}`"
        update_progress_artifact(bar, 100 * shown / len(stage.keys), description=about)
    return Failed(message=str(stage.error) or "It was interrupted.") if stage.error else None


def _show_failure(name: str, error: str, traceback: str, count: int) -> None:
    """The first failed jobs get a task each. All get their traceback in the log."""
    if count <= _MOST_FAILED_TASKS:
        _failed_job.with_options(task_run_name=_plain(name))(
            name, error, traceback, return_state=True
        )
    else:
        get_run_logger().error("%s: %s", name, traceback or error)


@task(name="failed job", cache_policy=NO_CACHE, persist_result=False)
def _failed_job(name: str, error: str, traceback: str) -> State[None]:
    get_run_logger().error("%s: %s", name, traceback or error)
    return Failed(message=error)


def _plain(name: str) -> str:
    """Prefect takes a run's name for a template."""
    return name.replace("{", "{{").replace("}", "}}")
