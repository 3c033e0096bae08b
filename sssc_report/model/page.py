"""The page of a model."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from sssc_report.model import figures
from sssc_report.model.sampling import ModelSamples
from sssc_report.page import Block, Page, Paragraph, Section, Table
from sssc_report.style import WIDTH_IN, Plot
from sssc_report.tables import RESIDUALS

_REGIONS = {
    "number": ("No.", "d"),
    "name": ("Region", ""),
    "moho_km": ("Moho (km)", ".1f"),
    "crust_vp_km_s": ("Crust Vp", ".2f"),
    "crust_vs_km_s": ("Crust Vs", ".2f"),
    "pn_km_s": ("Pn", ".2f"),
    "sn_km_s": ("Sn", ".2f"),
    "gradient_per_s": ("Gradient (1/s)", ".4f"),
}


def model_page(model: ModelSamples, scores: pd.DataFrame | None = None) -> Page:
    """Maps and slices of a model and, if it has just been learned, its scores."""
    about: list[Block] = [Paragraph(note) for note in model.notes]
    if scores is not None:
        about.append(_scores(scores))
    sections = {
        "": about,
        "Maps": list(_maps(model)),
        "Inversion": list(_inversion(model)),
        "Curves": list(_curves(model)),
        "Cross-sections": list(_slices(model)),
    }
    filled = [Section(title, blocks) for title, blocks in sections.items() if blocks]
    return Page(f"Earth model: {model.name}", filled, synthetic=model.synthetic)


def _scores(scores: pd.DataFrame) -> Table:
    headings = {name: score.heading for name, score in RESIDUALS.items()}
    return Table(
        scores.rename(columns=lambda name: headings.get(name, name.capitalize())),
        "Residuals. Only the rows that leave events out say how well the model predicts.",
        {score.heading: score.form for score in RESIDUALS.values()},
    )


def _row_height_in(model: ModelSamples) -> float:
    return WIDTH_IN / 3.4 / model.view.aspect + 1.0


def _maps(model: ModelSamples) -> Iterator[Block]:
    caption = "The lines of the cross-sections, each from its station, and any regions."
    height_in = min(WIDTH_IN / model.view.aspect, 6)
    yield Plot("overview", caption, partial(figures.draw_overview, model=model), height_in)
    if model.images:
        caption = "The crust's speed is a vertical mean, and the mantle's is 10 km under the Moho."
        draw = partial(figures.draw_structure, model=model)
        yield Plot("structure", caption, draw, _row_height_in(model))
    if len(model.regions):
        shown = {name: look for name, look in _REGIONS.items() if name in model.regions}
        table = model.regions[list(shown)].rename(columns={n: h for n, (h, _) in shown.items()})
        yield Table(table, "The regions in view. Speeds are in km/s.", dict(shown.values()))


def _inversion(model: ModelSamples) -> Iterator[Block]:
    for layer, images in model.inverted.items():
        yield Plot(
            f"inverted-{layer.lower().replace(' ', '-')}",
            f"{layer}: the change from the starting model, the rays about each node, and the width "
            "of the smallest feature that is recovered. A blank has no rays, or no resolution.",
            partial(figures.draw_inverted, model=model, images=images),
            _row_height_in(model),
        )


def _curves(model: ModelSamples) -> Iterator[Block]:
    for phase, (distance_km, late_s) in model.curves.items():
        draw = partial(figures.draw_curves, distance_km=distance_km, late_s=late_s)
        yield Plot(f"curves-{phase}", f"{phase}, for a path that lies in one region.", draw, 3.6)


def _slices(model: ModelSamples) -> Iterator[Block]:
    for number, part in enumerate(model.slices):
        name, place = figures.letter(number), (part.latitude[0], part.longitude[0])
        caption = (
            f"{name}: from sources {model.source_km:g} km deep to a station at "
            f"{place[0]:.2f}°, {place[1]:.2f}°."
        )
        if model.images:
            caption += " Rays that bend sideways are projected onto the section."
        draw = partial(figures.draw_slice, model=model, part=part)
        yield Plot(f"section-{name}", caption, draw, 4.6 if model.images else 2.2)
