"""`sssc ingest`, `sssc catalog`, `sssc groom` and `sssc fetch`."""

from pathlib import Path
from typing import Annotated

import typer

import sssc

app = typer.Typer()

# For every command that reads a table: see `data_catalog.tables.Spelling`.
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="How to read a date such as 03/04/2020.")
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="The code page of files that are not Unicode. [default: cp1252]"
    ),
]
PreferAuthor = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Whose origin to take. Repeat it to name a second choice."),
]


@app.command()
def ingest(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files or folders.")],
    gt_km: Annotated[
        float | None,
        typer.Option(metavar="KM", help="Declare these events reference events of this accuracy."),
    ] = None,
    prefer_author: PreferAuthor = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Set bad rows aside in a file, and add the rest.")
    ] = False,
    date_order: DateOrder = None,
    encoding: Encoding = None,
) -> None:
    """Add stations, events and picks to the catalog.

    Each file is recognised by its content, gzipped or not: CSV and .xlsx tables, IMS1.0 and ISF,
    QuakeML, Nordic, NonLinLoc, hypoDD, CSS 3.0, MNF, ISC and ComCat CSV, the ISC registry, FDSN
    station text and StationXML. Repeating an ingest changes nothing.
    """
    typer.echo(
        sssc.ingest(
            files,
            gt_km=gt_km,
            prefer_author=prefer_author or (),
            skip_bad=skip_bad,
            date_order=date_order,
            encoding=encoding,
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
