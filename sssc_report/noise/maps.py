"""The speed maps, with their resolution and path density."""

import numpy as np
import pandas as pd
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from sssc_core.noise.speed_maps import GroupSpeedMaps
from sssc_report import style
from sssc_report.maps import Map, View
from sssc_report.page import Block, Paragraph, Table
from sssc_report.style import Plot

_SHOWN = np.array([0, 1 / 6, 7 / 12, 1])  # of the periods: 6, 10, 20 and 30 s by default
_ABOUT = (
    "Cross-validation chooses the smoothing, and gives the left-out error and the "
    "variance explained. Where the paths say little, a map returns to its reference speed and its "
    "sigma grows. Ground that no path crosses is blank. Resolution is twice the standard deviation "
    "of a Gaussian matched to each node's resolution surface; it is blank where no wavelength is "
    "half recovered."
)
_FLAT = "The paths support no map{at}: the reference speed stands everywhere, with a wide sigma."


def map_blocks(maps: GroupSpeedMaps, sites: pd.DataFrame | None) -> list[Block]:
    """Maps at a few periods, and a table of all."""
    shown = np.unique(np.rint(_SHOWN * (maps.period_s.size - 1)))
    resolved = [each[np.isfinite(each)] for each in maps.resolution_km]
    table = pd.DataFrame(
        {
            "Period (s)": maps.period_s,
            "Paths": maps.paths_used,
            "Outliers": maps.paths_rejected,
            "Reference (km/s)": maps.reference_km_s,
            "Left-out error (km/s)": maps.left_out_km_s,
            "Variance explained": maps.variance_explained,
            "Median resolution (km)": [np.median(km) if km.size else np.nan for km in resolved],
        }
    )
    formats = {"Period (s)": "g", "Variance explained": ".1%", "Left-out error (km/s)": ".3f"}
    plots = [_plot(maps, int(number), sites) for number in shown]
    flat = ", ".join(f"{period_s:g}" for period_s in maps.period_s[maps.is_flat])
    warning = Paragraph(_FLAT.format(at="" if flat == "nan" else f" at {flat} s"), "warning")
    return [
        Paragraph(_ABOUT),
        *[warning] * bool(flat),
        *plots,
        Table(table, "Every period", formats),
    ]


def _plot(maps: GroupSpeedMaps, number: int, sites: pd.DataFrame | None) -> Plot:
    grid, period_s, density = maps.grid, maps.period_s[number], maps.path_density[number]
    at = "" if np.isnan(period_s) else f" at {period_s:g} s"
    view = View.around(*grid.nodes(), margin=0.02)

    def draw(figure: Figure) -> None:
        speed_km_s = np.where(density > 0, maps.velocity_km_s[number], np.nan)
        reference = maps.reference_km_s[number]
        reach = max(np.nanpercentile(np.abs(speed_km_s - reference), 98), 0.01)
        resolution_km, paths = maps.resolution_km[number], np.where(density > 0, density, np.nan)
        slow_is_red = style.Scale(
            cmap=style.DIVERGING.reversed(), norm=CenteredNorm(reference, reach)
        )
        layers = {
            "a": (f"Speed{at}", "km/s", speed_km_s, slow_is_red),
            "b": ("Resolution", "km", resolution_km, style.sequential(resolution_km, reverse=True)),
            "c": ("Path density", "paths", paths, style.sequential(paths)),
        }
        if maps.sigma_km_s is not None:
            sigma = maps.sigma_km_s[number]
            layers["d"] = (
                "Sigma",
                "km/s",
                sigma,
                {**style.sequential(sigma), "cmap": style.UNCERTAINTY},
            )
        for key, axes in figure.subplot_mosaic("ad\nbc" if "d" in layers else "a.\nbc").items():
            title, unit, values, scale = layers[key]
            chart = Map(axes, view, title)
            chart.colorbar(chart.field(grid.latitude, grid.longitude, values, **scale), unit)
            if key == "a" and sites is not None:
                chart.stations(sites["latitude"], sites["longitude"], sites.index, s=22)

    caption = f"From {maps.paths_used[number]:,} paths{at}. White is the reference speed."
    return Plot(
        "map" + at.replace(" at ", "-").replace(" ", ""),
        caption,
        draw,
        min(1 + 6.4 / view.aspect, 9),
    )
