"""Asking the Prefect server about a running `sssc serve`."""

from contextlib import contextmanager
from types import SimpleNamespace

import httpx

from tests.support.processes import wait_until
from tests.support.tiny import started


class Served(SimpleNamespace):
    def ask(self, path, **body):
        assert self.process.poll() is None, self.said()

        def answered():
            answer = httpx.post(f"{self.url}/api/{path}", json=body, auth=self.auth, timeout=120)
            # While its database is locked the server says 503, and Prefect's own client asks again.
            return answer.status_code != httpx.codes.SERVICE_UNAVAILABLE and answer

        return wait_until(answered, 120, 0.5).raise_for_status().json()

    def said(self):
        return self.process.log.read_text()

    def runs(self, flow, **conditions):
        """The runs of a flow that have started, oldest first."""
        conditions |= {"start_time": {"is_null_": False}}
        flows, order = {"name": {"any_": [flow]}}, "START_TIME_ASC"
        return self.ask("flow_runs/filter", flows=flows, flow_runs=conditions, sort=order)

    def press_run(self):
        (deployment,) = self.ask("deployments/filter")
        return self.ask(f"deployments/{deployment['id']}/create_flow_run")

    def outcome(self, tick):
        """The state in which a tick ends."""
        ended = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
        conditions = {"id": {"any_": [tick["id"]]}, "state": ended}
        found = wait_until(lambda: self.ask("flow_runs/filter", flow_runs=conditions), 800, 0.5)
        return found[0]["state"]


@contextmanager
def serving(folder, url, auth=None, **options):
    with started(folder, "serve", cwd=folder, **options) as process:
        wait_until(lambda: "Looking in" in process.log.read_text() or process.poll() is not None)
        yield Served(folder=folder, process=process, url=url, auth=auth)
