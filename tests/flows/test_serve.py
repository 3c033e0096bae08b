"""`sssc serve`. The tests share a server, and each finds the project as its first tick left it."""

import re
import shutil

import httpx
import psutil
import pytest

import sssc
from data_catalog.writers.tables import write_table
from tests.support.browser import browsing
from tests.support.faults import Trap
from tests.support.processes import family_of, listening, living, wait_until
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

pytestmark = pytest.mark.slow

SERVE = "[serve]\nsettle_s = 0\ninterval_s = 1e8\nport = 0\n"
BAD_PICKS = "event,station,phase,time\nsynthetic-1,EAST,Pn,noon\n"


def drop_station(folder, name, latitude):
    write_table(STATIONS[:1].assign(station=name, latitude=latitude), folder / f"inbox/{name}.csv")


@pytest.fixture(scope="module")
def after_first_tick(tiny, tmp_path_factory):
    folder = copy_of(tiny, tmp_path_factory.mktemp("served") / "network")
    configure(folder, SERVE)
    write_events(folder / "inbox", 100, 4)
    drop_station(folder, "NEW", 42)
    (folder / "inbox/bad.csv").write_text(BAD_PICKS)
    trap = Trap(folder.parent, "Pn/model/c.5.")  # for a sixth station
    with serving(folder, env=trap.env) as served:
        (served.first_tick,) = wait_until(lambda: served.runs("update"))
        served.outcome(served.first_tick)
        served.trap, served.first_said = trap, served.said()
        served.saved = copy_of(folder, folder.with_name("saved"))
        yield served


@pytest.fixture
def served(after_first_tick):
    yield (served := after_first_tick)
    for name in ("runs", "inbox"):
        shutil.rmtree(served.folder / name)
        copy_of(served.saved / name, served.folder / name)
    for name in ("catalog.sqlite", "sssc.toml", "current"):
        (served.folder / name).unlink()
        shutil.copy(served.saved / name, served.folder / name, follow_symlinks=False)


def test_a_tick_ingests_the_inbox_traces_only_a_new_station_and_publishes(served):
    state = served.outcome(served.first_tick)
    assert state["name"] == "Published"
    assert re.search(r"bad\.csv was rejected: .*line 2", state["message"])
    assert "Traced 1 surface" in served.first_said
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

    (served.folder / "inbox/worse.csv").write_text(BAD_PICKS)
    state = served.outcome(served.press_run())
    assert (state["type"], state["name"]) == ("FAILED", "Rejected")
    assert re.fullmatch(
        r"(?s)worse\.csv was rejected: .*line 2.*Nothing has changed\.", state["message"]
    )


def test_bad_settings_fail_a_tick_and_not_the_schedule(served):
    configure(served.folder, f"{SERVE}tolerence = 1")
    state = served.outcome(served.press_run())
    assert state["type"] == "FAILED"
    assert "tolerance" in state["message"]
    wait_until(lambda: "The scheduled run failed" in served.said())


def test_a_browser_shows_a_run_with_its_tasks_logs_and_tables_and_opens_its_report(served):
    with browsing() as tab:
        tab.route(lambda url: not url.startswith(served.url), lambda route: route.abort())
        asked = []
        tab.on("request", lambda request: asked.append(request.url))
        tab.goto(served.url)
        tab.get_by_role("link", name="Runs", exact=True).click()
        by_hand, by_tick = served.runs("calibrate")[:2]
        tab.get_by_role("link", name=by_hand["name"]).first.wait_for()
        tab.locator(f"a[href*='flow-run/{by_tick['id']}']").first.click()
        tab.get_by_text("trace: 5 jobs in").wait_for()
        tab.get_by_role("tab", name="Task Runs").click()
        tab.get_by_placeholder("Search").fill("trace")
        tab.get_by_role("link", name="trace EAST Pn to WEST Pn (5 jobs)").wait_for()
        tab.get_by_role("tab", name="Artifacts").click()
        for text in ("PROGRESS", "dask-dashboard", "Locations, each event left out"):
            tab.get_by_text(text).first.wait_for()
        tab.get_by_text("residuals-each-event-left-out").click()
        assert "80" in tab.get_by_role("row", name="Pn kriged").inner_text().split()
        tab.go_back()
        tab.get_by_text("report", exact=True).click()
        tab.get_by_role("link", name="Open the report").click()
        tab.wait_for_url("**/report.html*")
        assert "network" in tab.title()
    assert all(url.startswith((served.url, "blob:", "data:")) for url in asked)


def test_quick_run_in_a_browser_makes_a_tick(served):
    with browsing() as tab:
        tab.goto(f"{served.url}/v2/deployments/deployment/{served.deployment()['id']}")
        tab.get_by_role("button", name="Run", exact=True).click()
        with tab.expect_response("**/create_flow_run") as pressed:
            tab.get_by_text("Quick run").click()
        assert pressed.value.status == 201
        tick = pressed.value.json()
    assert served.outcome(tick)["name"] == "Unchanged"


def test_the_server_gives_out_reports_and_no_other_file(served):
    link = re.search(r"\((.*)\)", served.artifacts(served.first_tick)["report"])[1]
    assert httpx.get(served.url + link).text == (served.folder / "current/report.html").read_text()
    for other in ("sssc.toml", "%2e%2e/saved/current/report.html", "runs/pruned/report.html"):
        assert httpx.get(f"{served.url}/reports/{other}").status_code == 404


def test_a_run_from_the_command_line_shows_live_and_a_forced_tick_gives_way_to_it(served, tmp_path):
    trap = Trap(tmp_path, "cache/traced/")
    with started(served.folder, "calibrate", "--retrace", env=trap.env) as driver:
        trap.caught(driver)
        (run,) = served.runs("calibrate", state={"type": {"any_": ["RUNNING"]}})
        wait_until(lambda: served.artifacts(run).get(None) == 80)  # all but the one that is caught
        link = re.search(r"http://127\.0\.0\.1:\d+/status", served.artifacts(run)["dask-dashboard"])
        assert "<title>Dask" in httpx.get(link[0], timeout=120).text
        assert served.outcome(served.press_run(force=True))["name"] == "Skipped"


def test_cancelling_a_tick_on_the_dashboard_stops_it(served):
    drop_station(served.folder, "LATER", 38)
    tick = served.press_run()
    worker = served.trap.caught(served.process)
    addresses = listening([psutil.Process(served.process.pid), *family_of(served.process.pid)])
    assert {address.ip for address in addresses} == {"127.0.0.1"}
    served.ask(f"flow_runs/{tick['id']}/set_state", state={"type": "CANCELLING"})
    wait_until(lambda: not living([worker]))
    wait_until(lambda: served.outcome(tick)["type"] == "CANCELLED")
    assert sssc.runs(project=served.folder).status.iloc[-1] == "failed"


def test_sigterm_leaves_no_process_and_a_paused_schedule_is_paused_after_a_restart(network):
    configure(network, f'{SERVE}cron = "0 0 1 1 *"')
    with serving(network) as served:
        path = f"deployments/{served.deployment()['id']}"
        served.ask(f"{path}/pause_deployment")  # the dashboard has this switch, and the next
        schedule = f"{served.url}/api/{path}/schedules/{served.deployment()['schedules'][0]['id']}"
        httpx.patch(schedule, json={"active": False}, timeout=120).raise_for_status()
        family = family_of(served.process.pid)
    assert served.process.returncode == 0
    assert family
    assert not living(family)
    assert "Traceback" not in served.said()
    with serving(network) as served:
        assert served.deployment()["paused"]
        assert [schedule["active"] for schedule in served.deployment()["schedules"]] == [False]
        assert "still paused" in served.said()
