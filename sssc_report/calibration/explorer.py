"""The maps of any station, phase and depth: the data that the page's script draws them from.

Arrays travel as hundredths of a degree or fiftieths of a second in 16 bits, differenced along each
axis and deflated, which leaves about two bits for each value of a smooth field.
"""

import base64
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import Colormap
from scipy.spatial import KDTree

from data_catalog.readers.coastlines import Layer
from data_catalog.store.calibration.reported import ReportedRun
from data_catalog.store.memory import kept
from sssc_core.arrays import Floats, Ints
from sssc_core.sphere import FLATTENING, unit_vectors
from sssc_report import style
from sssc_report.backdrop import without_specks
from sssc_report.calibration.words import kind_names
from sssc_report.page import Block, Paragraph, Widget, asset

STEP_S, _STEP_DEG = 0.02, 0.01
_MISSING = -32768
# The maps of a large network are fewer and coarser, so that its page is not much heavier.
_MOST_PLANES, _FEWEST_DEPTHS = 1300, 3  # of all stations and phases together, and of each
_MOST_VALUES = 2e7
_LINES = 33, 81  # the fewest and the most across a map
_SPECK_KM2 = 150
_LAYERS: tuple[Layer, ...] = ("states", "countries", "shores")


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The controls, and the three canvases."""
    is_thinned = len(_shown_depths_km(run)) < len(run.cubes.depths_km)
    yield Paragraph(
        f"A correction is added to the time of {kind_names(run)['none']}: red is late, and blue is "
        "early. Dots are the tested events near this depth. A reference event's is coloured by its "
        "observed time less that model's, so it melts into a correction that is right. Point at a "
        "map to read it. The page's address keeps your choice."
        + ' "sssc report --figures" can save the depths that are not offered here.'
        * is_thinned
    )
    yield Widget(asset("explorer.html"))


def station_maps(run: ReportedRun, station: str) -> dict[str, Any]:
    """By phase, one station's packed maps."""
    packed = {}
    for phase, (depths_km, lines) in _shown(run).items():
        maps = run.maps(station, phase, depths_km, lines)
        packed[phase] = _packed(maps.reshape(-1, *maps.shape[2:]), STEP_S)
    return packed


def page_data(run: ReportedRun) -> dict[str, Any]:
    """What the maps are drawn on and with."""
    cubes, (station, phase) = run.cubes, run.busiest
    return {
        "layout": {
            phase: {
                "depths": depths_km,
                "axis": cubes.layout[phase].grid.axis_deg[lines],
                "radius": cubes.layout[phase].grid.radius_deg,
            }
            for phase, (depths_km, lines) in _shown(run).items()
        },
        "squash": (1 - FLATTENING) ** 2 if cubes.ellipticity else 1.0,
        "first": {"station": station, "phase": phase, "depth": run.depth_km},
        "outlines": {layer: _outlines(run, layer) for layer in _LAYERS},
        "colours": {"diverging": _colours(style.DIVERGING), "sigma": _colours(style.UNCERTAINTY)},
    }


@kept
def _shown(run: ReportedRun) -> dict[str, tuple[Floats, Ints]]:
    """By phase, the depths and the grid lines that the page carries."""
    layout, wanted_km = run.cubes.layout, _shown_depths_km(run)
    # Each phase takes its own nearest planes: a crustal one has fewer.
    depths_km = {
        phase: np.unique(axes.depths_km[_nearest(axes.depths_km, wanted_km)])
        for phase, axes in layout.items()
    }
    maps = 2 * len(run.cubes.stations) * sum(map(len, depths_km.values()))
    even = np.linspace(-1, 1, int(np.clip(np.sqrt(_MOST_VALUES / maps), *_LINES)) | 1)
    shown: dict[str, tuple[Floats, Ints]] = {}
    for phase, (grid, _) in layout.items():
        lines = np.arange(len(grid.axis_deg))
        if len(lines) > len(even):  # those that are kept are closest near the station
            wanted_deg = grid.axis_deg[-1] * even * (0.45 + 0.55 * np.abs(even))
            lines = np.unique(_nearest(grid.axis_deg, wanted_deg))
        shown[phase] = depths_km[phase], lines
    return shown


def _shown_depths_km(run: ReportedRun) -> Floats:
    """All planes if there is room; or else the usual one, and others spread through the events."""
    planes_km, depths_km = run.cubes.depths_km, run.events.depth_km.dropna()
    count = max(_MOST_PLANES // (len(run.cubes.stations) * len(run.cubes.layout)), _FEWEST_DEPTHS)
    if count >= len(planes_km):
        return planes_km
    deepest_km = depths_km.quantile(0.995) if len(depths_km) else planes_km[-1]
    last = max(_nearest(planes_km, np.array([deepest_km]))[0], count - 1)
    spread_km = planes_km[np.linspace(0, last, count).round().astype(int)]
    spread_km[np.argmin(np.abs(spread_km - run.depth_km))] = run.depth_km
    return spread_km


def _nearest(nodes: Floats, wanted: Floats) -> Ints:
    return np.asarray(np.argmin(np.abs(nodes - wanted[:, None]), axis=1))


def _packed(values: Floats, step: float) -> dict[str, Any]:
    """An array of three dimensions, for the script's `unpack`."""
    counts = np.clip(np.round(values / step), _MISSING + 1, -_MISSING - 1)
    counts = np.where(np.isnan(counts), _MISSING, counts).astype(np.int16)
    for axis in range(3):
        counts = np.diff(counts, axis=axis, prepend=np.int16(0))
    folded = ((counts << 1) ^ (counts >> 15)).astype("<i2")  # small negatives become small
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)
    content = deflate.compress(folded.ravel().view(np.uint8).reshape(-1, 2).T.tobytes())
    text = base64.b64encode(content + deflate.flush()).decode()
    return {"shape": values.shape, "step": step, "text": text}


def _outlines(run: ReportedRun, layer: Layer) -> dict[str, Any]:
    """The latitudes and longitudes of the lines near any station, with NaN between lines."""
    lines = without_specks(layer, "low", _SPECK_KM2)
    points = np.hstack([np.c_[[o.latitude, o.longitude], [0, 180]] for o in lines])
    stations = KDTree(unit_vectors(run.tests.stations.latitude, run.tests.stations.longitude))
    radius_deg = max(axes.grid.radius_deg for axes in run.cubes.layout.values())
    reach = np.radians(1.5 * radius_deg + 5)
    # The data cut their shores along 180°, so a point there ends a line.
    is_kept = np.abs(points[1]) < 180
    is_kept &= stations.query(unit_vectors(*points), eps=0.2, distance_upper_bound=reach)[0] < reach
    points[:, ~is_kept] = np.nan
    return _packed(points[None, :, is_kept | np.r_[True, is_kept[:-1]]], _STEP_DEG)


def _colours(scale: Colormap) -> Ints:
    return np.asarray(scale(np.linspace(0, 1, 255), bytes=True))[:, :3]
