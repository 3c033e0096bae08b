"""The `sssc` command: gathers the commands, and turns errors into messages and exit statuses."""

import atexit
import gc
import logging
import pkgutil
import sys
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from sssc import commands
from sssc_core.errors import InputError, SsscError

GROUPS = {
    "Calibrate and locate": ["demo", "init", "ingest", "calibrate", "locate", "predict", "report"],
    "Look after the catalog": ["fetch", "catalog", "groom", "withdraw", "gt"],
    "Use and test the corrections": ["export", "seiscomp", "compare", "model"],
    "Run on a cluster or a schedule": ["submit", "serve", "runs"],
    "Other calibrations": ["noise", "amplitude"],
}
"""The headings of `sssc --help`, each with its commands in the order in which they are used."""


class _Grouped(TyperGroup):
    """Lists the commands under headings. Typer has that only in its slower, boxed help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        others = [name for name in self.commands if name not in chain(*GROUPS.values())]
        for heading, names in (GROUPS | {"Other commands": others}).items():
            shown = [name for name in names if name in self.commands]
            rows = [(f"{name:<9}", self.commands[name].get_short_help_str(120)) for name in shown]
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


app = typer.Typer(
    cls=_Grouped,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(import_module(f"{commands.__name__}.{module.name}").app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"sssc {version('sssc')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    project: Annotated[
        Path, typer.Option("-C", metavar="DIR", help="The project folder.")
    ] = Path(),
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Source Specific Station Corrections: calibrated 3-D travel times for seismic networks."""
    context.obj = project


def _project_first(arguments: list[str]) -> list[str]:
    """Move `-C DIR` to the front, so that it may stand after the command too."""
    options = arguments[: arguments.index("--")] if "--" in arguments else arguments
    if "-C" not in options[:-1]:
        return arguments
    at = options.index("-C")
    return arguments[at : at + 2] + arguments[:at] + arguments[at + 2 :]


class _CurrentStderr(logging.Handler):
    """Looks standard error up for each message, because a progress bar swaps it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno == logging.WARNING else ""
        sys.stderr.write(f"{prefix}{self.format(record)}\n")


def main() -> None:
    """Run the command line. Exits with 0, with 2 for bad input or usage, and otherwise with 1."""
    # Searching the libraries' objects for garbage, as they load and at exit, slows short commands.
    gc.set_threshold(50_000, 3, 3)
    atexit.register(gc.freeze)
    log = logging.getLogger("sssc")
    log.handlers, log.propagate = [_CurrentStderr()], False
    log.setLevel(logging.INFO)
    try:
        app(_project_first(sys.argv[1:]), prog_name="sssc")
    except (SsscError, OSError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        sys.exit(stop.code if stop.code in (0, 2, None) else 1)
