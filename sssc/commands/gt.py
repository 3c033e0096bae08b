"""`sssc gt`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import sssc
from sssc.terminal import show

app = typer.Typer(name="gt", help="Find reference events: ground truth.", no_args_is_help=True)


def _option(metavar: str, about: str, default: object = None) -> Any:
    return typer.Option(metavar=metavar, help=about + (f" [default: {default}]" if default else ""))


def _flag(name: str, about: str) -> Any:
    return typer.Option(name, help=about)


Number = float | None
Count = int | None
Model = Annotated[
    str | None,
    _option("NAME|FILE", "A model, or layers as depth_km,vp_km_s,vs_km_s.", "the reference model"),
]
Csv = Annotated[Path | None, _option("CSV", "For a row per event.", "standard output")]
Folder = Annotated[Path | None, _option("DIR", "For the results.", "under ground-truth/")]
Report = Annotated[Path | None, _option("HTML", "Write a page with figures.")]
DryRun = Annotated[bool, _flag("--dry-run", "Leave the catalog as it is.")]


@app.command()
def criteria() -> None:
    """List the published criteria."""
    for name, gt_km, needs in sssc.gt.criteria().itertuples(index=False):
        typer.echo(f"{name:14} GT{gt_km:<5g} {needs}")


@app.command()
def select(
    context: typer.Context,
    criteria: Annotated[list[str], typer.Argument(metavar="CRITERION...")],
    out: Csv = None,
    model: Model = None,
    max_depth_km: Annotated[Number, _option("KM", "Deeper events fail.", 30)] = None,
    free_depth: Annotated[bool, _flag("--free-depth", "Do not hold the bulletin's depth.")] = False,
    use_s: Annotated[bool, _flag("--use-s", "Locate with S picks too.")] = False,
    gt_km: Annotated[Number, _option("KM", "Change the criterion's accuracy.")] = None,
    min_distance_deg: Annotated[Number, _option("DEG", "Change where its range begins.")] = None,
    max_distance_deg: Annotated[Number, _option("DEG", "Change where its range ends.")] = None,
    min_stations: Annotated[Count, _option("N", "Change its count of stations.")] = None,
    max_nearest_km: Annotated[Number, _option("KM", "Limit the nearest station.")] = None,
    max_gap_deg: Annotated[Number, _option("DEG", "Limit the azimuthal gap.")] = None,
    max_secondary_gap_deg: Annotated[Number, _option("DEG", "Limit the secondary gap.")] = None,
    max_delta_u: Annotated[Number, _option("X", "Limit the network quality metric.")] = None,
    dry_run: DryRun = False,
    report: Report = None,
) -> None:
    """Relocate the events that meet a criterion, and make them reference events.

    A criterion is one that "sssc gt criteria" lists, or a TOML file. The table says why each other
    event failed. A run takes the place of the last.
    """
    show(sssc.gt.select(**_arguments(context)), out)


@app.command()
def derive(
    context: typer.Context,
    out: Folder = None,
    target_km: Annotated[Number, _option("KM", "The accuracy wanted, at 95%.", 5)] = None,
    max_distance_deg: Annotated[
        Number, _option("DEG", "Of the stations.", "the model's Pg/Pn crossover")
    ] = None,
    stations: Annotated[
        list[int] | None, _option("N", "A size of network. May be repeated.", "7, 8 and 9")
    ] = None,
    draws: Annotated[Count, _option("N", "Networks of each size.", "10000")] = None,
    seed: Annotated[Count, _option("N", "Of the random draws.", "0")] = None,
    model: Model = None,
) -> None:
    """Derive a criterion for the region from its events of known position."""
    typer.echo(sssc.gt.derive(**_arguments(context)))


@app.command()
def relocate(
    context: typer.Context,
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...")] = None,
    out: Csv = None,
    anchor: Annotated[
        list[str] | None, _option("EVENT", 'A known event, or "all". May be repeated.')
    ] = None,
    anchor_km: Annotated[Number, _option("KM", "The anchors' accuracy.", "their gt_km")] = None,
    max_gt_km: Annotated[
        Number, _option("KM", "Promote no event less accurate.", "5, or 1.5 times the anchors'")
    ] = None,
    model: Model = None,
    max_distance_km: Annotated[Number, _option("KM", "Of the picks that are used.", 200)] = None,
    max_separation_km: Annotated[Number, _option("KM", "Between events of a pair.", 20)] = None,
    min_links: Annotated[Count, _option("N", "The times that make a pair.", 8)] = None,
    fix_depth: Annotated[bool, _flag("--fix-depth", "Hold each event's depth.")] = False,
    dry_run: DryRun = False,
    report: Report = None,
) -> None:
    """Relocate clusters by double differences; with --anchor, make them reference events.

    The files are hypoDD's dt.cc and dt.ct, and any bulletins and stations to use in place of the
    catalog. Without a dt.ct, differences are formed from the picks.
    """
    show(sssc.gt.relocate(**_arguments(context)), out)


@app.command()
def correlate(
    context: typer.Context,
    waveforms: Annotated[list[Path], typer.Argument(metavar="WAVEFORMS...")],
    out: Folder = None,
    bulletin: Annotated[
        list[Path] | None, _option("FILE", "Events, stations or picks. May be repeated.")
    ] = None,
    band_hz: Annotated[
        tuple[float, float] | None, _option("LOW HIGH", "To filter.", "1.5 8; beyond 200 km, 1 4")
    ] = None,
    window_s: Annotated[Number, _option("S", "After the onset.", "grows with distance")] = None,
    max_lag_s: Annotated[Number, _option("S", "To search.", "1, and 1 more each 400 km")] = None,
    min_correlation: Annotated[Number, _option("X", "For a time to be kept.", 0.7)] = None,
    max_separation_km: Annotated[Number, _option("KM", "Between events of a pair.", 10)] = None,
    neighbours: Annotated[Count, _option("N", "The nearest events to pair with.", 50)] = None,
    repeat_correlation: Annotated[Number, _option("X", "Of a repeating pair.", 0.9)] = None,
    repeat_stations: Annotated[Count, _option("N", "That a repeating pair needs.", 3)] = None,
    model: Model = None,
) -> None:
    """Measure differential times from waveforms, as a dt.cc, and group repeating events.

    Waveforms are miniSEED or SAC, as files or folders. Events, stations and picks come from
    --bulletin, or else the catalog, or else SAC headers.
    """
    typer.echo(sssc.gt.correlate(**_arguments(context)))


@app.command()
def undo(context: typer.Context) -> None:
    """Take back the reference events that select and relocate made."""
    typer.echo(f"Took back {sssc.gt.undo(project=context.obj):,} reference events.")


def _arguments(context: typer.Context) -> dict[str, Any]:
    """The options that were given. The functions of `sssc.gt` take them by the same names."""
    given = {name: value for name, value in context.params.items() if value not in (None, ())}
    return given | {"project": context.obj}
