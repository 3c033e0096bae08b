"""Events before and after relocation, on a map and in two depth sections."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_report import style
from sssc_report.maps import Map, View

_MOST_ELLIPSES = 300
_MAP_ASPECT = 1.2
_MAGNIFICATIONS = (1, 2, 5, 10, 20, 50)


def before_and_after(
    before: pd.DataFrame, after: pd.DataFrame, stations: pd.DataFrame | None = None
) -> style.Plot:
    """The figure, for two tables in step, of which `after` has at least one located event.

    Both have `latitude`, `longitude` and `depth_km`, NaN where there is no origin. `after` has the
    ellipses and the spans of depth of `sssc locate` too. `stations` has `station`, `latitude` and
    `longitude`.
    """
    is_located = after.latitude.notna().to_numpy()
    before, after = before[is_located], after[is_located]
    tables = {"Before": before, "After": after} if before.latitude.count() else {"Located": after}
    frame = _Frame.around(
        pd.concat([table[["latitude", "longitude"]] for table in tables.values()]), after
    )
    outside = (~frame.holds(after)).sum()
    caption = (
        "Epicentres, coloured by depth, and all of them projected onto the sections A and B. "
        "Ellipses and bars of depth are at 90%"
        + f", for {_MOST_ELLIPSES} events taken at random" * (len(after) > _MOST_ELLIPSES)
        + "."
        + f" Ellipses are drawn {frame.magnify} times their size." * (frame.magnify > 1)
        + f" Events that lie outside the map: {outside:,}." * bool(outside)
    )
    draw = partial(_draw, tables, stations, frame)
    if len(tables) == 1:
        return style.Plot("hypocentres", caption, draw, 4.6)
    return style.Plot(
        "hypocentres", caption, draw, 7.2, margins_in=(0.6, 0.5, 0.72, 0.4), columns=2
    )


@dataclass(frozen=True)
class _Frame:
    """The map's view, and the sections' directions: along the events' long axis, and across."""

    view: View
    directions: Floats  # rows of unit vectors (east, north)
    magnify: int  # of ellipses, where they would be too small to see

    @classmethod
    def around(cls, places: pd.DataFrame, after: pd.DataFrame) -> Self:
        """A few stray events do not shrink the rest to a dot."""
        places = places.dropna()
        vectors = sphere.unit_vectors(places.latitude, places.longitude)
        middle = sphere.coordinates(np.median(vectors, axis=0))
        away_km = sphere.distance_km(*middle, places.latitude, places.longitude)
        near = places[away_km <= 3 * np.percentile(away_km, 95)]
        least_km = max(4 * after.semi_major_km.median(), 1.0)
        view = View.around(near.latitude, near.longitude, aspect=_MAP_ASPECT, least_km=least_km)
        points = np.array(view.project(near.latitude, near.longitude))
        room = 0.03 * view.half_width_km / after.semi_major_km.median()
        magnify = max(factor for factor in _MAGNIFICATIONS if factor <= max(room, 1))
        if view.is_world or len(near) < 10:
            return cls(view, np.eye(2), magnify)
        along = np.linalg.eigh(np.cov(points))[1][:, -1]
        east, north = along * np.sign(along[0] or 1)
        return cls(view, np.array([[east, north], [-north, east]]), magnify)

    def holds(self, events: pd.DataFrame) -> Any:
        """Which events are on the map."""
        x, y = self.view.project(events.latitude, events.longitude)
        return (np.abs(x) <= self.view.half_width_km) & (np.abs(y) <= self.view.half_height_km)

    def along_km(self, events: pd.DataFrame) -> Floats:
        """Each event's place along each section."""
        return self.directions @ np.array(self.view.project(events.latitude, events.longitude))


def _draw(
    tables: dict[str, pd.DataFrame], stations: pd.DataFrame | None, frame: _Frame, figure: Figure
) -> None:
    if len(tables) == 1:
        panels = figure.subplot_mosaic("MA;MB", width_ratios=[3, 2])
        columns = [[panels[name] for name in "MAB"]]
    else:
        columns = list(figure.subplots(3, 2, height_ratios=[2.2, 1, 1]).T)
        figure.subplots_adjust(hspace=0.32)
    shown = {title: table[frame.holds(table)] for title, table in tables.items()}
    depths_km = np.concatenate([table.depth_km.dropna() for table in shown.values()])
    scale = style.sequential(depths_km, reverse=True)
    size = float(np.clip(1200 / len(depths_km) ** 0.7, 1.5, 26))
    look: dict[str, Any] = {
        "s": size,
        "linewidths": 0.3 * (size > 8),
        "edgecolors": style.INK,
        "zorder": 5,
    }
    for (title, events), (map_axes, *sections) in zip(shown.items(), columns, strict=True):
        chart = Map(map_axes, frame.view, title)
        drawn = chart.points(events.latitude, events.longitude, c=events.depth_km, **scale, **look)
        if stations is not None:
            chart.stations(stations.latitude, stations.longitude, s=16, color=style.MUTED, zorder=4)
        along_km = frame.along_km(events)
        for name, axes, direction, places_km in zip(
            "AB", sections, frame.directions, along_km, strict=True
        ):
            axes.scatter(places_km, events.depth_km, c=events.depth_km, **scale, **look)
            _mark_section(chart, axes, name, direction)
        if title != "Before":
            _draw_errors(chart, sections, events, frame)
    chart.colorbar(drawn, "Depth (km)").ax.invert_yaxis()
    top_km, bottom_km = min(depths_km.min(), 0), np.percentile(depths_km, 99.9)
    margin_km = max(0.1 * (bottom_km - top_km), 1)
    for _, *sections in columns:
        for axes in sections:
            axes.set_ylim(bottom_km + 2 * margin_km, top_km - margin_km / 2)


def _mark_section(chart: Map, axes: Axes, name: str, direction: Floats) -> None:
    """Draw a section's line on the map, and give its axes the same length."""
    half_km = np.array([chart.view.half_width_km, chart.view.half_height_km])
    reach_km = 1 / np.max(np.abs(direction) / half_km)
    ends = 0.94 * reach_km * np.array([-direction, direction])
    chart.axes.plot(*ends.T, color=style.MUTED, lw=0.6, ls="--", zorder=3)
    for (x, y), label in zip(ends, (name, f"{name}′"), strict=True):
        chart.axes.text(x, y, label, ha="center", va="center", weight="bold", zorder=9)
    axes.set(xlabel=f"From {name} to {name}′ (km)", ylabel="Depth (km)")
    axes.update_datalim([(-reach_km, 0), (reach_km, 0)])
    axes.set_xlim(*np.array([-1, 1]) * max(reach_km, *np.abs(axes.dataLim.intervalx)))


def _draw_errors(chart: Map, sections: list[Axes], events: pd.DataFrame, frame: _Frame) -> None:
    some = events.sample(min(len(events), _MOST_ELLIPSES), random_state=0)
    look: dict[str, Any] = {
        "color": style.BLUE,
        "linewidths": 0.6,
        "alpha": 0.8 if len(some) < 50 else 0.45,
    }
    shape = some.semi_major_km, some.semi_minor_km, some.azimuth_deg
    chart.ellipses(some.latitude, some.longitude, *shape, frame.magnify, zorder=6, **look)
    for axes, places_km in zip(sections, frame.along_km(some), strict=True):
        axes.vlines(places_km, some.depth_low_km, some.depth_high_km, **look)
