"""A map of any region, on which data are drawn by latitude and longitude.

    def draw(figure):
        chart = Map(figure.add_subplot(), View.around(latitude, longitude))
        chart.colorbar(chart.field(grid_latitude, grid_longitude, values, **scale), "Delay (s)")
        chart.stations(latitude, longitude, names)

Keywords that a method does not name go to matplotlib.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke
from matplotlib.quiver import Quiver
from numpy.typing import ArrayLike

from sssc_core import sphere
from sssc_core.arrays import Floats, Ints
from sssc_report import backdrop, style
from sssc_report.view import View

__all__ = ["Map", "View"]

_FIELD_PIXELS = 700
_MOST_LABELS = 60
_LABEL_ROOM_IN = np.array([0.5, 0.2])


class Map:
    """Axes that show a view of the Earth, with coastlines, borders and a graticule."""

    def __init__(self, axes: Axes, view: View, title: str = "") -> None:
        self.axes, self.view = axes, view
        axes.grid(False)
        axes.spines[:].set_visible(True)
        backdrop.draw_geography(axes, view)
        backdrop.draw_graticule(axes, view)
        if not view.is_world:
            backdrop.draw_scale_bar(axes, view)
        axes.set(xlim=self._extent[:2], ylim=self._extent[2:], aspect="equal", title=title)
        axes.set_autoscale_on(False)

    def points(self, latitude: ArrayLike, longitude: ArrayLike, **look: Any) -> PathCollection:
        """Draw markers; `c=values, **scale` colours them."""
        defaults: dict[str, Any] = {
            "s": 18,
            "edgecolors": style.INK,
            "linewidths": 0.3,
            "zorder": 5,
        }
        return self.axes.scatter(*self.view.project(latitude, longitude), **defaults | look)

    def stations(
        self, latitude: ArrayLike, longitude: ArrayLike, names: Iterable[str] = (), **look: Any
    ) -> PathCollection:
        """Draw triangles, named where there is room."""
        self.labels(latitude, longitude, names)
        defaults = {"marker": "^", "s": 38, "zorder": 6}
        if "c" not in look:
            defaults |= {"color": style.INK, "edgecolors": "white", "linewidths": 0.5}
        return self.points(latitude, longitude, **defaults | look)

    def labels(self, latitude: ArrayLike, longitude: ArrayLike, names: Iterable[str]) -> None:
        """Write names beside points, leaving out those that would run into an earlier one."""
        x, y = np.atleast_1d(*self.view.project(latitude, longitude))
        width_in = self.axes.bbox.width / self.axes.figure.dpi
        room_km = _LABEL_ROOM_IN * 2 * self.view.half_width_km / width_in
        taken = np.empty((0, 2))
        for place, name in zip(np.column_stack([x, y]), names, strict=False):
            if len(taken) < _MOST_LABELS and not (np.abs(taken - place) < room_km).all(1).any():
                taken = np.vstack([taken, place])
                label = self.axes.annotate(
                    name, tuple(place), (4, 3), textcoords="offset points", size=7.5, zorder=8
                )
                label.set(path_effects=[withStroke(linewidth=1.6, foreground="white")])
                label.set(clip_on=True, in_layout=False)

    def paths(
        self,
        from_latitude: ArrayLike,
        from_longitude: ArrayLike,
        to_latitude: ArrayLike,
        to_longitude: ArrayLike,
        **look: Any,
    ) -> LineCollection:
        """Draw great circles, fainter the more there are; `array=values, **scale` colours them."""
        ends = _columns(from_latitude, from_longitude, to_latitude, to_longitude)
        distance_deg, azimuth_deg = sphere.distance_azimuth(*ends)
        steps = np.linspace(0, 1, 8 + int(np.nanmax(distance_deg, initial=0) / 2))
        track = sphere.destination(ends[0], ends[1], distance_deg * steps, azimuth_deg)
        alpha = float(np.clip(8 / np.sqrt(distance_deg.size + 1), 0.04, 0.6))
        defaults = {"linewidths": 0.5, "alpha": alpha, "zorder": 3, "rasterized": alpha < 0.2}
        return self._lines(*track, defaults | look)

    def field(
        self, latitude: ArrayLike, longitude: ArrayLike, values: ArrayLike, **look: Any
    ) -> AxesImage:
        """Draw `values[latitude, longitude]`, a cell around each node of a grid; NaN is clear."""
        pixel_latitude, pixel_longitude = self.view.pixels(_FIELD_PIXELS)
        meridians = np.unwrap(np.asarray(longitude, dtype=float), period=360)
        middle = (meridians[0] + meridians[-1]) / 2
        row = _cell_index(np.asarray(latitude, dtype=float), pixel_latitude)
        column = _cell_index(meridians, sphere.wrap_longitude(pixel_longitude, middle))
        image = np.where((row < 0) | (column < 0), np.nan, np.asarray(values)[row, column])
        return self.image(image, **look)

    def image(self, values: ArrayLike, **look: Any) -> AxesImage:
        """Draw values that were computed at `view.pixels`; NaN is clear."""
        defaults: dict[str, Any] = {"interpolation": "nearest", "zorder": 1, "origin": "upper"}
        return self.axes.imshow(values, extent=self._extent, **defaults | look)

    def arrows(
        self,
        from_latitude: ArrayLike,
        from_longitude: ArrayLike,
        to_latitude: ArrayLike,
        to_longitude: ArrayLike,
        magnify: float = 1.0,
        **look: Any,
    ) -> Quiver:
        """Draw arrows from points towards others, `magnify` times their true length."""
        ends = _columns(from_latitude, from_longitude, to_latitude, to_longitude)
        distance_deg, azimuth_deg = sphere.distance_azimuth(*ends)
        tips = sphere.destination(ends[0], ends[1], distance_deg * magnify, azimuth_deg)
        x, y = np.moveaxis(self.view.line(np.c_[ends[0], tips[0]], np.c_[ends[1], tips[1]]), -1, 0)
        defaults: dict[str, Any] = {"color": style.INK, "width": 0.003, "zorder": 7}
        in_km: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}
        east_km, north_km = x[:, 1] - x[:, 0], y[:, 1] - y[:, 0]
        return self.axes.quiver(x[:, 0], y[:, 0], east_km, north_km, **in_km | defaults | look)

    def ellipses(
        self,
        latitude: ArrayLike,
        longitude: ArrayLike,
        semi_major_km: ArrayLike,
        semi_minor_km: ArrayLike,
        azimuth_deg: ArrayLike,
        magnify: float = 1.0,
        **look: Any,
    ) -> LineCollection:
        """Draw ellipses whose major axes lie along `azimuth_deg`, `magnify` times true size."""
        *centre, major_km, minor_km, strike_deg = _columns(
            latitude, longitude, semi_major_km, semi_minor_km, azimuth_deg
        )
        angle = np.linspace(0, 2 * np.pi, 73)
        along_km, across_km = major_km * np.cos(angle), minor_km * np.sin(angle)
        outline = sphere.destination(
            centre[0],
            centre[1],
            magnify * np.hypot(along_km, across_km) / sphere.KM_PER_DEG,
            strike_deg + np.degrees(np.arctan2(across_km, along_km)),
        )
        return self._lines(*outline, {"linewidths": 0.8, "zorder": 4} | look)

    def colorbar(
        self, drawn: ScalarMappable, label: str, below: bool = False, extend: str = "both"
    ) -> Colorbar:
        """Put the colour scale of something drawn beside the map, or below it."""
        box = (0.15, -0.13, 0.7, 0.035) if below else (1.025, 0.1, 0.03 / self.view.aspect, 0.8)
        bar = self.axes.figure.colorbar(
            ScalarMappable(drawn.norm, drawn.cmap),
            cax=self.axes.inset_axes(box),
            orientation="horizontal" if below else "vertical",
            extend=extend,
            label=label,
        )
        bar.ax.spines[:].set_visible(False)
        return bar

    @property
    def _extent(self) -> tuple[float, float, float, float]:
        width_km, height_km = self.view.half_width_km, self.view.half_height_km
        return -width_km, width_km, -height_km, height_km

    def _lines(self, latitude: Floats, longitude: Floats, look: dict[str, Any]) -> LineCollection:
        if not look.keys() & {"array", "color", "colors"}:
            look["color"] = style.BLUE
        lines = LineCollection(list(self.view.line(latitude, longitude)), **look)
        self.axes.add_collection(lines, autolim=False)
        return lines


def _columns(*values: ArrayLike) -> list[Floats]:
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
    return [array.reshape(-1, 1) for array in arrays]


def _cell_index(nodes: Floats, points: Floats) -> Ints:
    """The node nearest each point; -1 beyond half a step from the outer nodes."""
    order = np.argsort(nodes)
    rising = nodes[order]
    halves = np.diff(rising) / 2 if rising.size > 1 else np.array([0.5])
    edges = np.r_[rising[0] - halves[0], rising[:-1] + np.diff(rising) / 2, rising[-1] + halves[-1]]
    return np.r_[-1, order, -1][np.searchsorted(edges, points)]
