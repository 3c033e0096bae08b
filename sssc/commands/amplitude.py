"""`sssc amplitude`."""

from pathlib import Path
from typing import Annotated

import typer

import sssc
from sssc.terminal import Csv, FigureFormat, Figures, Inventory, Waveforms, show

app = typer.Typer(
    name="amplitude",
    help="Source terms from pairs of events, then Q and site terms.",
    no_args_is_help=True,
)


def _number(metavar: str, about: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=about)


Folder = Annotated[
    Path | None,
    typer.Argument(metavar="[DIR]", help="A folder of results, in place of the project's."),
]
From = Annotated[
    Path | None,
    typer.Option("--from", metavar="DIR", help="A folder of results, in place of the project's."),
]
Separation = Annotated[float | None, _number("KM", "Between a pair's events. [default: 50]")]
Difference = Annotated[float | None, _number("M", "Between a pair's events. [default: 0.7]")]
Magnitude = Annotated[float | None, _number("M", "Of a pair's larger event. [default: 5]")]


@app.command()
def run(
    context: typer.Context,
    waveforms: Waveforms = None,
    inventory: Inventory = None,
    pairs: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Pairs to use, as columns large and small.")
    ] = None,
    max_separation_km: Separation = None,
    min_magnitude_difference: Difference = None,
    min_magnitude: Magnitude = None,
) -> None:
    """Run every stage: pairs, measure, sources, paths and maps.

    Events, stations and picks come from the catalog. Arguments take the place of the settings
    under [amplitude].
    """
    report = sssc.amplitude.run(
        waveforms or (),
        inventory=inventory or (),
        pairs=pairs,
        max_separation_km=max_separation_km,
        min_magnitude_difference=min_magnitude_difference,
        min_magnitude=min_magnitude,
        project=context.obj,
    )
    typer.echo(report)


@app.command()
def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("amplitude-demo")) -> None:
    """Make a project of synthetic records and run every stage, offline."""
    typer.echo(sssc.amplitude.demo(folder))


@app.command()
def pairs(
    context: typer.Context,
    events: Annotated[
        Path | None,
        typer.Argument(metavar="[EVENTS]", help="A table of events, in place of the catalog."),
    ] = None,
    out: Csv = None,
    max_separation_km: Separation = None,
    min_magnitude_difference: Difference = None,
    min_magnitude: Magnitude = None,
) -> None:
    """Choose pairs of nearby events of different size."""
    found = sssc.amplitude.pairs(
        events,
        out=out,
        max_separation_km=max_separation_km,
        min_magnitude_difference=min_magnitude_difference,
        min_magnitude=min_magnitude,
        project=context.obj,
    )
    show(found, out)


@app.command()
def measure(
    context: typer.Context, waveforms: Waveforms = None, inventory: Inventory = None
) -> None:
    """Measure the spectra of Pn, Pg, Sn and Lg, and coda envelopes."""
    typer.echo(
        sssc.amplitude.measure(waveforms or (), inventory=inventory or (), project=context.obj)
    )


@app.command()
def sources(context: typer.Context, folder: Folder = None) -> None:
    """Fit spectral ratios for moments, corners and stress drops."""
    show(sssc.amplitude.sources(folder, project=context.obj))


@app.command()
def paths(context: typer.Context, folder: Folder = None) -> None:
    """Find site terms, geometrical spreading and each path's Q."""
    show(sssc.amplitude.paths(folder, project=context.obj))


@app.command()
def maps(
    context: typer.Context,
    folder: Folder = None,
    hold_sources: Annotated[
        bool | None,
        typer.Option("--hold-sources/--free-sources", help="Hold source terms to the pairs'."),
    ] = None,
) -> None:
    """Map Q by two methods, choose corrections on left-out events, and krige stress drop and Q."""
    typer.echo(sssc.amplitude.maps(folder, hold_sources=hold_sources, project=context.obj))


@app.command()
def tomography(
    context: typer.Context,
    table: Annotated[Path, typer.Argument(metavar="TABLE")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    phase: Annotated[str, typer.Option(metavar="NAME", help="Pn, Pg, Sn or Lg.")] = "Lg",
    sources: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Hold source terms to event,moment_nm,corner_hz."),
    ] = None,
    speed_km_s: Annotated[float | None, _number("V", "Group speed. [default: 3.5 for Lg]")] = None,
    spreading: Annotated[float | None, _number("N", "Its exponent. [default: 0.5 for Lg]")] = None,
    spacing_deg: Annotated[float | None, _number("DEG", "Of the map's grid.")] = None,
    min_distance_km: Annotated[float | None, _number("KM", "[default: 0]")] = None,
    max_distance_km: Annotated[float | None, _number("KM", "[default: 1600]")] = None,
    bands: Annotated[int | None, _number("N", "Use the fullest so many. [default: all]")] = None,
) -> None:
    """Invert a table of amplitudes for Q, source and site terms.

    The columns are event, event_latitude, event_longitude, station, station_latitude,
    station_longitude, frequency_hz and amplitude. No project is needed.
    """
    average = sssc.amplitude.tomography(
        table,
        out=out,
        phase=phase,
        sources=sources,
        speed_km_s=speed_km_s,
        spreading=spreading,
        spacing_deg=spacing_deg,
        min_distance_km=min_distance_km,
        max_distance_km=max_distance_km,
        bands=bands,
        project=context.obj,
    )
    show(average)


@app.command()
def predict(
    context: typer.Context,
    queries: Annotated[Path, typer.Argument(metavar="QUERIES")],
    out: Csv = None,
    folder: From = None,
) -> None:
    """Predict amplitude corrections, with their uncertainty.

    The columns are station, phase, latitude, longitude and frequency_hz. A phase such as Pn/Lg
    asks for the correction of that ratio.
    """
    show(sssc.amplitude.predict(queries, out=out, folder=folder, project=context.obj), out)


@app.command()
def ps_ratios(
    context: typer.Context,
    ratio: Annotated[str, typer.Argument(metavar="[RATIO]")] = "Pn/Lg",
    out: Csv = None,
    folder: From = None,
) -> None:
    """List the measured P/S ratios, corrected for path and site."""
    show(sssc.amplitude.ps_ratios(ratio, out=out, folder=folder, project=context.obj), out)


@app.command()
def report(
    context: typer.Context,
    folder: Folder = None,
    figures: Figures = None,
    kind: FigureFormat = "png",
) -> None:
    """Write the report again."""
    typer.echo(sssc.amplitude.report(folder, figures=figures, kind=kind, project=context.obj))
