"""Write the manual's pages of settings and commands from the code: `make docs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

from data_catalog.settings import Settings, commented_defaults
from data_catalog.settings.calibration import StationSettings
from sssc.cli import app

DOCS = Path(__file__).parents[1] / "docs"


def settings_page() -> str:
    """The file that `sssc init` writes, and a station's table."""
    lines = [
        *commented_defaults(Settings()),
        *commented_defaults(StationSettings(), "stations.ANMO"),
    ]
    return "\n".join(
        [
            "# Settings\n",
            "Every key of `sssc.toml`, commented out at its default. An unknown key is an error.",
            "`make docs` writes this page from the code.\n",
            "```toml",
            *lines,
            "```\n",
        ]
    )


def commands_page() -> str:
    """What `--help` says of every command."""
    head = [
        "# Commands\n",
        "Each has a Python function of the same name: `sssc.locate`, `sssc.gt.select`.",
        "`-C DIR` names the project. Results go to standard output or `--out`, and progress to",
        "standard error. Exit status is 0 for success, 2 for bad input or usage, and 1 otherwise.",
        "`make docs` writes this page from the code.\n",
    ]
    return "\n".join([*head, *(_section(*named) for named in commands())])


def commands(command: Any = None, name: str = "sssc") -> Iterator[tuple[str, Any]]:
    """Every command that does something, with its whole name."""
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        yield name, command
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        yield from commands(inner, f"{name} {word}")


def _section(name: str, command: Any) -> str:
    context = command.context_class(
        command, info_name=name, terminal_width=100, help_option_names=[]
    )
    return f"## {name}\n\n```text\n{command.get_help(context)}\n```\n"


PAGES = {"settings.md": settings_page, "commands.md": commands_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (DOCS / file).write_text(page(), encoding="utf-8")
