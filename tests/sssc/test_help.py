import re

from scripts.write_reference import commands


def test_the_help_puts_every_command_under_a_heading_with_the_main_jobs_first(cli):
    shown = cli("--help").stdout
    names = re.findall(r"(?m)^  ([a-z]+)  ", shown)
    assert sorted(names) == sorted({name.split()[1] for name, _ in commands()})
    assert names[:5] == ["demo", "init", "ingest", "calibrate", "locate"]
    assert "Other commands" not in shown, "Give the new command a heading in sssc/cli.py."
