"""`sssc predict` and `sssc locate`."""

from pathlib import Path
from typing import Annotated

import typer

import sssc
from sssc.commands.bulletins import ColumnNames, DateOrder, Encoding, PreferAuthor

app = typer.Typer()

Kind = Annotated[
    str, typer.Option(metavar="KIND", help="none (the 1-D reference), model (3-D only) or kriged.")
]


@app.command()
def predict(
    context: typer.Context,
    queries: Annotated[Path, typer.Argument(metavar="QUERIES")],
    out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="[default: standard output]")
    ] = None,
    corrections: Kind = "kriged",
    encoding: Encoding = None,
) -> None:
    """Give travel times for a table of station,phase,latitude,longitude,depth_km.

    The rows come back with travel_time_s,correction_s,sigma_s,note. The phase may be plain P or S,
    or with no corrections any that locate uses.
    """
    from data_catalog.writers.tables import write_table

    rows = sssc.predict(
        queries, out, corrections=corrections, encoding=encoding, project=context.obj
    )
    if out is None:
        write_table(rows, None, times=())
    if missing := int(rows.travel_time_s.isna().sum()):
        typer.echo(f"{missing} of {len(rows)} queries have no time: see their notes.", err=True)


@app.command()
def locate(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files or folders.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Its ending names the format. [default: standard output]"
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="FORMAT", help="csv, quakeml, scml, isf, nordic or hypodd."
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="HTML", help="A page of maps, residuals and picks.")
    ] = None,
    corrections: Kind = "kriged",
    fix_depth: Annotated[
        bool, typer.Option("--fix-depth", help="Hold each event at the depth given for it.")
    ] = False,
    depth_km: Annotated[
        float | None, typer.Option(metavar="KM", help="Hold all events at this depth.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 if any event is not located.")
    ] = False,
    picks_out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Each pick's residual, or why it is unused.")
    ] = None,
    prefer_author: PreferAuthor = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    column: ColumnNames = None,
) -> None:
    """Locate a bulletin, without adding it to the catalog.

    Picks alone are enough, in any format that ingest takes. With a file of stations, no project is
    needed. Ellipses are at 90%.
    """
    events = sssc.locate(
        files,
        out or "-",
        format=format,
        report=report,
        corrections=corrections,
        fix_depth=fix_depth,
        depth_km=depth_km,
        strict=strict,
        picks_out=picks_out,
        prefer_author=prefer_author or (),
        date_order=date_order,
        encoding=encoding,
        column=column or (),
        project=context.obj,
    )
    typer.echo(f"Located {events.latitude.count()} of {len(events)} events.", err=True)
