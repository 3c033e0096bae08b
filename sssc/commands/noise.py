"""`sssc noise`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Context, Option

import sssc
from sssc.terminal import Csv, FigureFormat, Figures, Inventory, Waveforms, show

app = typer.Typer(
    name="noise", help="Surface-wave group speeds from ambient noise.", no_args_is_help=True
)

Positions = Annotated[
    Path | None, Option(metavar="TABLE", help="Positions that the inventory lacks, as RESP does.")
]
Maps = Annotated[Path, Argument(metavar="MAP.nc", help='Maps from "sssc noise map" or "run".')]
Stations = Annotated[Path, Argument(help="A table of station, latitude and longitude.")]
Folder = Annotated[Path, Option(metavar="DIR", help="The folder to write in.")]
Rejected = Annotated[Path | None, Option(metavar="CSV", help="List what was rejected here.")]
Span = tuple[float, float] | None


@app.command()
def run(
    context: Context,
    waveforms: Waveforms = None,
    inventory: Inventory = None,
    stations: Positions = None,
) -> None:
    """Run every stage: days, correlate, dispersion, map and report.

    Results go to the project's folder "noise". New days add to what is there. Arguments take the
    place of the settings under [noise].
    """
    typer.echo(
        sssc.noise.run(
            waveforms or (), inventory=inventory or (), stations=stations, project=context.obj
        )
    )


@app.command()
def demo(folder: Annotated[Path, Argument(metavar="[DIR]")] = Path("noise-demo")) -> None:
    """Make a project of synthetic noise, and run every stage on it."""
    typer.echo(sssc.noise.demo(folder))


@app.command()
def days(
    context: Context,
    waveforms: Waveforms = None,
    inventory: Inventory = None,
    stations: Positions = None,
) -> None:
    """Prepare new station-days, and count each station's used and skipped days."""
    rows = sssc.noise.days(
        waveforms or (), inventory=inventory or (), stations=stations, project=context.obj
    )
    outcomes = rows.assign(outcome=rows["note"].replace("", "used"))
    show(outcomes.groupby(["station", "outcome"]).size().reset_index(name="days"))


@app.command()
def correlate(context: Context) -> None:
    """Correlate and stack the prepared days, and list the pairs."""
    show(sssc.noise.correlate(project=context.obj).astype({"days": int}))


@app.command()
def clocks(
    context: Context,
    out: Csv = None,
    periods: Annotated[
        Path | None, Option(metavar="TOML", help="For the errors, as rules for grooming.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="IMAGE", help="For the figure: PNG, PDF or SVG.")
    ] = None,
) -> None:
    """Check the clocks on the prepared days, and list each station's offset on each day.

    The errors that are found go to noise/clocks.toml, ready to add to grooming.toml, and the
    figure to noise/clocks.png, unless other files are named.
    """
    show(sssc.noise.clocks(out=out, periods=periods, plot=plot, project=context.obj), out)


@app.command()
def export(
    context: Context,
    out: Folder,
    seasons: Annotated[bool, Option("--seasons", help="Also the three-month stacks.")] = False,
    symmetric: Annotated[bool, Option("--symmetric", help="The mean of the two sides.")] = False,
) -> None:
    """Write the stacks as SAC files, a folder for each band, and their quality as paths.csv."""
    files = sssc.noise.export(out, seasons=seasons, symmetric=symmetric, project=context.obj)
    typer.echo(f"{len(files)} stacks are in {out}.")


@app.command()
def dispersion(context: Context) -> None:
    """Measure the project's stacks, and count the accepted paths at each period."""
    speeds = sssc.noise.dispersion(project=context.obj).groupby("period_s")["group_velocity_km_s"]
    show(speeds.agg(paths="size", median_km_s="median").round(3).reset_index())


@app.command()
def ftan(
    context: Context,
    stacks: Annotated[list[Path], Argument(metavar="STACK...", help="SAC files, or folders.")],
    out: Csv = None,
    rejected: Rejected = None,
    pictures: Annotated[Path | None, Option(metavar="DIR", help="Draw each stack here.")] = None,
    reference: Annotated[
        Path | None,
        Option(metavar="TABLE", help="A curve of period_s and velocity_km_s. [default: ak135]"),
    ] = None,
    periods_s: Annotated[Span, Option(metavar="FIRST LAST", help="[default: 5 50]")] = None,
    step_s: Annotated[float | None, Option(help="Between periods. [default: 1]")] = None,
    speeds_km_s: Annotated[Span, Option(metavar="LOW HIGH", help="[default: 1.5 5]")] = None,
    min_snr: Annotated[float | None, Option(help="[default: 7]")] = None,
    min_wavelengths: Annotated[float | None, Option(help="[default: 3]")] = None,
) -> None:
    """Measure group speeds on SAC stacks. Writes the measurements that pass every rule."""
    accepted = sssc.noise.ftan(
        stacks,
        out=out,
        rejected=rejected,
        pictures=pictures,
        reference=reference,
        project=context.obj,
        periods_s=periods_s,
        step_s=step_s,
        speeds_km_s=speeds_km_s,
        min_snr=min_snr,
        min_wavelengths=min_wavelengths,
    )
    show(accepted, out)


@app.command("map")
def map_paths(
    context: Context,
    paths: Annotated[list[Path] | None, Argument(metavar="[PATHS]...")] = None,
    out: Annotated[Path | None, Option(metavar="MAP.nc", help="The file to write.")] = None,
    spacing_deg: Annotated[float | None, Option(help="Of the grid. [default: 1]")] = None,
    outlier_sigmas: Annotated[float | None, Option(help="Of an outlier. [default: 8]")] = None,
    rejected: Rejected = None,
    report: Annotated[Path | None, Option(metavar="HTML", help="Draw the maps here.")] = None,
) -> None:
    """Map the speeds of paths, a map for each period.

    PATHS are tables of lat1, lon1, lat2, lon2 and velocity_km_s, with optional period_s and
    sigma_km_s. They are merged by their uncertainties. With none, the project's own measurements
    are mapped.
    """
    written = sssc.noise.map(
        paths or (),
        out=out,
        spacing_deg=spacing_deg,
        outlier_sigmas=outlier_sigmas,
        rejected=rejected,
        report=report,
        project=context.obj,
    )
    typer.echo(written)


@app.command()
def predict(
    maps: Maps,
    paths: Annotated[Path, Argument(help="A table of lat1, lon1, lat2 and lon2.")],
    out: Csv = None,
    period_s: Annotated[float | None, Option(help="For rows without a period_s.")] = None,
) -> None:
    """Add the predicted speed and the arrival time to paths."""
    show(sssc.noise.predict(maps, paths, out=out, period_s=period_s), out)


@app.command()
def corrections(maps: Maps, stations: Stations, out: Folder) -> None:
    """Write each station's surfaces of group-arrival corrections, by period."""
    for path in sssc.noise.corrections(maps, stations, out=out):
        typer.echo(path)


@app.command()
def window(
    maps: Maps,
    events: Annotated[Path, Argument(help="A table of event, time, latitude and longitude.")],
    stations: Stations,
    out: Csv = None,
    band_s: Annotated[tuple[float, float], Option(metavar="SHORTEST LONGEST")] = (8, 12),
) -> None:
    """Give the window in which to measure Ms, for every event and station."""
    show(sssc.noise.window(maps, events, stations, out=out, band_s=band_s), out)


@app.command()
def report(
    context: Context,
    figures: Figures = None,
    kind: FigureFormat = "png",
) -> None:
    """Write the report on the stages that have run."""
    typer.echo(sssc.noise.report(figures=figures, kind=kind, project=context.obj))
