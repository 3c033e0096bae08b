"""What the project's server adds to Prefect's, and the unit that keeps it running."""

import asyncio
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pytest
from starlette.requests import Request
from starlette.responses import Response

import sssc
from cluster.server import database
from cluster.server.front import patient, with_reports


def ask(app, method, path, **options):
    async def asking():
        transport = httpx.ASGITransport(app)
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.request(method, path, **options)

    return asyncio.run(asking())


def test_a_write_that_meets_a_locked_database_is_tried_again_with_its_body():
    statuses = [503, 503, 201]

    async def busy(scope, receive, send):
        status = statuses.pop(0)
        await Response(await Request(scope, receive).body(), status)(scope, receive, send)
        if status == 503:
            raise sqlite3.OperationalError("database is locked")

    answer = ask(patient(busy), "POST", "/api/run", content=b"force")
    assert (answer.status_code, answer.content) == (201, b"force")


def test_a_report_needs_the_servers_password(tmp_path):
    (tmp_path / "report.html").write_text("figures")
    app = with_reports(None, tmp_path, "sssc:right")
    for wrong in (None, ("sssc", "wrong")):
        assert ask(app, "GET", "/reports/report.html", auth=wrong).status_code == 401
    assert ask(app, "GET", "/reports/report.html", auth=("sssc", "right")).text == "figures"


def test_history_in_a_write_ahead_log_is_taken_up_and_saved_without_one(tmp_path):
    live, home, working = (tmp_path / name for name in ("live", "home", "working"))
    for folder in (live, working):
        folder.mkdir()
    with closing(sqlite3.connect(live / "prefect.db")) as first:
        first.executescript("PRAGMA journal_mode = WAL; CREATE TABLE run(name); VACUUM")
        database.save(live, home)
        first.executescript("INSERT INTO run VALUES ('only in the log')")
        shutil.copytree(live, home, dirs_exist_ok=True)  # as a killed server of version 0.1 left it
    database.restore(home, working, tmp_path / "empty.db")
    database.save(working, home)
    with closing(sqlite3.connect(home / "prefect.db")) as saved:
        assert saved.execute("SELECT * FROM run").fetchall() == [("only in the log",)]
        assert saved.execute("PRAGMA journal_mode").fetchall() == [("delete",)]
    assert not list(home.glob("*-wal"))


def test_a_bad_cron_schedule_is_bad_input(tmp_path):
    (tmp_path / "sssc.toml").write_text('[serve]\ncron = "nightly"')
    with pytest.raises(sssc.InputError, match='"nightly" is not a cron schedule'):
        sssc.serve(project=tmp_path)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit_in_the_manual(tmp_path):
    pages = (Path(__file__).parents[2] / "docs").rglob("*.md")
    (unit,) = re.findall(
        r"(?s)```ini\n(#[^\n]*\n\[Unit\].*?)```", "".join(map(Path.read_text, pages))
    )
    path = tmp_path / "sssc.service"
    path.write_text(unit.replace("/opt/sssc/bin", str(Path(sys.executable).parent)))
    done = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "sssc.service" not in done.stderr  # an unknown key is only a warning
