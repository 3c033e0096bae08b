"""`sssc export`."""

from pathlib import Path
from typing import Annotated

import typer

import sssc

app = typer.Typer()


@app.command()
def export(
    context: typer.Context,
    format: Annotated[str, typer.Argument(metavar="FORMAT")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    corrections: Annotated[
        str, typer.Option(metavar="KIND", help="model (3-D only) or kriged.")
    ] = "kriged",
    station: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Only this station. Repeatable.")
    ] = None,
    phase: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this phase. Repeatable.")
    ] = None,
    depth_km: Annotated[
        float | None,
        typer.Option(metavar="KM", help="The sources' depth; for nonlinloc, the greatest."),
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="W/E/S/N", help="Where the sources are, in degrees.")
    ] = None,
    spacing_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="The distance between nodes.")
    ] = None,
    name: Annotated[
        str, typer.Option(metavar="WORD", help="The IDC region, NonLinLoc root or LOCSAT profile.")
    ] = "sssc",
    run: Annotated[str, typer.Option("--run", metavar="RUN", help="The run.")] = "current",
) -> None:
    """Write the corrections for another program.

    \b
    idc        SSSC files and the specification file, for the IDC's libloc
    nonlinloc  3-D time grids and a control file
    seiscomp   station delays for one source region, for LOCSAT
    netcdf     CF grids, for GMT, QGIS and xarray
    csv        the same nodes as tables
    bulletin   the reference events and their travel times, as QuakeML and tables

    Or write the run's relocated bulletin, as quakeml, scml (SeisComP XML), isf, nordic or hypodd.
    """
    exported = sssc.export(
        format,
        out,
        corrections=corrections,
        stations=station or (),
        phases=phase or (),
        depth_km=depth_km,
        region=region,
        spacing_deg=spacing_deg,
        name=name,
        run=run,
        project=context.obj,
    )
    typer.echo(exported)
