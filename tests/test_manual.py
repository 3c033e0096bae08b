import re
import shlex
from pathlib import Path

import pytest

from scripts.write_reference import PAGES, commands

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("name", PAGES)
def test_the_generated_pages_say_what_the_code_does(name):
    assert (ROOT / "docs" / name).read_text() == PAGES[name](), 'Run "make docs".'


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [p.name for p in MANUAL[1:] if f"(docs/{p.name})" not in MANUAL[0].read_text()] == []


def test_every_command_in_the_manual_exists_and_has_those_flags():
    known, checked = dict(commands()), 0
    for page in MANUAL:
        for line in re.findall(r"(?m)^sssc (?:-C \S+ )?([a-z].*)", "".join(shell_blocks(page))):
            words = ["sssc", *shlex.split(line.rstrip("\\"), comments=True)]
            command = known.get(" ".join(words[:2])) or known[" ".join(words[:3])]
            flags = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
            assert {word.split("=")[0] for word in words if word.startswith("--")} <= flags, line
            checked += 1
    assert checked > 20


def shell_blocks(page):
    return re.findall(r"(?s)```(?:sh|bash|console)\n(.*?)```", page.read_text())
