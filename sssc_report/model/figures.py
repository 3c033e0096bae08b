"""The figures of a model."""

from collections.abc import Mapping
from string import ascii_uppercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sssc_core.arrays import Floats
from sssc_core.rays.section import Slice
from sssc_report import style
from sssc_report.maps import Map
from sssc_report.model.sampling import ModelSamples

_SLOW_IS_RED = style.DIVERGING.reversed()


def letter(number: int) -> str:
    """A slice's name."""
    return ascii_uppercase[number % 26] + "′" * (number // 26)


def draw_overview(figure: Figure, model: ModelSamples) -> None:
    """The regions, the stations and the lines of the slices."""
    chart = Map(figure.add_subplot(), model.view)
    if model.region_number is not None:
        number = np.where(model.region_number > 0, model.region_number % 20, np.nan)
        chart.image(number, cmap="tab20", norm=Normalize(-0.5, 19.5), alpha=0.45)
        regions = model.regions
        for x, y, text in zip(
            *model.view.project(regions.latitude, regions.longitude), regions.number, strict=True
        ):
            chart.axes.text(x, y, str(text), ha="center", va="center", size=8, zorder=9)
    chart.stations(model.stations.latitude, model.stations.longitude, s=14)
    for number_of_slice, part in enumerate(model.slices):
        x, y = model.view.line(part.latitude, part.longitude).T
        chart.axes.plot(x, y, color=style.RED, marker="v", markevery=[0], ms=7, zorder=9)
        name = letter(number_of_slice)
        chart.axes.annotate(
            name, (x[0], y[0]), (-4, 7), textcoords="offset points", color=style.RED, weight="bold"
        )


def draw_structure(figure: Figure, model: ModelSamples) -> None:
    """Maps of the Moho and of speeds."""
    for axes, (label, image) in zip(figure.subplots(1, 3), model.images.items(), strict=True):
        chart = Map(axes, model.view)
        chart.colorbar(chart.image(image, **style.sequential(image)), label, below=True)


def draw_inverted(figure: Figure, model: ModelSamples, images: Mapping[str, Floats]) -> None:
    """One layer's anomaly, coverage and resolution."""
    anomaly, rays, resolution = images["anomaly"], images["rays"], images["resolution_km"]
    panels = {
        "Change in speed (%)": (anomaly, style.diverging(anomaly) | {"cmap": _SLOW_IS_RED}),
        "Rays": (rays, style.sequential(rays, log=True)),
        "Resolution (km)": (resolution, style.sequential(resolution, reverse=True)),
    }
    for axes, (label, (image, scale)) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        chart = Map(axes, model.view)
        chart.colorbar(chart.image(image, **scale), label, below=True)


def draw_slice(figure: Figure, model: ModelSamples, part: Slice) -> None:
    """Times along a slice, over its speeds and rays if the model has them."""
    if model.images:
        top, below = figure.subplots(2, sharex=True, height_ratios=[1, 3.2])
        _draw_speeds(below, model.wave, part)
    else:
        top = below = figure.add_subplot()
    top.plot(part.distance_km, part.late_s)
    top.set(ylabel=f"{model.wave}n − {model.reference} (s)", xlim=(0, part.distance_km[-1]))
    below.set(xlabel="Distance from the station (km)")


def draw_curves(figure: Figure, distance_km: Floats, late_s: Mapping[str, Floats]) -> None:
    """Each region's curve, less the 1-D model's."""
    axes = figure.add_subplot(xlabel="Distance (km)", ylabel="Later than the 1-D model (s)")
    dashes = ("-", "--", ":", "-.")
    lines = [
        axes.plot(distance_km, values, linestyle=dashes[number // len(style.SERIES) % 4])[0]
        for number, values in enumerate(late_s.values())
    ]
    figure.legend(lines, late_s, loc="outside right upper", ncols=len(lines) // 18 + 1)


def _draw_speeds(axes: Axes, wave: str, part: Slice) -> None:
    """The crust and the mantle each get a colour scale, or neither would show any detail."""
    extent = (0, part.distance_km[-1], part.depth_km[-1], part.depth_km[0])
    in_mantle = part.depth_km[:, None] >= part.moho_km
    for name, inside, colours in (("Mantle", in_mantle, "GnBu"), ("Crust", ~in_mantle, "YlOrBr")):
        speed = np.where(inside, part.speed_km_s, np.nan)
        norm = style.sequential(speed)["norm"]
        drawn = axes.imshow(
            speed, colours, norm, extent=extent, aspect="auto", interpolation="nearest", alpha=0.8
        )
        axes.figure.colorbar(drawn, ax=axes, pad=0.01, label=f"{name} V{wave.lower()} (km/s)")
    axes.plot(part.distance_km, part.moho_km, color="white", linewidth=1)
    for (phase, rays), colour in zip(part.rays.items(), (style.INK, style.PURPLE), strict=True):
        for number, (along_km, depth_km) in enumerate(rays):
            look = {"marker": "*", "markevery": [0], "label": None if number else phase}
            axes.plot(along_km, depth_km, color=colour, linewidth=0.7, **look)  # type: ignore[arg-type]
    axes.set(ylabel="Depth (km)", ylim=extent[2:])
    axes.grid(False)
    axes.legend(loc="lower left")
