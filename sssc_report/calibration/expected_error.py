"""The map of expected location error, and of where a new reference event would help most."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.arrays import Floats
from sssc_core.validation.expected_error import (
    ExpectedErrors,
    ReferenceSites,
    best_reference_sites,
    expected_errors,
)
from sssc_report import style
from sssc_report.calibration.network import network_view
from sssc_report.maps import Map, View
from sssc_report.page import Block, Paragraph, Table

_PLACES_ACROSS = 56
_REACH_KM = 200.0  # about how far from a source its corrections stay alike
_TARGETS = np.array([0.4, 0.6, 0.8, 1, 1.5, 2, 4])  # the steps of the scale, in targets
_STEPS = ["#17705c", "#44a088", "#8ccab5", "#cfe9de", "#fbe6c4", "#f3bd83", "#dd7f4b", "#a8402c"]
_SMOOTH = {"interpolation": "bilinear", "interpolation_stage": "data"}
_GAIN = LinearSegmentedColormap.from_list("gain", ["#ffffff", "#c9b8e0", style.PURPLE, "#3d2463"])


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The share of the network that meets the target, the two maps, and the best places."""
    view, options = network_view(run), run.options
    latitude, longitude = view.pixels(_PLACES_ACROSS)
    source, network = (latitude.ravel(), longitude.ravel(), run.depth_km), run.cubes.stations
    expected = expected_errors(run.sigmas_alone(), [*network.values()], source, options.stations)
    if not expected.inside.size:
        yield Paragraph("No place on the map is within reach of three calibrated stations.")
        return
    sites = best_reference_sites(expected, _REACH_KM, options.target_km)
    stations = min(options.stations, len(run.tests.stations))
    yield Paragraph(
        f"An event {run.depth_km:g} km deep, picked at the {stations} nearest stations, would "
        f"be located to the target of {options.target_km:g} km over "
        f"{expected.share_within(options.target_km):.0%} of the network's area. The median is "
        f"{np.median(expected.error_km[expected.inside]):.1f} km."
        + " With no picks, the errors are typical ones, not measured."
        * (not run.tests.by_phase)
    )
    yield style.Plot(
        "expected-error",
        "Left: the rms error of the epicentre, from the fitted errors and the corrections' "
        "uncertainty, with the depth held and the first P and S of the calibrated phases. Green "
        "meets the target, and dashes bound the network. Right: how much a new reference event "
        "would lower the error around it, above all where the target is missed. The numbers are "
        "the best places, in turn, and dots are the reference events so far.",
        partial(_draw, run, view, expected, sites),
        4.6,
        margins_in=(0.55, 0.9, 0.1, 0.5),
        columns=2,
    )
    places = pd.DataFrame(
        {
            "Place": np.arange(len(sites.best)) + 1,
            "Latitude": expected.latitude[sites.best],
            "Longitude": expected.longitude[sites.best],
            "Error now (km)": expected.error_km[sites.best],
            "With a reference event (km)": expected.calibrated_km[sites.best],
        }
    )
    formats = dict.fromkeys(places.columns[1:], ".1f")
    yield Table(places, "Where a new reference event would help most.", formats)


def _draw(
    run: ReportedRun, view: View, expected: ExpectedErrors, sites: ReferenceSites, figure: Figure
) -> None:
    stations, events, target_km = run.tests.stations, run.tests.references, run.options.target_km
    left, right = figure.subplots(1, 2)
    errors = Map(left, view, f"Expected error, against {target_km:g} km")
    error_km = _square(expected.error_km)
    norm = BoundaryNorm(target_km * _TARGETS, len(_STEPS), extend="both")
    drawn = errors.image(error_km, cmap=ListedColormap(_STEPS), norm=norm, **_SMOOTH)
    bar = errors.colorbar(drawn, "RMS error of the epicentre (km)", below=True)
    bar.ax.xaxis.set_major_formatter("{x:g}")
    bar.ax.axvline(target_km, color=style.INK, lw=1.5)

    inside = _square(np.isin(np.arange(error_km.size), expected.inside).astype(float))
    if not inside.all():
        x, y = map(_square, view.project(expected.latitude, expected.longitude))
        left.contour(
            x,
            y,
            gaussian_filter(inside, 0.8),
            [0.5],
            colors=style.INK,
            linewidths=0.7,
            linestyles="--",
        )

    gains = Map(right, view, "Where a reference event would help most")
    drawn = gains.image(_square(sites.gain), cmap=_GAIN, norm=Normalize(0, 1), **_SMOOTH)
    gains.colorbar(drawn, "Gain, as a share of the best place's", below=True, extend="neither")
    for chart in (errors, gains):
        chart.stations(stations.latitude, stations.longitude, s=14, linewidths=0.3)
    gains.points(events.latitude, events.longitude, s=7, color=style.ORANGE, linewidths=0)
    ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": style.INK, "lw": 0.8}
    for rank, place in enumerate(sites.best, 1):
        east, north = map(float, view.project(expected.latitude[place], expected.longitude[place]))
        right.text(east, north, str(rank), ha="center", va="center", size=8, bbox=ring, zorder=10)


def _square(values: Floats) -> Floats:
    return values.reshape(-1, _PLACES_ACROSS)
