"""The maps of any station, phase and depth: the data that the page's script draws them from.

Arrays travel as hundredths of a degree or fiftieths of a second in 16 bits, differenced along each
axis and deflated, which leaves about two bits for each value of a smooth field.
"""

import base64
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import Colormap
from scipy.spatial import KDTree

from data_catalog.readers.coastlines import Layer
from data_catalog.store.calibration.findings import Findings
from sssc_core.arrays import Floats, Ints
from sssc_core.sphere import FLATTENING, unit_vectors
from sssc_report import style
from sssc_report.backdrop import without_specks
from sssc_report.calibration.words import kind_names
from sssc_report.page import Block, Paragraph, Widget, asset, stamp

STEP_S, _STEP_DEG = 0.02, 0.01
_MISSING = -32768
_MOST_VALUES = 5e7  # in a page, so that the maps of a large network are coarser, not heavier
_LINES = 33, 81  # the fewest and the most across a map
_SPECK_KM2 = 150
_LAYERS: tuple[Layer, ...] = ("states", "countries", "shores")


def blocks(findings: Findings) -> Iterator[Block]:
    """The controls, and the three canvases."""
    yield Paragraph(
        f"A correction is added to the time of {kind_names(findings)['none']}: red is late, and "
        "blue is early. Dots are reference events, coloured by their observed time less that "
        "model's, so they melt into a correction that is right. They are drawn whatever their "
        "depth. Point at a map to read it."
    )
    yield Widget(asset("explorer.html"))


def station_data(findings: Findings, row: int) -> dict[str, Any]:
    """By phase, one station's packed maps and its residuals."""
    data = {}
    for phase in findings.cubes.phases:
        maps = findings.maps(row, phase, shown_lines(findings, phase))
        picks = findings.picks_at(row, phase)
        data[phase] = {
            "maps": _packed(maps.reshape(-1, *maps.shape[2:]), STEP_S),
            "event": picks.event_row.tolist(),
            "before": picks.none_s.round(2).tolist(),
            "after": picks.kriged_s.round(2).tolist(),
        }
    return data


def page_data(
    findings: Findings, by_station: Sequence[dict[str, Any]], synthetic: bool
) -> dict[str, Any]:
    """All that the script needs, given each station's `station_data`."""
    cubes, places = findings.cubes, ["latitude", "longitude"]
    return {
        "stations": findings.stations[["station", *places]].to_dict("list"),
        "events": findings.events[["event", "depth_km", *places]].to_dict("list"),
        "byStation": by_station,
        "axes": {p: grid.axis_deg[shown_lines(findings, p)] for p, grid in cubes.grids.items()},
        "depths": cubes.depths_km,
        "radius": cubes.radius_deg,
        "squash": (1 - FLATTENING) ** 2 if cubes.ellipticity else 1.0,
        "first": [*findings.busiest, list(cubes.depths_km).index(findings.depth_km)],
        "outlines": {layer: _outlines(findings, layer) for layer in _LAYERS},
        "colours": {"diverging": _colours(style.DIVERGING), "sigma": _colours(style.UNCERTAINTY)},
        "stamp": stamp(synthetic),
    }


def shown_lines(findings: Findings, phase: str) -> Ints:
    """Which of a grid's lines the page carries. They are closest near the station."""
    cubes = findings.cubes
    axis_deg = cubes.grids[phase].axis_deg
    planes = 2 * len(cubes.stations) * len(cubes.phases) * len(cubes.depths_km)
    count = int(np.clip(np.sqrt(_MOST_VALUES / planes), *_LINES)) | 1
    if len(axis_deg) <= count:
        return np.arange(len(axis_deg))
    even = np.linspace(-1, 1, count)
    wanted_deg = axis_deg[-1] * even * (0.45 + 0.55 * np.abs(even))
    return np.unique(np.argmin(np.abs(axis_deg - wanted_deg[:, None]), axis=1))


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


def _outlines(findings: Findings, layer: Layer) -> dict[str, Any]:
    """The latitudes and longitudes of the lines near any station, with NaN between lines."""
    lines = without_specks(layer, "low", _SPECK_KM2)
    points = np.hstack([np.c_[[o.latitude, o.longitude], [0, 180]] for o in lines])
    stations = KDTree(unit_vectors(findings.stations.latitude, findings.stations.longitude))
    reach = np.radians(1.5 * findings.cubes.radius_deg + 5)
    # The data cut their shores along 180°, so a point there ends a line.
    is_kept = np.abs(points[1]) < 180
    is_kept &= stations.query(unit_vectors(*points), eps=0.2, distance_upper_bound=reach)[0] < reach
    points[:, ~is_kept] = np.nan
    return _packed(points[None, :, is_kept | np.r_[True, is_kept[:-1]]], _STEP_DEG)


def _colours(scale: Colormap) -> Ints:
    return np.asarray(scale(np.linspace(0, 1, 255), bytes=True))[:, :3]
