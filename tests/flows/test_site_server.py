"""A Prefect server with a password, as one beyond loopback has. It is on loopback all the same."""

import os
import socket

import httpx
import pytest
from prefect import flow

from cluster.runtime import run_flow
from cluster.server import home_of, launch, own_server
from data_catalog.project import Project
from tests.support.jobs import square
from tests.support.processes import wait_until
from tests.support.served import serving
from tests.support.tiny import configure, recorded


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("site"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(launch, "is_loopback", lambda host: False)
        with own_server(project.folder, ["127.0.0.1"], 0) as server:
            server.wait()
            yield project, server


def test_a_server_beyond_loopback_lets_in_only_those_who_can_read_its_password(site):
    project, server = site
    assert httpx.post(f"{server.api_url}/flow_runs/filter", timeout=120).status_code == 401
    assert (home_of(project.folder) / "password").stat().st_mode & 0o77 == 0
    assert run_flow(flow(lambda: square.map(None, [3]), name="squares"), project) == [9]
    tasks = "SELECT name FROM task_run WHERE state_type = 'COMPLETED'"
    assert wait_until(lambda: recorded(project.folder, tasks)) == [("square 3",)]


def test_a_cron_schedule_fires_on_a_sites_server_and_a_failed_fetch_stops_nothing(site, network):
    _, server = site
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        configure(
            network,
            f'[serve]\nprefect_url = "{server.api_url}"\ncron = "* * * * * */5"\n[fetch]\n'
            f'service = "http://127.0.0.1:{deaf.getsockname()[1]}"\nrecent_days = 1\nretries = 0',
        )
        env = os.environ | {"PREFECT_API_AUTH_STRING": server.password}
        auth = tuple(server.password.split(":"))
        with serving(network, server.dashboard_url, auth, env=env) as served:
            tick = wait_until(lambda: served.runs("update"), pause_s=0.5)[0]
            assert tick["auto_scheduled"]
            assert served.outcome(tick)["name"] == "Unchanged"
            assert "Fetching failed" in served.said()


def test_a_bad_cron_schedule_is_bad_input(network, cli):
    configure(network, '[serve]\ncron = "nightly"')
    assert '"nightly" is not a cron schedule' in cli("-C", network, "serve", status=2).stderr
