"""`sssc init`, `sssc calibrate` and `sssc demo`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import sssc

app = typer.Typer()


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Make a project with a commented sssc.toml."""
    typer.echo(f"The project is in {sssc.init(folder)}")


@app.command()
def calibrate(
    context: typer.Context,
    retrace: Annotated[
        bool, typer.Option("--retrace", help="Trace every station again, ignoring the cache.")
    ] = False,
) -> None:
    """Trace, krige, validate and publish the corrections.

    A run that was interrupted is taken up where it stopped.
    """
    _show(sssc.calibrate(context.obj, retrace=retrace))


@app.command()
def demo(
    context: typer.Context,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="[default: demo]")] = None,
) -> None:
    """Build and calibrate a sample project with synthetic picks, offline."""
    folder = folder or (Path("demo") if context.obj == Path() else context.obj)
    _show(sssc.demo(folder))
    command = ["sssc", "-C", str(folder), "locate", str(folder / "synthetic-new-picks.csv")]
    typer.echo(f"Next, locate three new synthetic events:\n  {shlex.join(command)}")


def _show(corrections: "sssc.Corrections") -> None:
    from sssc_report.tables import as_text

    run = corrections.run
    typer.echo(f"{as_text(corrections.metrics)}\n")
    typer.echo(f"Published run {run.name}. Its report is {run.folder / 'report.html'}")
