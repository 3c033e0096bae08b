"""The process of one scheduled run: `python -m cluster.tick MODULE:FLOW PROJECT FLOW_RUN SERVER`.

`SERVER` is "own" or "site", and the environment has its address and password.
"""

import logging
import os
import signal
import sys
from pathlib import Path
from pkgutil import resolve_name
from uuid import UUID

from prefect import State, flow_engine, get_client

from cluster.process import when_parent_leaves
from cluster.server import Server
from cluster.session import session
from cluster.signals import stoppable
from sssc_core.errors import SsscError

log = logging.getLogger("sssc")


def _main(flow: str, folder: str, flow_run: str, whose: str) -> None:
    to_terminal = logging.StreamHandler()
    to_terminal.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.handlers, log.propagate = [to_terminal], False
    log.setLevel(logging.INFO)
    when_parent_leaves(lambda: os.kill(os.getpid(), signal.SIGTERM))
    server = Server(os.environ["PREFECT_API_URL"], is_the_sites=whose == "site")
    try:
        with stoppable(), session(server):
            with get_client(sync_client=True) as client:
                tick = client.read_flow_run(UUID(flow_run))
            # Only this one parameter is taken from the server, to which others may write.
            parameters = {"folder": Path(folder), "force": tick.parameters.get("force") is True}
            ended = flow_engine.run_flow(resolve_name(flow), tick, parameters, return_type="state")
            if isinstance(ended, State) and ended.name == "Failed":
                ended.result()  # raises what the flow did
    except (SsscError, OSError) as error:
        log.error("The scheduled run failed: %s", error)
        sys.exit(1)


if __name__ == "__main__":
    _main(*sys.argv[1:])
