"""The flow of a single job, which starts a cluster only if the work is worth one."""

from collections.abc import Sequence

from cluster.jobs import Job, Key, Result, Shared
from data_catalog.project import Project


def run_job(
    name: str,
    project: Project | None,
    job: Job[Shared, Key, Result],
    shared: Shared,
    keys: Sequence[Key],
    *,
    on_cluster: bool = True,
) -> list[Result]:
    """`job.map(shared, keys)`, as the flow `name` on the project's cluster, or else here."""
    if not on_cluster:
        return job.map(shared, keys)
    from prefect import flow  # which takes seconds that small work can do without

    from cluster.runtime import run_flow

    @flow(name=name)
    def map_job() -> list[Result]:
        return job.map(shared, keys)

    return run_flow(map_job, project)
