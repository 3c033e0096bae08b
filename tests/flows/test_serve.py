"""One `sssc serve`, through the days of an agency. The tests build on each other, in order."""

import re

import psutil
import pytest

import sssc
from data_catalog.writers.tables import write_table
from tests.support.browser import browsing
from tests.support.faults import Trap
from tests.support.processes import family_of, free_port, listening, living, wait_until
from tests.support.served import serving
from tests.support.tiny import (
    DELAY_S,
    STATIONS,
    configure,
    copy_of,
    started,
    what_users_rely_on,
    write_events,
)

SERVE = "[serve]\nsettle_s = 0\ninterval_s = 1e8\n"


def drop_station(folder, name, latitude):
    write_table(STATIONS[:1].assign(station=name, latitude=latitude), folder / f"inbox/{name}.csv")


@pytest.fixture(scope="module")
def served(tiny, tmp_path_factory):
    folder, port = copy_of(tiny, tmp_path_factory.mktemp("served") / "network"), free_port()
    configure(folder, f"{SERVE}port = {port}")
    write_events(folder / "inbox", 100, 4)
    drop_station(folder, "NEW", 42)
    (folder / "inbox/bad.csv").write_text("event,station,phase,time\nsynthetic-1,EAST,Pn,noon\n")
    trap = Trap(folder.parent, "Pn/model/c.5.")  # for a sixth station
    with serving(folder, f"http://127.0.0.1:{port}", env=trap.env) as served:
        served.trap = trap
        yield served


def test_a_tick_ingests_the_inbox_traces_only_a_new_station_and_publishes(served):
    assert served.outcome(wait_until(lambda: served.runs("update"))[0])["name"] == "Published"
    assert "trace: 1 job " in served.said()
    assert "line 2" in (served.folder / "inbox/rejected/bad.csv.reason.txt").read_text()
    run = sssc.open_run(served.folder)
    assert (len(run.stations), len(run.table("events"))) == (5, 20)


def test_a_clearly_worse_run_is_kept_and_says_why_and_is_not_made_again(served):
    before, _ = what_users_rely_on(served.folder)
    write_events(served.folder / "inbox", 200, 40, {name: -s for name, s in DELAY_S.items()})
    state = served.outcome(served.press_run())
    assert state["name"] == "Held"
    held = sssc.runs(project=served.folder).iloc[-1]
    assert held.status == "held"
    assert re.search(r"mean Pn residual of 20 events goes from 0\.\d\d to \d\.\d\d s", held.note)
    assert held.note in state["message"]
    assert what_users_rely_on(served.folder)[0] == before
    assert served.said().count("trace: 1 job ") == 1
    assert served.outcome(served.press_run())["name"] == "Unchanged"


def test_bad_settings_fail_a_tick_and_not_the_schedule(served):
    configure(served.folder, f"{SERVE}tolerence = 1")
    state = served.outcome(served.press_run())
    configure(served.folder, SERVE)
    assert state["type"] == "FAILED"
    assert "tolerance" in state["message"]


def test_a_browser_shows_the_runs_with_their_tasks_logs_and_tables(served):
    with browsing() as tab:
        tab.route(lambda url: not url.startswith(served.url), lambda route: route.abort())
        asked = []
        tab.on("request", lambda request: asked.append(request.url))
        tab.goto(served.url)
        tab.get_by_role("link", name="Runs", exact=True).click()
        for run in served.runs("calibrate"):  # the first is from the command line
            tab.get_by_role("link", name=run["name"]).first.wait_for()
        tab.get_by_role("link", name=f"network {sssc.open_run(served.folder).run.name}").click()
        tab.get_by_text("trace: 1 job in").wait_for()
        tab.get_by_role("tab", name="Task Runs").click()
        tab.get_by_placeholder("Search").fill("trace")
        tab.get_by_role("link", name="trace NEW Pn").wait_for()
        tab.get_by_role("tab", name="Artifacts").click()
        for text in ("PROGRESS", "dask-dashboard", "Locations, each event left out"):
            tab.get_by_text(text).first.wait_for()
        tab.get_by_text("residuals-each-event-left-out").click()
        assert "80" in tab.get_by_role("row", name="Pn kriged").inner_text().split()
    assert all(url.startswith((served.url, "blob:", "data:")) for url in asked)


def test_a_run_from_the_command_line_shows_live_and_a_tick_gives_way_to_it(served, tmp_path):
    trap = Trap(tmp_path, "cache/traced/")
    with started(served.folder, "calibrate", "--retrace", env=trap.env) as driver:
        trap.caught(driver)
        (run,) = served.runs("calibrate", state={"type": {"any_": ["RUNNING"]}})
        shown = served.ask("artifacts/filter", flow_runs={"id": {"any_": [run["id"]]}})
        (link,) = (artifact["data"] for artifact in shown if artifact["key"] == "dask-dashboard")
        with browsing() as tab:
            tab.goto(re.search(r"http://127\.0\.0\.1:\d+/status", link)[0])
            assert "Dask" in tab.title()
        drop_station(served.folder, "LATER", 38)
        assert served.outcome(served.press_run())["name"] == "Skipped"


def test_cancelling_a_tick_on_the_dashboard_stops_it(served):
    tick = served.press_run()
    worker = served.trap.caught(served.process)
    addresses = listening([psutil.Process(served.process.pid), *family_of(served.process.pid)])
    assert {address.ip for address in addresses} == {"127.0.0.1"}
    served.ask(f"flow_runs/{tick['id']}/set_state", state={"type": "CANCELLING"})
    wait_until(lambda: not living([worker]))
    wait_until(lambda: served.outcome(tick)["type"] == "CANCELLED")
    assert sssc.runs(project=served.folder).status.iloc[-1] == "failed"


def test_sigterm_leaves_no_process(served):
    family = family_of(served.process.pid)
    served.process.terminate()
    assert served.process.wait() == 0
    assert family
    assert not living(family)
    assert "Traceback" not in served.said()
