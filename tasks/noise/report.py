"""Gathering what the report and the dispersion pictures show."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.store.noise.maps import read_maps
from data_catalog.store.noise.results import COLUMNS, NoiseFolder
from data_catalog.store.noise.sac import Correlation, file_stem
from data_catalog.store.noise.stacks import Stacks
from sssc_core.noise.correlation import lag_sides
from sssc_core.noise.dispersion import DispersionRules, PathAnalysis
from sssc_report.noise import PathDiagrams, build_page, diagrams_plot, section_plot
from sssc_report.page import Page

_MOST_TRACES, _MOST_PICTURES = 60, 5


def report_page(results: NoiseFolder) -> Page:
    """The report on all the stages that have run."""
    results.require("days")
    tables = {name: results.read(name) for name in COLUMNS}
    pairs, rows, sections, pictures = tables["pairs"], results.measurements(), [], []
    if len(pairs):
        stacks, shown = Stacks(results), _spread(pairs, _MOST_TRACES)
        for band, name in enumerate(stacks.bands):
            traces = np.array([stacks.full(number, band) for number in shown.index])
            sections.append(section_plot(str(name), shown["distance_km"], stacks.step_s, traces))
    if len(rows):
        rules = replace(results.dispersion_rules(), periods_s=np.unique(rows["period_s"]))
        for pair in _spread(pairs, _MOST_PICTURES).itertuples():
            own = rows[(rows["station1"] == pair.station1) & (rows["station2"] == pair.station2)]
            sides = lag_sides(stacks.full(pair.Index, 0))
            diagrams = PathAnalysis(sides, stacks.step_s, pair.distance_km, rules).diagrams()
            title = f"{pair.station1} – {pair.station2}"
            pictures.append(PathDiagrams(title, pair.distance_km, diagrams, own))
    maps = read_maps(results.maps_path) if results.maps_path.exists() else None
    return build_page(results.settings, tables, results.sites(), sections, pictures, maps)


def save_pictures(
    stacks: Iterable[tuple[Path, Correlation]],
    rows: pd.DataFrame,
    rules: DispersionRules,
    folder: Path,
) -> None:
    """Draw each SAC stack's diagrams under its measurements, a PNG file for each."""
    taken, by_file = Counter[str](), rows.groupby("file")
    for path, stack in stacks:
        diagrams = PathAnalysis(stack.sides, stack.step_s, stack.distance_km, rules).diagrams()
        picture = PathDiagrams(path.name, stack.distance_km, diagrams, by_file.get_group(str(path)))
        taken[stem := file_stem(path.stem)] += 1
        name = stem if taken[stem] == 1 else f"{stem}-{taken[stem]}"
        diagrams_plot(picture, name).save(folder / f"{name}.png")


def _spread(pairs: pd.DataFrame, most: int) -> pd.DataFrame:
    """Pairs at evenly spaced ranks of distance, chosen without regard to their quality."""
    ranks = np.unique(np.linspace(0, len(pairs) - 1, most).round().astype(int))
    return pairs.sort_values("distance_km").iloc[ranks]
