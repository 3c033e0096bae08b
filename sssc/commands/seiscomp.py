"""`sssc seiscomp`."""

import logging
import sys
from typing import Annotated

import typer

from sssc.commands.corrections import Kind
from sssc_core.errors import InputError

app = typer.Typer()


@app.command()
def seiscomp(
    context: typer.Context,
    fixed_depth: Annotated[
        float | None, typer.Option(metavar="KM", help="Hold the origin at this depth.")
    ] = None,
    max_dist: Annotated[
        float | None, typer.Option(metavar="KM", help="Leave farther stations unused.")
    ] = None,
    ignore_initial_location: Annotated[
        bool,
        typer.Option("--ignore-initial-location", help="The search never starts from it anyway."),
    ] = False,
    corrections: Kind = "kriged",
    resident: Annotated[
        bool, typer.Option(help="Leave a process in memory, so that later calls are quick.")
    ] = True,
    stop: Annotated[bool, typer.Option("--stop", help="End that process, and do no more.")] = False,
) -> None:
    """Relocate an origin for SeisComP, as its external locator.

    SeisComP XML with one origin and its picks comes on standard input, and the new origin goes to
    standard output.
    """
    from sssc import live

    if stop:
        typer.echo("Stopped." if live.stop(context.obj) else "None was running.", err=True)
        return
    if sys.stdin.isatty():
        raise InputError("Give SeisComP XML on standard input: sssc seiscomp < request.xml")
    logging.getLogger("sssc").setLevel(logging.ERROR)  # remarks go into the origin's comment
    options = {"fixed_depth": fixed_depth, "max_dist": max_dist, "corrections": corrections}
    live.hand_over(live.relocate(sys.stdin.buffer.read(), context.obj, options, stay=resident))
