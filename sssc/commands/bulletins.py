"""`sssc ingest`, `sssc catalog`, `sssc groom`, `sssc withdraw` and `sssc fetch`."""

from pathlib import Path
from typing import Annotated

import typer

import sssc

app = typer.Typer()

# For every command that reads a table: see `data_catalog.readers.tables.Spelling`.
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="How to read a date such as 03/04/2020.")
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The code page of files that are not Unicode. [default: cp1252]"
    ),
]
ColumnNames = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=HEADING",
        help="Which of a table's columns is which, as in time=arrival_time. Repeatable.",
    ),
]
GtKm = Annotated[
    float | None,
    typer.Option(metavar="KM", help="Declare these events reference events of this accuracy."),
]
PreferAuthor = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Whose origin to take. Repeat it to name a second choice."),
]


@app.command()
def ingest(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files or folders.")],
    gt_km: GtKm = None,
    prefer_author: PreferAuthor = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Set bad rows aside in a file, and add the rest.")
    ] = False,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    column: ColumnNames = None,
) -> None:
    """Add stations, events and picks to the catalog.

    Each file is recognised by its content, gzipped or not: tables in CSV, .xlsx or Parquet,
    QuakeML, SeisComP XML, IMS1.0, ISF, GSE2.0, Nordic, NonLinLoc, hypoDD, HYPOINVERSE, HYPO71,
    VELEST, GrowClust, REAL, CSS 3.0, MNF, mchedr, StationXML and other station lists.
    Repeating an ingest changes nothing.
    """
    typer.echo(
        sssc.ingest(
            files,
            gt_km=gt_km,
            prefer_author=prefer_author or (),
            skip_bad=skip_bad,
            date_order=date_order,
            encoding=encoding,
            column=column or (),
            project=context.obj,
        )
    )


@app.command()
def catalog(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write stations.csv, events.csv and picks.csv here."),
    ] = None,
) -> None:
    """Summarise the catalog, or write it as three CSV files."""
    typer.echo(sssc.catalog(out, project=context.obj))


@app.command()
def groom(
    context: typer.Context,
    out: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write every finding to this file.")
    ] = None,
) -> None:
    """Report what is amiss in the catalog, and what is done about it.

    Finds one code at two sites, two codes at one site, moved stations, one event under two names,
    conflicting or impossible picks, and clock errors. Edit grooming.toml to override it;
    originals are kept.
    """
    typer.echo(sssc.groom(out, project=context.obj))


@app.command()
def withdraw(
    context: typer.Context,
    events: Annotated[list[str], typer.Argument(metavar="EVENT...", help="Names of events.")],
) -> None:
    """Leave events out from now on. To undo it, remove their entries from grooming.toml."""
    typer.echo(f"Withdrawn: {', '.join(sssc.withdraw(events, project=context.obj))}")


@app.command()
def fetch(
    context: typer.Context,
    start: Annotated[str, typer.Option(metavar="TIME", help="A date or time, UTC.")],
    end: Annotated[
        str | None, typer.Option(metavar="TIME", help="A date means its start. [default: now]")
    ] = None,
    service: Annotated[
        str | None,
        typer.Option(metavar="NAME|URL", help="ISC, or an FDSN centre such as USGS or GEOFON."),
    ] = None,
    stations: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|URL", help="Another FDSN centre for the stations. Repeatable."),
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="W/E/S/N", help="A box, in degrees.")
    ] = None,
    circle: Annotated[
        str | None, typer.Option(metavar="LAT/LON/DEG", help="A centre and a radius.")
    ] = None,
    min_magnitude: Annotated[
        float | None, typer.Option(metavar="M", help="Leave out smaller events.")
    ] = None,
    max_depth_km: Annotated[
        float | None, typer.Option(metavar="KM", help="Leave out deeper events.")
    ] = None,
    gt_km: GtKm = None,
) -> None:
    """Download events, picks and stations into the catalog.

    What is not given here comes from [fetch] in sssc.toml. Repeating a fetch adds only what the
    service has added or revised.
    """
    typer.echo(
        sssc.fetch(
            start,
            end,
            service=service,
            stations=stations,
            region=region,
            circle=circle,
            min_magnitude=min_magnitude,
            max_depth_km=max_depth_km,
            gt_km=gt_km,
            project=context.obj,
        )
    )
