"""`sssc compare`."""

from pathlib import Path
from typing import Annotated

import typer

import sssc
from sssc.commands.bulletins import DateOrder, Encoding

app = typer.Typer()


@app.command()
def compare(
    context: typer.Context,
    sets: Annotated[list[str] | None, typer.Argument(metavar="[SET]...")] = None,
    on: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A bulletin or folder, not the catalog. Repeatable."),
    ] = None,
    gt_km: Annotated[
        float | None, typer.Option(metavar="KM", help="Take its events for reference events.")
    ] = None,
    regions: Annotated[
        Path | None,
        typer.Option(metavar="GEOJSON", help="Polygons to group by. [default: Flinn-Engdahl]"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for all the tables.")
    ] = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
) -> None:
    """Rank runs or sets of corrections on the same picks and events.

    \b
    A SET is one of:
      none, model, kriged   a kind of the published run (default: all three)
      RUN[:KIND]            a run of this project, or "current"
      DIR[:KIND]            another project, or a run's folder
      DIR                   a folder of IDC SSSC files

    A run is scored on its own reference events by its left-out residuals only.
    """
    comparison = sssc.compare(
        sets or (),
        on=on or (),
        gt_km=gt_km,
        regions=regions,
        out=out,
        date_order=date_order,
        encoding=encoding,
        project=context.obj,
    )
    typer.echo(comparison)
