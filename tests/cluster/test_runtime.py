"""The runtime, with jobs that do no seismology."""

import json
import logging
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import distributed
import httpx
import psutil
import pytest
from distributed.comm.core import FatalCommClosedError
from prefect import flow

from cluster.kinds import open_pool
from cluster.runtime import run_flow, show_table
from cluster.server import IN_USE, home_of
from cluster.tls import new_certificate, security_of
from data_catalog.project import Project
from data_catalog.settings.cluster import ClusterSettings
from sssc_core.errors import InputError, SsscError
from tests.support.jobs import began, has_imported, hoard, listed, meet, square, touch, whoami
from tests.support.processes import family_of, listening, living, wait_until
from tests.support.tiny import recorded

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def error_of(work, *arguments):
    try:
        work(*arguments)
    except SsscError as error:
        return error


@flow(name="exercise")
def exercise(folder, seen):
    seen.squares = square.map(None, range(4400))
    seen.workers = whoami.map(0.2, range(4))
    seen.family = family_of(os.getpid())
    seen.addresses = listening([psutil.Process(), *seen.family])
    show_table("Left-out residuals", "| a |\n|---|\n| 1 |")
    seen.bad_input = error_of(touch.map, folder, [("TYPO", 0.0), ("{HRV}", 5.0)])
    seen.has_prefect = has_imported.map(None, ["prefect", "prefect", "distributed"])
    (room := folder / "room").mkdir()
    pair = [meet.submit(room, names) for names in (("a", "b"), ("b", "a"))]
    seen.met = listed.submit(room, "after both", wait_for=pair).result()
    gate = whoami.submit(0.5, None)
    filler = began.submit_map(0.1, range(4), wait_for=[gate], can_wait=True)
    seen.began = began.submit_map(0.1, range(4), wait_for=[gate]).result(), filler.result()
    failing = touch.submit(room, ("BUG", 1.0))
    seen.not_run = error_of(touch.submit(room, ("NEVER", 0.0), wait_for=[failing]).result)
    error_of(failing.result)
    seen.anonymous = httpx.post(f"{IN_USE.get().api_url}/flows/filter", trust_env=False)
    seen.in_project = {path.name for path in home_of(folder).iterdir()}
    seen.hoarder = hoard.map(400, [folder / "tally"])[0]
    seen.later = whoami.map(0.1, range(4))
    touch.submit(folder, ("UNAWAITED", 0.0))


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """One flow in a project, and what it saw."""
    folder = tmp_path_factory.mktemp("project")
    (folder / "sssc.toml").write_text(
        '[cluster]\nprofile = "small-nodes"\nworkers = 2\n[serve]\nask_password = true'
    )
    project = Project.open(folder)
    seen = SimpleNamespace(folder=project.folder, warnings=[])
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: seen.warnings.append(record.getMessage())
    logging.getLogger("sssc").addHandler(handler)
    earlier = family_of(os.getpid())
    elsewhere = listening([psutil.Process(), *earlier])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("http_proxy", "http://127.0.0.1:9")  # a site's, which knows no loopback
        patch.delenv("no_proxy", raising=False)
        patch.delenv("NO_PROXY", raising=False)
        run_flow(exercise, project, project.folder, seen)
    logging.getLogger("sssc").removeHandler(handler)
    seen.family = set(seen.family) - set(earlier)
    seen.addresses -= elsewhere
    return seen


def test_results_come_back_in_the_order_of_their_keys(seen):
    assert seen.squares == [key**2 for key in range(4400)]


def test_jobs_run_in_other_processes_with_one_blas_thread(seen):
    assert {pid for pid, _ in seen.workers} <= {process.pid for process in seen.family}
    assert {threads for _, threads in seen.workers} == {"1"}


def test_a_worker_that_has_swollen_is_replaced_before_the_next_stage(seen):
    assert seen.hoarder in {process.pid for process in seen.family}
    assert seen.hoarder not in {pid for pid, _ in seen.later}
    assert (seen.folder / "tally").read_text() == "ran\n"  # and its job is not run again


def test_a_warning_on_a_worker_reaches_the_user_once(seen):
    assert seen.warnings.count("seven is odd") == 1


def test_bad_input_on_a_worker_stays_bad_input_and_stops_no_other_job(seen):
    assert isinstance(seen.bad_input, InputError)
    assert "TYPO 0: no such station" in str(seen.bad_input)
    assert (seen.folder / "{HRV}").exists()


def test_workers_do_not_import_prefect(seen):
    assert seen.has_prefect == [False, False, True]


def test_submitted_stages_run_side_by_side_and_wait_for_those_they_name(seen):
    assert seen.met == ["a", "b"]


def test_a_stage_that_can_wait_lets_a_later_one_go_first(seen):
    urgent, filler = seen.began
    assert min(urgent) < min(filler)


def test_a_stage_does_not_run_after_one_that_failed(seen):
    assert "BUG 1: ZeroDivisionError" in str(seen.not_run)
    assert not (seen.folder / "room/NEVER").exists()


def test_a_flow_waits_for_what_it_has_submitted(seen):
    assert (seen.folder / "UNAWAITED").exists()


def test_the_dashboard_can_ask_for_its_password_on_loopback(seen):
    assert seen.anonymous.status_code == 401
    assert (home_of(seen.folder) / "password").stat().st_mode & 0o77 == 0


def test_the_server_keeps_no_open_database_in_the_project(seen):
    assert not [name for name in seen.in_project if name.startswith("prefect.db")]


def test_the_local_scheduler_takes_work_only_from_holders_of_its_certificate(tmp_path):
    with open_pool(ClusterSettings(workers=1), tmp_path) as pool, new_certificate() as another:
        distributed.Client(pool.address, security=pool.security, set_as_default=False).close()
        plain = pool.address.replace("tls", "tcp")
        for address, security in [(plain, None), (pool.address, security_of(another))]:
            with pytest.raises((OSError, FatalCommClosedError)):
                distributed.Client(address, security=security, timeout=1, set_as_default=False)


def test_everything_listens_on_loopback_and_nothing_is_left_running(seen):
    assert {address.ip for address in seen.addresses} == {"127.0.0.1"}
    assert len(seen.family) >= 2
    assert not living(seen.family)


def test_the_server_keeps_every_task_under_a_name_that_means_something(seen):
    tasks = dict(recorded(seen.folder, "SELECT name, state_type FROM task_run"))
    assert tasks["square 0 to 4399 (4400 jobs)"] == "COMPLETED"
    assert tasks["touch TYPO 0 to {HRV} 5 (2 jobs)"] == tasks["touch TYPO 0"] == "FAILED"
    logs = [line for (line,) in recorded(seen.folder, "SELECT message FROM log")]
    assert any(re.match(r"(?s)touch BUG 1: Traceback.*jobs\.py.*oops", line) for line in logs)
    artifacts = recorded(seen.folder, "SELECT key FROM artifact")
    assert {("left-out-residuals",), ("dask-dashboard",)} <= set(artifacts)


NOTEBOOK = """
import asyncio, json, sys, time
from pathlib import Path
from cluster.runtime import run_flow
import distributed, prefect
from tests.support.jobs import square, touch, whoami

@prefect.flow
def squares():
    return square.map(None, [2, 3])

@prefect.flow
def endless():
    square.map(None, [1])
    Path("started").touch()
    whoami.map(600, range(2))

async def cell():
    print(json.dumps(run_flow(squares, None)), flush=True)

asyncio.new_event_loop().run_until_complete(cell())
try:
    run_flow(endless, None)
except KeyboardInterrupt:
    print("interrupted", flush=True)
    sys.stdin.read()
"""


def test_a_plain_script_runs_flows_in_an_event_loop_and_again_and_stops_on_ctrl_c(tmp_path):
    (tmp_path / "script.py").write_text(NOTEBOOK)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    ) as script:
        wait_until(lambda: (tmp_path / "started").exists() or script.poll() is not None)
        family = family_of(script.pid)
        script.send_signal(signal.SIGINT)
        assert json.loads(script.stdout.readline()) == [4, 9]
        assert script.stdout.readline() == "interrupted\n"
        assert family
        assert not living(family)
        assert script.communicate() == ("", "")
