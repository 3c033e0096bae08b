"""`sssc report`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import sssc

app = typer.Typer()


@app.command()
def report(
    context: typer.Context,
    run: Annotated[str, typer.Option("--run", metavar="RUN", help="Which run.")] = "current",
    show: Annotated[bool, typer.Option("--open", help="Show the page in a browser.")] = False,
    target_km: Annotated[
        float | None,
        typer.Option(metavar="KM", help="The target of the map of expected location error."),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the figures in this folder.")
    ] = None,
    kind: Annotated[
        Literal["png", "pdf", "svg"], typer.Option("--format", help="Of the saved figures.")
    ] = "png",
    station: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Save only this station's maps. May be repeated."),
    ] = None,
    phase: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Save only this phase's maps.")
    ] = None,
    depth_km: Annotated[
        list[float] | None, typer.Option(metavar="KM", help="Save only the maps at this depth.")
    ] = None,
) -> None:
    """Rebuild a run's report, open it, or save its figures."""
    made = sssc.report(
        context.obj,
        run=run,
        open=show,
        target_km=target_km,
        figures=figures,
        format=kind,
        stations=station or (),
        phases=phase or (),
        depths_km=depth_km or (),
    )
    for path in made.figures or [made.path]:
        typer.echo(path)
