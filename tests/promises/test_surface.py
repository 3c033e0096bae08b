"""Programs written against a release keep working. Add lines to `surface.txt`, and remove none."""

import subprocess
import sys
from functools import reduce
from pathlib import Path

import sssc
from scripts.write_reference import commands
from tests.promises.surface import surface

PROMISED = set(Path(__file__).with_name("surface.txt").read_text().splitlines())


def test_all_that_was_released_is_still_there():
    assert sorted(PROMISED - set(surface())) == []


def test_nothing_is_public_without_being_promised():
    assert sorted(set(surface()) - PROMISED) == []


def test_every_command_has_a_function_of_its_name():
    for name, _ in commands():
        assert callable(reduce(getattr, name.replace("-", "_").split()[1:], sssc)), name


def test_help_imports_nothing_heavy():
    code = "import sys, sssc.cli; print(*{'numpy', 'pydantic', 'prefect'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
