"""The maps of Q by both methods, and the kriged maps of Q and stress drop."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_core.amplitude.q_maps import node_table
from sssc_core.amplitude.tomography_bands import Tomography, TomographyCorrection
from sssc_core.arrays import Floats
from sssc_report import style
from sssc_report.amplitude.tables import table
from sssc_report.maps import Map, View
from sssc_report.page import Block, Details, Paragraph, Section
from sssc_report.style import Plot

_COMPARED_HZ = (1.0, 5.0)
_MOST_BANDS = 12
_SCORES = {
    "quantity": "Quantity",
    "places": "Places",
    "length_km": "Correlation length (km)",
    "rms": "RMS, kriged",
    "rms_of_mean": "RMS, plain mean",
    "coverage_90": "Share in the 90% interval",
}


class MapPanel(NamedTuple):
    """Values at the nodes of a grid, a row of latitude after another."""

    title: str
    nodes: pd.DataFrame
    values: Floats
    label: str
    scale: style.Scale


def section(results: AmplitudeResults, tomography: Tomography) -> Section:
    """Every band's map for a table of amplitudes; for a project, both methods and the kriging."""
    if not results.has("maps"):
        return Section("Maps", [_every_band(tomography, phase) for phase in tomography.phases])
    path_maps, kriged = results.read("path_q_map"), results.read("kriged")
    blocks: list[Block] = []
    for phase, model in reversed(list(tomography.phases.items())):
        panels = _both_methods(path_maps[path_maps["phase"] == phase], model)
        caption = f"{phase} Q from the paths' spectra and from amplitude tomography."
        plots = [_plot(f"{phase}_q", caption, panels, tomography)]
        plots += _kriged(kriged, f"{phase} q0", f"{phase} Q₀", tomography)
        blocks += [Details(phase, plots)] if blocks else plots
    blocks += _kriged(kriged, "stress_drop_mpa", "Stress drop (MPa)", tomography)
    if kriged.empty:
        blocks.append(Paragraph("There are too few places to krige.", "warning"))
    else:
        caption = "Kriging, with each place left out in turn. RMS is in log₁₀, but for γ."
        blocks.append(table(results.read("kriging"), _SCORES, caption, "kriging.csv"))
    return Section("Maps", blocks)


def _band_panel(model: TomographyCorrection, band: int, title: str) -> MapPanel:
    q = model.q[:, band]
    title += f"{model.bands_hz[band]:.3g} Hz" + ("" if model.is_mapped[band] else ": one Q")
    return MapPanel(title, node_table(model.grid), q, "Q", style.sequential(q, log=True))


def _every_band(tomography: Tomography, phase: str) -> Plot:
    model = tomography.phases[phase]
    bands = np.unique(np.linspace(0, model.bands_hz.size - 1, _MOST_BANDS).round().astype(int))
    panels = [_band_panel(model, band, "") for band in bands]
    return _plot(f"{phase}_q", f"{phase} Q, where paths pass.", panels, tomography)


def _both_methods(path_map: pd.DataFrame, model: TomographyCorrection) -> list[MapPanel]:
    """A row for each frequency that is compared, on one scale."""
    panels = []
    apart = np.abs(np.log(model.bands_hz / np.array(_COMPARED_HZ)[:, None]))
    for band in np.unique(apart.argmin(axis=1)):
        mapped, frequency_hz = _band_panel(model, band, "Tomography, "), model.bands_hz[band]
        if len(path_map):
            q = (path_map["q0"] * frequency_hz ** path_map["gamma"]).to_numpy()
            scale = style.sequential(np.r_[q, mapped.values], log=True)
            panels.append(MapPanel(f"Path spectra, {frequency_hz:.3g} Hz", path_map, q, "Q", scale))
            mapped = mapped._replace(scale=scale)
        panels.append(mapped)
    return panels


def _kriged(kriged: pd.DataFrame, quantity: str, name: str, tomography: Tomography) -> list[Plot]:
    nodes = kriged[kriged["quantity"] == quantity]
    if nodes.empty:
        return []
    value, factor = nodes["value"].to_numpy(), (nodes["high"] / nodes["value"]).to_numpy()
    panels = [
        MapPanel("Kriged", nodes, value, name, style.sequential(value, log=True)),
        MapPanel(
            "Uncertainty", nodes, factor, "Factor, at 90%", style.sequential(factor, reverse=True)
        ),
    ]
    file = f"kriged_{quantity.replace(' ', '_')}"
    return [_plot(file, f"{name}, kriged, and its uncertainty.", panels, tomography)]


def _plot(name: str, caption: str, panels: Sequence[MapPanel], tomography: Tomography) -> Plot:
    places = pd.concat([panels[0].nodes, tomography.events, tomography.stations])
    view = View.around(places["latitude"], places["longitude"], margin=0.02)
    height_in = (3.0 / view.aspect + 0.5) * -(-len(panels) // 2) + 0.2
    caption += " Triangles are stations, and circles events."
    return Plot(name, caption, partial(_draw, panels, view, tomography), height_in)


def _draw(panels: Sequence[MapPanel], view: View, tomography: Tomography, figure: Figure) -> None:
    stations, events = tomography.stations, tomography.events
    for number, panel in enumerate(panels, 1):
        chart = Map(figure.add_subplot(-(-len(panels) // 2), 2, number), view, panel.title)
        latitude = panel.nodes["latitude"].unique()
        values = panel.values.reshape(latitude.size, -1)
        longitude = panel.nodes["longitude"].to_numpy()[: values.shape[1]]
        chart.colorbar(chart.field(latitude, longitude, values, **panel.scale), panel.label)
        size = float(np.clip(900 / max(len(stations), len(events)), 2, 22))
        chart.stations(stations["latitude"], stations["longitude"], s=size, linewidths=size / 50)
        chart.points(events["latitude"], events["longitude"], s=0.6 * size, color="white")
