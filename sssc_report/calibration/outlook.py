"""The map of expected location error, and of where a new reference event would help most."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

from data_catalog.store.calibration.findings import Findings
from sssc_core.arrays import Floats
from sssc_core.validation.outlook import Advice, Outlook, advise
from sssc_report import style
from sssc_report.calibration.network import network_view
from sssc_report.maps import Map, View
from sssc_report.page import Block, Paragraph, Table

_PLACES_ACROSS = 56
_REACH_KM = 200.0  # about how far from a source its corrections stay alike
_TARGETS = np.array([0.4, 0.6, 0.8, 1, 1.5, 2, 4])  # the steps of the scale, in targets
_STEPS = ["#17705c", "#44a088", "#8ccab5", "#cfe9de", "#fbe6c4", "#f3bd83", "#dd7f4b", "#a8402c"]
_SMOOTH = {"interpolation": "bilinear", "interpolation_stage": "data"}
_WORTH = LinearSegmentedColormap.from_list("worth", ["#ffffff", "#c9b8e0", style.PURPLE, "#3d2463"])


def blocks(findings: Findings) -> Iterator[Block]:
    """The share of the network that meets the target, the two maps, and the best places."""
    view, options = network_view(findings, 1.25), findings.options
    latitude, longitude = view.pixels(_PLACES_ACROSS)
    outlook = findings.outlook(latitude.ravel(), longitude.ravel())
    if not outlook.inside.size:
        yield Paragraph("No place on the map is within reach of three calibrated stations.")
        return
    advice = advise(outlook, _REACH_KM, options.target_km)
    stations = min(options.stations, len(findings.stations))
    yield Paragraph(
        f"An event {findings.depth_km:g} km deep, picked at the {stations} nearest stations, would "
        f"be located to the target of {options.target_km:g} km over "
        f"{outlook.share_within(options.target_km):.0%} of the network's area. The median there is "
        f"{np.median(outlook.error_km[outlook.inside]):.1f} km."
        + " With no reference picks, the errors are typical ones, not measured."
        * (not findings.by_phase)
    )
    yield style.Plot(
        "expected-error",
        "Left: the rms error of the epicentre, from the fitted errors and the corrections' "
        "uncertainty, with the depth held and the first P and S of the calibrated phases. Green "
        "meets the target, and dashes bound the network. Right: how much a new reference event "
        "would lower the error around it, above all where the target is missed. The numbers are "
        "the best places, in turn, and dots are the reference events so far.",
        partial(_draw, findings, view, outlook, advice),
        4.65,
        margins_in=(0.45, 0.9, 0.1, 0.5),
    )
    places = pd.DataFrame(
        {
            "Place": np.arange(len(advice.best)) + 1,
            "Latitude": outlook.latitude[advice.best],
            "Longitude": outlook.longitude[advice.best],
            "Error now (km)": outlook.error_km[advice.best],
            "With a reference event (km)": outlook.calibrated_km[advice.best],
        }
    )
    formats = dict.fromkeys(places.columns[1:], ".1f")
    yield Table(places, "Where a new reference event would help most.", formats)


def _draw(findings: Findings, view: View, outlook: Outlook, advice: Advice, figure: Figure) -> None:
    stations, events, target_km = findings.stations, findings.events, findings.options.target_km
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.12})
    errors = Map(left, view, f"Expected error, against {target_km:g} km")
    error_km = _square(outlook.error_km)
    norm = BoundaryNorm(target_km * _TARGETS, len(_STEPS), extend="both")
    drawn = errors.image(error_km, cmap=ListedColormap(_STEPS), norm=norm, **_SMOOTH)
    bar = errors.colorbar(drawn, "RMS error of the epicentre (km)", below=True)
    bar.ax.xaxis.set_major_formatter("{x:g}")
    bar.ax.axvline(target_km, color=style.INK, lw=1.5)

    inside = _square(np.isin(np.arange(error_km.size), outlook.inside).astype(float))
    if not inside.all():
        x, y = map(_square, view.project(outlook.latitude, outlook.longitude))
        left.contour(
            x,
            y,
            gaussian_filter(inside, 0.8),
            [0.5],
            colors=style.INK,
            linewidths=0.7,
            linestyles="--",
        )

    worth = Map(right, view, "Where a reference event would help most")
    drawn = worth.image(_square(advice.worth), cmap=_WORTH, norm=Normalize(0, 1), **_SMOOTH)
    worth.colorbar(drawn, "Gain, as a share of the best place's", below=True, extend="neither")
    for chart in (errors, worth):
        chart.stations(stations.latitude, stations.longitude, s=14, linewidths=0.3)
    worth.points(events.latitude, events.longitude, s=7, color=style.ORANGE, linewidths=0)
    ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": style.INK, "lw": 0.8}
    for rank, place in enumerate(advice.best, 1):
        east, north = map(float, view.project(outlook.latitude[place], outlook.longitude[place]))
        right.text(east, north, str(rank), ha="center", va="center", size=8, bbox=ring, zorder=10)


def _square(values: Floats) -> Floats:
    return values.reshape(-1, _PLACES_ACROSS)
