"""Batch clusters on a real SLURM, with jobs that do no seismology."""

import time
from pathlib import Path

import distributed
import pytest
from prefect import flow

from cluster.kinds import open_pool
from cluster.runtime import run_flow
from data_catalog.settings.cluster import ClusterSettings
from sssc_core.errors import InputError, SsscError
from tests.support.jobs import room, solve, where
from tests.support.processes import wait_until
from tests.support.slurm import ask, queued_jobs, running_slurm

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def slurm():
    with running_slurm():
        yield


def wait_in_vain(folder, **settings):
    """The error of a cluster that gets no worker."""
    with pytest.raises(SsscError) as caught, open_pool(ClusterSettings(**settings), folder) as pool:
        wait_until(lambda: pool.tend(4, 0, is_starved=True))
    wait_until(lambda: not queued_jobs())
    return str(caught.value)


@pytest.mark.parametrize(("kind", "state"), [("slurm", "PartitionDown"), ("pbs", "queued")])
def test_a_queue_that_never_starts_the_jobs_is_explained(tmp_path, kind, state):
    message = wait_in_vain(tmp_path, kind=kind, queue="closed", wait_minutes=0.06)
    assert "No worker came" in message
    assert state in message


def test_jobs_that_die_as_they_start_show_their_log(tmp_path):
    prologue = ["echo 'module: python/9 not found'", "exit 1"]
    message = wait_in_vain(tmp_path, kind="slurm", workers=3, prologue=prologue)
    assert "module: python/9 not found" in message


@pytest.mark.parametrize("kind", ["slurm", "pbs"])
def test_a_refused_job_shows_the_schedulers_reason(tmp_path, kind):
    assert "invalid partition" in wait_in_vain(tmp_path, kind=kind, queue="nowhere")


def test_an_unknown_interface_is_bad_input(tmp_path):
    with (
        pytest.raises(InputError, match='no interface "ib9"'),
        open_pool(ClusterSettings(kind="slurm", interface="ib9"), tmp_path),
    ):
        pass


def test_a_large_job_gets_a_larger_worker_at_a_site_that_demands_memory_per_cpu(
    tmp_path, monkeypatch
):
    @flow
    def both_sizes():
        names = where.submit(None, 0).result(), solve.submit(None, 0).result()
        assert room.submit(None, 0).result() == ("2", str(8000 * 2**20))
        return names, ask("squeue", "-h", "-o", "%j %C %m").splitlines()

    monkeypatch.chdir(tmp_path)
    settings = ClusterSettings(
        kind="slurm",
        workers=1,
        large_memory="8000MiB",
        large_cores=2,
        directives=["--mem-per-cpu=900M"],
    )
    names, queue = run_flow(both_sizes, settings)
    assert names == ("sssc-worker-1", "sssc-large-1")
    assert sorted(queue) == ["sssc-large-1 2 4000M", "sssc-worker-1 1 900M"]
    wait_until(lambda: not queued_jobs())


def test_jobs_follow_the_work_outlast_their_walltime_and_speak_only_tls(tmp_path):
    settings = ClusterSettings(kind="slurm", profile="small-nodes", idle_s=0.1, account="geo")
    with (
        open_pool(settings, tmp_path) as pool,
        distributed.Client(pool.address, security=pool.security, set_as_default=False) as client,
    ):

        def tend(tasks):
            pool.supply(tasks)
            time.sleep(0.3)
            return set(client.nthreads())

        first = wait_until(lambda: len(workers := tend(2)) == 2 and workers)
        (job,) = queued_jobs()
        assert ask("squeue", "-h", "-o", "%C %m %l %a").split() == ["2", "954M", "2:00:00", "geo"]
        assert all(address.startswith("tls://") for address in first)
        assert [Path(key).stat().st_mode & 0o77 for key in tmp_path.rglob("*.pem")] == [0]
        with pytest.raises(OSError, match=r"closed|Timed out"):
            distributed.Client(pool.address.replace("tls", "tcp"), timeout=1)

        # At a time limit, SLURM sends this signal to all of a job.
        ask("scancel", "--full", "--signal=TERM", job)
        wait_until(lambda: len(tend(2) - first) == 2)
        assert job not in queued_jobs()

        pool.supply(1000)
        assert len(queued_jobs()) == 32
        wait_until(lambda: tend(2) is not None and len(queued_jobs()) == 1)
    wait_until(lambda: not queued_jobs())
    assert not list(tmp_path.rglob("*.pem"))
