"""The options that several groups of commands take, and their tables on standard output."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    import pandas as pd

Waveforms = Annotated[
    list[Path] | None,
    Argument(metavar="[WAVEFORMS]...", help="Files or folders of miniSEED or SAC."),
]
Inventory = Annotated[
    list[Path] | None, Option(metavar="PATH", help="StationXML or RESP, or a folder of it.")
]
Csv = Annotated[Path | None, Option(metavar="CSV", help="Write here, not to standard output.")]
Figures = Annotated[Path | None, Option(metavar="DIR", help="Save the figures here.")]
FigureFormat = Annotated[str, Option("--format", metavar="png|pdf|svg", help="Of the figures.")]


def show(table: "pd.DataFrame", out: Path | None = None) -> None:
    """Print a table as CSV, unless it has gone to the file `out`."""
    if out is None:
        from data_catalog.writers.tables import write_table

        write_table(table, None, times=())
