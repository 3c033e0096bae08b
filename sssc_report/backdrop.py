"""What lies behind and around a map's data: land, shores, borders, graticule and scale bar."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from data_catalog.readers.coastlines import Detail, Layer, Outline, read_outlines
from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_report import style
from sssc_report.view import View

_GRATICULE_STEPS_DEG = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
_LINES_ABOVE_FIELDS = 2


@dataclass(frozen=True)
class Backdrop:
    """The geography of a view, as arrays of (x, y) in km. A NaN breaks a line."""

    areas: list[tuple[Floats, bool]]  # to fill in order; true for water
    shores: list[Floats]
    countries: list[Floats]
    states: list[Floats]


@lru_cache(maxsize=8)
def backdrop(view: View) -> Backdrop:
    """Project the outlines that reach into a view, in as much detail as it can show."""
    shores = _outlines(view, "shores")
    return Backdrop(
        areas=[(_area(view, shore), shore.is_lake) for shore in shores],
        shores=[_shoreline(view, shore) for shore in shores],
        countries=[view.line(o.latitude, o.longitude) for o in _outlines(view, "countries")],
        states=[view.line(o.latitude, o.longitude) for o in _outlines(view, "states")],
    )


def draw_geography(axes: Axes, view: View) -> None:
    """Fill land and water, and draw shores and borders."""
    geography = backdrop(view)
    axes.set_facecolor(style.WATER)
    colours = [style.WATER if is_water else style.LAND for _, is_water in geography.areas]
    areas = [Path(points) for points, _ in geography.areas]
    # An edge in the colour of the fill hides the seam where the data cut a continent in two.
    fill = PathCollection(areas, facecolors=colours, edgecolors=colours, linewidths=0.3, zorder=0)
    axes.add_collection(fill, autolim=False)
    for lines, width, alpha in (
        (geography.states, 0.3, 0.6),
        (geography.countries, 0.6, 0.9),
        (geography.shores, 0.45, 1.0),
    ):
        drawn = LineCollection(lines, colors=style.SHORE, linewidths=width, alpha=alpha)
        drawn.set_zorder(_LINES_ABOVE_FIELDS)
        axes.add_collection(drawn, autolim=False)


def draw_graticule(axes: Axes, view: View) -> None:
    """Draw parallels and meridians, labelled where they cross the left and bottom edges."""
    latitude, longitude = view.pixels(101)
    longitude = sphere.wrap_longitude(longitude, view.longitude)
    parallels, meridians = _round_values(latitude), _round_values(longitude)
    along_meridian = np.linspace(*_widened(latitude, -90, 90), 200)
    along_parallel = np.linspace(
        *_widened(longitude, view.longitude - 180, view.longitude + 180), 200
    )
    lines = [view.line(value, along_parallel) for value in parallels]
    lines += [view.line(along_meridian, value) for value in meridians]
    graticule = LineCollection(lines, colors=style.INK, linewidths=0.3, alpha=0.18)
    graticule.set_zorder(_LINES_ABOVE_FIELDS)
    axes.add_collection(graticule, autolim=False)

    edge = np.linspace(-1, 1, 400)
    x, y = edge * view.half_width_km, edge * view.half_height_km
    bottom = np.unwrap(view.unproject(x, np.full_like(x, y[0]))[1], period=360)
    left = view.unproject(np.full_like(y, x[0]), y)[0]
    bottom += 360 * np.round((view.longitude - bottom.mean()) / 360)
    axes.set_xticks(*_crossings(x, bottom, meridians, "WE"))
    axes.set_yticks(*_crossings(y, left, parallels, "SN"))
    axes.tick_params(length=0, labelsize=8)


def draw_scale_bar(axes: Axes, view: View) -> None:
    """Draw a bar of a round length in the lower left corner."""
    length_km = MaxNLocator(8, steps=[1, 2, 5]).tick_values(0, 2 * view.half_width_km)[1]
    inset_km = 0.08 * min(view.half_width_km, view.half_height_km)
    x, y = inset_km - view.half_width_km, inset_km - view.half_height_km
    axes.plot([x, x + length_km], [y, y], color=style.INK, lw=1.4, solid_capstyle="butt", zorder=9)
    axes.annotate(
        f"{length_km:,g} km", (x, y), (0, 3), textcoords="offset points", size=8, zorder=9
    )


def without_specks(layer: Layer, detail: Detail, speck_km2: float) -> list[Outline]:
    """A layer's outlines, less small islands, and lakes that are ten times as large."""
    return [
        outline
        for outline in read_outlines(layer, detail)
        if not 0 < outline.area_km2 < speck_km2 * (10 if outline.is_lake else 1)
    ]


def _outlines(view: View, layer: Layer) -> list[Outline]:
    """The outlines that enter the view or surround it, less islands too small to see."""
    detail: Detail = "intermediate" if view.reach_km < 900 else "low"
    if view.reach_km > 6000:
        if layer == "states":
            return []
        detail = "crude"
    speck_km2 = (view.reach_km / 250) ** 2
    outlines = without_specks(layer, detail, speck_km2)
    if view.is_world:
        return outlines
    distance_km = sphere.distance_km(
        view.latitude,
        view.longitude,
        np.concatenate([outline.latitude for outline in outlines]),
        np.concatenate([outline.longitude for outline in outlines]),
    )
    starts = np.cumsum([0] + [outline.latitude.size for outline in outlines[:-1]])
    nearest_km = np.minimum.reduceat(distance_km, starts)
    straight_km = 100 if layer == "shores" else 1000  # the longest stretch without a point
    return [
        outline
        for outline, gap_km in zip(outlines, nearest_km - view.reach_km, strict=True)
        if gap_km < straight_km
        or (outline.area_km2 > gap_km**2 and _holds(outline, view.latitude, view.longitude))
    ]


def _holds(shore: Outline, latitude: float, longitude: float) -> bool:
    point = float(sphere.wrap_longitude(longitude)) + 1e-6, float(np.clip(latitude, -89.9, 89.9))
    return Path(np.column_stack([shore.longitude, shore.latitude])).contains_point(point)


def _area(view: View, shore: Outline) -> Floats:
    """A shore as a polygon. Land that holds the centre's antipode lies outside its shore."""
    ring = np.column_stack(view.project(shore.latitude, shore.longitude))
    if view.is_world or not _holds(shore, -view.latitude, view.longitude + 180):
        return ring
    x, y = ring.T
    turn = np.sign(np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]))
    frame = 1e5 * np.array([[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]]) * [1, turn]
    return np.concatenate([ring, frame, ring[-1:]])


def _shoreline(view: View, shore: Outline) -> Floats:
    """A shore, without the cuts that the data make along 180° and through Antarctica."""
    on_cut = (np.abs(shore.longitude) == 180) | ((shore.longitude == 0) & (shore.latitude < -60))
    cuts = np.flatnonzero(on_cut[:-1] & on_cut[1:]) + 1
    points = np.column_stack(view.project(shore.latitude, shore.longitude))
    return np.insert(points, cuts, np.nan, axis=0)


def _widened(values: Floats, lowest: float, highest: float) -> tuple[float, float]:
    margin = 0.05 * np.ptp(values)
    return max(values.min() - margin, lowest), min(values.max() + margin, highest)


def _round_values(values: Floats) -> Floats:
    step = next((s for s in _GRATICULE_STEPS_DEG if np.ptp(values) / s <= 6.5), 60)
    return np.arange(np.ceil(values.min() / step), np.floor(values.max() / step) + 1) * step


def _crossings(
    position_km: Floats, along_edge: Floats, wanted: Floats, sides: str
) -> tuple[list[float], list[str]]:
    """Where an edge crosses each wanted coordinate, with its label; crowded ones are skipped."""
    found = sorted(
        (float(position_km[index]), float(sphere.wrap_longitude(value)))
        for value in wanted
        for index in np.flatnonzero(np.diff(along_edge >= value))
    )
    positions: list[float] = []
    labels = []
    for position, value in found:
        if not positions or position - positions[-1] > 0.13 * np.ptp(position_km):
            degrees = round(abs(value), 6)
            positions.append(position)
            labels.append(f"{degrees:g}°{'' if degrees in (0, 180) else sides[value > 0]}")
    return positions, labels
