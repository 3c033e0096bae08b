"""`sssc init`, `sssc calibrate` and `sssc demo`."""

from pathlib import Path
from typing import Annotated

import typer

import sssc

app = typer.Typer()


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Make a project with a commented sssc.toml."""
    typer.echo(f"The project is in {sssc.init(folder)}")
