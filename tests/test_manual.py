"""The manual says what the code does. Building its site, in `make check`, checks its links."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import obspy
import pandas as pd
import pytest

from data_catalog.settings import Settings
from data_catalog.writers.tables import write_table
from scripts.write_reference import PAGES, commands
from tests.support.project import make_events, make_picks
from tests.support.services import data_centre

ROOT = Path(__file__).parents[1]
DOCS, README = ROOT / "docs", ROOT / "README.md"
MANUAL = [README, *sorted(DOCS.glob("*.md"))]
QUICKLY = "[fetch]\npause_s = 0\n[validation]\nsparse_draws = 0\n"


def blocks(page, languages):
    return re.findall(rf"(?s)```(?:{languages})\n(.*?)```", page.read_text())


def command_lines(page):
    """The words after `sssc`, of each command in a page."""
    text = "".join(blocks(page, "sh|bash|console")).replace("\\\n", " ")
    return [
        shlex.split(line, comments=True) for line in re.findall(r"(?m)^(?:\$ )?sssc (.*)", text)
    ]


@pytest.mark.parametrize("name", PAGES)
def test_the_generated_pages_say_what_the_code_does(name):
    assert (DOCS / name).read_text() == PAGES[name](), 'Run "make docs".'


def test_the_readmes_links_lead_somewhere():
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", README.read_text())
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_every_command_in_the_manual_exists_and_has_those_flags():
    known, lines = dict(commands()), [line for page in MANUAL for line in command_lines(page)]
    assert len(lines) > 20
    for line in lines:
        words = ["sssc", *(line[2:] if line[0] == "-C" else line)]
        command = known.get(" ".join(words[:2])) or known[" ".join(words[:3])]
        flags = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= flags, line


def test_every_setting_that_the_manual_shows_is_valid():
    tables = [tomllib.loads(block) for page in MANUAL for block in blocks(page, "toml")]
    settings = [table for table in tables if table.keys() & Settings.model_fields.keys()]
    assert len(settings) > 3
    for table in settings:
        Settings.model_validate(table)


def test_the_tutorials_commands_run_and_print_its_columns(cli, calibrated, tmp_path):
    """The demo takes minutes, so a small project stands in for it, with S02 for its ANMO."""
    page = DOCS / "tutorial.md"
    first, *lines = command_lines(page)
    assert first == ["demo", "demo"]
    demo = shutil.copytree(calibrated, tmp_path / "demo", symlinks=True)
    write_table(make_picks(make_events(3, seed=7, prefix="new")), demo / "synthetic-new-picks.csv")

    printed = "".join(
        cli(*(word.replace("ANMO", "S02") for word in line), cwd=tmp_path).stdout for line in lines
    )
    headings = re.findall(r"(?m)^(event,[a-z_,]+)", page.read_text())
    assert headings
    assert [heading for heading in headings if heading not in printed] == []
    assert len(re.findall(r"(?m)^new-\d,20\d\d-", printed)) == 6  # with corrections and without
    assert list(tmp_path.glob("figures/corrections-S02-Pn-*.png"))
    assert list(tmp_path.glob("grids/**/*.nc"))


@pytest.mark.slow
def test_the_second_tutorial_goes_from_a_download_to_relocated_events(cli, tmp_path, monkeypatch):
    """A local server stands in for the ISC, with its synthetic network moved to the Caucasus."""
    page = DOCS / "real-bulletin.md"
    (settings,), (init, *lines) = blocks(page, "toml"), command_lines(page)
    names = dict(zip(["S0", "S3", "S5"], tomllib.loads(settings)["grid"]["stations"], strict=True))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    cli(*init, cwd=tmp_path)
    (tmp_path / "caucasus/sssc.toml").write_text(settings + QUICKLY)
    with data_centre() as centre:
        for table in (centre.stations, centre.events):
            table["longitude"] += 25
        for table in (centre.events, centre.picks):
            table["time"] -= 365 * 86400
        for table in (centre.stations, centre.picks):
            table["station"] = table.station.replace(names)
        service = f"{centre.url}/cgi-bin/web-db-run"
        for line in lines:
            cli(*(service if word == "ISC" else word for word in line), cwd=tmp_path)

    found = pd.read_csv(tmp_path / "caucasus/current/relocated.csv")
    assert len(found) == len(centre.events)
    assert found.shift_km.median() < 10  # the server's origins are the true ones
    (exported,) = tmp_path.glob("relocated/*.xml")
    assert len(obspy.read_events(exported)) == len(found)
