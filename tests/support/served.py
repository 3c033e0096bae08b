"""Asking the Prefect server about a running `sssc serve`."""

import re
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
            # A site's own server says 503 while its database is locked. Ours must not.
            return not (self.is_the_sites and answer.status_code == 503) and answer

        answer = wait_until(answered, 120, 0.5).raise_for_status()
        return answer.json() if answer.content else None

    def said(self):
        return self.process.log.read_text()

    def runs(self, flow, **conditions):
        """The runs of a flow that have started, oldest first."""
        conditions |= {"start_time": {"is_null_": False}}
        flows, order = {"name": {"any_": [flow]}}, "START_TIME_ASC"
        return self.ask("flow_runs/filter", flows=flows, flow_runs=conditions, sort=order)

    def deployment(self):
        (deployment,) = self.ask("deployments/filter")
        return deployment

    def press_run(self, **parameters):
        path = f"deployments/{self.deployment()['id']}/create_flow_run"
        return self.ask(path, parameters=parameters)

    def artifacts(self, run):
        found = self.ask("artifacts/filter", flow_runs={"id": {"any_": [run["id"]]}})
        return {artifact["key"]: artifact["data"] for artifact in found}

    def outcome(self, tick):
        """The state in which a tick ends."""
        ended = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
        conditions = {"id": {"any_": [tick["id"]]}, "state": ended}
        found = wait_until(lambda: self.ask("flow_runs/filter", flow_runs=conditions), 800, 0.5)
        return found[0]["state"]


@contextmanager
def serving(folder, site=None, **options):
    """Run `sssc serve`. `site` is the user and password of a site's own server, if it uses one."""
    with started(folder, "serve", cwd=folder, **options) as process:
        said = process.log.read_text
        wait_until(lambda: re.search("Looking in|paused", said()) or process.poll() is not None)
        assert process.poll() is None, said()
        password = folder / ".sssc/prefect/password"
        auth = site or (
            tuple(password.read_text().strip().split(":")) if password.exists() else None
        )
        url = re.search(r"Dashboard: (\S+)", said())[1]
        yield Served(folder=folder, process=process, url=url, auth=auth, is_the_sites=bool(site))
        process.terminate()
        process.wait()
