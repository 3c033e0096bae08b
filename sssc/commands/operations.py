"""`sssc submit`, `sssc serve` and `sssc runs`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

import sssc

app = typer.Typer()


@app.command(context_settings={"allow_interspersed_args": False})
def submit(
    context: typer.Context,
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="[COMMAND]...", help='Another command, such as "noise run".'),
    ] = None,
    scheduler: Annotated[
        Literal["slurm", "pbs"] | None, typer.Option(help="The default follows cluster.kind.")
    ] = None,
    retrace: Annotated[bool, typer.Option("--retrace", help="Trace every station again.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the script, and send nothing.")
    ] = False,
) -> None:
    """Send the calibration to SLURM or PBS as a batch job."""
    job = sssc.submit(
        command or ["calibrate"],
        project=context.obj,
        scheduler=scheduler,
        retrace=retrace,
        dry_run=dry_run,
    )
    if dry_run:
        typer.echo(job.script, nl=False)
    else:
        typer.echo(f"Submitted job {job.job_id}\nIts log is {job.log}")


@app.command()
def serve(context: typer.Context) -> None:
    """Run the dashboard, and recalibrate on a schedule."""
    with suppress(KeyboardInterrupt):  # the way to stop it
        sssc.serve(project=context.obj)


@app.command()
def runs(
    context: typer.Context,
    publish: Annotated[
        str | None, typer.Option(metavar="RUN", help="Make this run the current one.")
    ] = None,
    prune: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Keep only the published run and the N newest."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the list here.")] = None,
) -> None:
    """List the runs with their figures, publish an older one, or prune."""
    from data_catalog.writers.tables import write_table

    table = sssc.runs(project=context.obj, publish=publish, prune=prune)
    if out:
        write_table(table, out)
    elif table.empty:
        typer.echo('There is no run yet. Make one with "sssc calibrate".')
    else:
        figures = table.drop(columns="note").round(2).astype(object).fillna("-")
        lines = figures.to_string(index=False).splitlines()
        for line, note in zip(lines, ["note", *table["note"]], strict=True):
            typer.echo(f"{line}  {note}".rstrip())
