"""A site's own Prefect server, started with Prefect's own command. It is on loopback."""

import os
import socket
import subprocess
import sys

import httpx
import pytest

from tests.support.processes import free_port, wait_until
from tests.support.served import serving
from tests.support.tiny import configure

pytestmark = pytest.mark.slow

LOGIN = ("site", "made-up-for-this-test")


@pytest.fixture
def site_url(tmp_path):
    port = free_port()
    settings = {
        "HOME": str(tmp_path / "site"),
        "SERVER_API_AUTH_STRING": ":".join(LOGIN),
        "SERVER_ANALYTICS_ENABLED": "false",
        "SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
    }
    env = os.environ | {f"PREFECT_{name}": value for name, value in settings.items()}
    command = [sys.executable, "-m", "prefect", "server", "start", "--no-ui"]
    command += ["--host", "127.0.0.1", "--port", str(port)]

    def is_up():
        assert server.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, env=env | {"DO_NOT_TRACK": "1"}, cwd=tmp_path) as server:
        try:
            wait_until(is_up)
            yield f"http://127.0.0.1:{port}/api"
        finally:
            server.kill()


def test_a_sites_server_fires_the_cron_schedule_and_records_the_run(site_url, network):
    (network / "current").unlink()  # so that there is something to do
    for record in network.glob("runs/*/run.json"):
        record.unlink()
    history = (network / ".sssc/prefect/prefect.db").read_bytes()
    env = os.environ | {"PREFECT_API_AUTH_STRING": ":".join(LOGIN)}
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        configure(
            network,
            f'[serve]\nprefect_url = "{site_url}"\ncron = "* * * * * */5"\n[fetch]\n'
            f'service = "http://127.0.0.1:{deaf.getsockname()[1]}"\nrecent_days = 1\nretries = 0',
        )
        with serving(network, LOGIN, env=env) as served:
            tick = wait_until(lambda: served.runs("update"), pause_s=0.5)[0]
            assert tick["auto_scheduled"]
            assert served.outcome(tick)["name"] == "Published"
            assert "Fetching failed" in served.said()
            (run,) = served.runs("calibrate")
            tasks = served.ask("task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
            assert {task["state_type"] for task in tasks} == {"COMPLETED"}
            assert (network / "current/report.html").resolve().as_uri() in served.artifacts(run)[
                "report"
            ]
    assert (network / ".sssc/prefect/prefect.db").read_bytes() == history

    def is_paused():
        (deployment,) = httpx.post(f"{site_url}/deployments/filter", auth=LOGIN).json()
        return deployment["paused"]

    assert is_paused()  # or ticks would pile up
    with serving(network, LOGIN, env=env):
        assert not is_paused()
