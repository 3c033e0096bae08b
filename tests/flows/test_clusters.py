"""Whole calibrations on a real SLURM, through its PBS wrappers, and on a running Dask cluster."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack

import distributed
import pytest

from tests.support.faults import Trap
from tests.support.processes import free_port, living, wait_until
from tests.support.slurm import ask, queued_jobs, running_slurm
from tests.support.tiny import assert_same_cubes, configure, copy_of, recorded, started

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def slurm():
    with running_slurm():
        yield


@pytest.fixture
def untraced(tiny, tmp_path):
    """The project without its cache, at a path that a shell or a scheduler could misread."""
    folder = copy_of(tiny, tmp_path / 'Bob\'s "network" $HOME')
    for entry in folder.glob("cache/traced/*"):
        entry.unlink()
    return folder


def test_slurm_gives_the_local_cubes_though_a_job_is_cancelled(slurm, untraced, tiny, tmp_path):
    configure(untraced, '[cluster]\nkind = "slurm"\ndirectives = ["--exclusive"]')
    trap = Trap(tmp_path)
    with started(untraced, "calibrate", env=trap.env, cwd=untraced) as driver:
        worker = trap.caught(driver)
        ask("scancel", worker.environ()["SLURM_JOB_ID"])
        assert driver.wait() == 0, driver.log.read_text()
    wait_until(lambda: not queued_jobs(), 30)
    assert not living([worker])
    assert len(set(ask("squeue", "-h", "-t", "all", "-o", "%N").split())) >= 2
    assert_same_cubes(untraced, tiny)


def test_a_run_submitted_to_pbs_gives_the_local_cubes_and_is_recorded(slurm, untraced, tiny, cli):
    configure(untraced, '[cluster]\nkind = "pbs"')
    answer = cli("submit", cwd=untraced).stdout
    job, log = re.fullmatch(r"Submitted job (\d+)\nIts log is (.*)\n", answer).groups()
    assert job in queued_jobs()
    wait_until(lambda: not queued_jobs(), 600)
    assert "Published run" in (untraced / log).read_text()
    assert "#PBS" in next(untraced.glob("logs/workers-*/*.sh")).read_text()
    assert_same_cubes(untraced, tiny)
    assert recorded(untraced, "SELECT state_type FROM flow_run") == [("COMPLETED",)] * 2


def test_a_driver_killed_with_kill_9_leaves_no_job_in_the_queue(slurm, network):
    configure(network, '[cluster]\nkind = "slurm"\nqueue = "closed"')
    with started(network, "calibrate") as driver:
        wait_until(lambda: len(queued_jobs()) == 2)
        wait_until(lambda: ask("squeue", "-h", "-o", "%r").split() == ["PartitionDown"] * 2)
        driver.kill()
    wait_until(lambda: not queued_jobs(), 30)


def test_an_existing_cluster_gives_the_local_cubes_and_is_left_running(untraced, tiny, cli):
    port = free_port()
    address, quiet = f"tcp://127.0.0.1:{port}", ["--dashboard-address", "127.0.0.1:0"]
    configure(untraced, f'[cluster]\nkind = "existing"\naddress = "{address}"')
    with ExitStack() as stack:
        for command in (
            ["scheduler", "--port", str(port)],
            ["worker", address, "--nthreads", "1", "--memory-limit", "0", "--no-nanny"],
        ):
            line = [sys.executable, "-m", "dask", *command, "--host", "127.0.0.1", *quiet]
            env = os.environ | {"PYTHONSAFEPATH": "1", "OMP_NUM_THREADS": "1", "DO_NOT_TRACK": "1"}
            process = subprocess.Popen([*line, "--no-dashboard"], cwd=untraced, env=env)
            stack.enter_context(process)
            stack.callback(process.kill)
        client = stack.enter_context(distributed.Client(address, timeout=200, set_as_default=False))
        cli("-C", untraced, "calibrate")
        assert len(client.nthreads()) == 1
    assert_same_cubes(untraced, tiny)
