"""`sssc model`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sssc

if TYPE_CHECKING:
    from sssc.model import Corners, LearnedModel

app = typer.Typer(
    name="model", help="Draw an Earth model, or learn one from the picks.", no_args_is_help=True
)

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="[default: in PROJECT/models]")]


@app.command()
def show(
    context: typer.Context,
    model: Annotated[
        str | None,
        typer.Argument(metavar="[MODEL]", help="A name or a file, in place of the project's."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="HTML", help="The page.")] = Path("model.html"),
    area: Annotated[str | None, typer.Option(metavar="W,E,S,N", help="The maps' edges.")] = None,
    section: Annotated[
        list[str] | None,
        typer.Option(metavar="LAT,LON,LAT,LON", help="A cross-section. It may be repeated."),
    ] = None,
    station: Annotated[str, typer.Option(metavar="NAME", help="Cut from this station.")] = "",
    wave: Annotated[str, typer.Option(metavar="P|S")] = "P",
    depth_km: Annotated[float, typer.Option(metavar="KM", help="Of the rays' sources.")] = 10.0,
    figures: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each here too.")] = None,
    kind: Annotated[str, typer.Option("--format", metavar="png|pdf|svg")] = "png",
) -> None:
    """Draw maps, and cross-sections with rays."""
    page = sssc.model.show(
        model,
        out=out,
        area=_corners("--area", area) if area else None,
        sections=[_corners("--section", ends) for ends in section or ()],
        station=station,
        wave=wave.upper(),
        depth_km=depth_km,
        figures=figures,
        kind=kind,
        project=context.obj,
    )
    typer.echo(page)


@app.command()
def fit(
    context: typer.Context,
    out: Out = None,
    per_station: Annotated[
        bool | None, typer.Option("--per-station/--network", help="Fit each station on its own.")
    ] = None,
) -> None:
    """Fit the crust and mantle of each region.

    The model must be one of regions. [fit] in sssc.toml has the bounds.
    """
    _print(sssc.model.fit(out=out, per_station=per_station, project=context.obj), context.obj)


@app.command()
def invert(context: typer.Context, out: Out = None) -> None:
    """Invert the picks for maps of speed.

    This is tomography on the traced 3-D rays. [invert] in sssc.toml has its settings.
    """
    _print(sssc.model.invert(out=out, project=context.obj), context.obj)


def _corners(option: str, text: str) -> "Corners":
    from data_catalog.arguments import split_numbers

    try:
        first, second, third, fourth = map(float, split_numbers(text))
    except ValueError:
        raise sssc.InputError(
            f'{option} takes four numbers, with commas or slashes between, not "{text}".'
        ) from None
    return first, second, third, fourth


def _print(learned: "LearnedModel", project: Path) -> None:
    from sssc_report.tables import aligned, learning_table

    path, folder = learned.path, project.resolve()
    source = path.relative_to(folder) if path.is_relative_to(folder) else path
    typer.echo("Residuals" + " (SYNTHETIC data)" * learned.synthetic)
    typer.echo(aligned(learning_table(learned.scores)))
    typer.echo(f'\nMaps: {learned.report}\nTo use the model, set [model] source = "{source}".')
