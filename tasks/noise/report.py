"""Gathering what the report and the dispersion pictures show."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.settings.noise import DispersionSettings
from data_catalog.store.noise.netcdf import read_maps
from data_catalog.store.noise.results import COLUMNS, Results
from data_catalog.store.noise.sac import file_stem
from data_catalog.store.noise.stacks import Stacks
from sssc_core.arrays import Floats
from sssc_core.noise.correlation import symmetric
from sssc_core.noise.ftan import Ftan
from sssc_report.noise import Findings, Picture, RecordSection, build_page, picture_plot
from sssc_report.page import Page
from tasks.noise.dispersion import read_stacks

_MOST_TRACES, _MOST_PICTURES = 60, 5


def report_page(results: Results) -> Page:
    """The report on all the stages that have run."""
    results.require("days")
    tables = {name: results.read(name) for name in COLUMNS}
    pairs, sections, pictures = tables["pairs"], [], []
    rows = pd.concat([tables["dispersion"].assign(note=""), tables["rejected"]])
    if len(pairs):
        stacks = Stacks(results)
        shown = _spread(pairs, _MOST_TRACES)
        for band, name in enumerate(stacks.bands):
            traces = np.array([stacks.full(number, band) for number in shown.index])
            sections.append(
                RecordSection(str(name), shown["distance_km"].to_numpy(), stacks.step_s, traces)
            )
        for pair in _spread(pairs, _MOST_PICTURES).itertuples() if len(rows) else ():
            own = rows[(rows["station1"] == pair.station1) & (rows["station2"] == pair.station2)]
            signal = symmetric(stacks.full(pair.Index, 0))
            title = f"{pair.station1} – {pair.station2}"
            path = signal, stacks.step_s, pair.distance_km
            pictures.append(_picture(title, *path, own, results.settings.dispersion))
    maps = read_maps(results.maps_path) if results.maps_path.exists() else None
    return build_page(Findings(results.settings, tables, results.sites(), sections, pictures, maps))


def write_report(results: Results) -> Path:
    """Write `report.html`."""
    return report_page(results).write(results.report_path)


def save_pictures(
    sources: Sequence[Path], rows: pd.DataFrame, settings: DispersionSettings, folder: Path
) -> None:
    """Draw each SAC stack's diagrams under its measurements, a PNG file for each."""
    taken: Counter[str] = Counter()
    by_file = rows.fillna({"note": ""}).groupby("file")
    for path, stack in read_stacks(sources, []):
        own = by_file.get_group(str(path))
        picture = _picture(path.name, stack.signal, stack.step_s, stack.distance_km, own, settings)
        taken[stem := file_stem(path.stem)] += 1
        name = stem if taken[stem] == 1 else f"{stem}-{taken[stem]}"
        picture_plot(picture, name).save(folder / f"{name}.png")


def _picture(
    title: str,
    signal: Floats,
    step_s: float,
    distance_km: float,
    rows: pd.DataFrame,
    settings: DispersionSettings,
) -> Picture:
    periods_s = rows["period_s"].to_numpy() if len(rows) else settings.each_period_s
    ftan = Ftan(signal.size, step_s, distance_km, periods_s, settings.speeds_km_s)
    return Picture(title, distance_km, ftan.diagrams(signal) if ftan.has_window else (), rows)


def _spread(pairs: pd.DataFrame, most: int) -> pd.DataFrame:
    """Pairs at evenly spaced ranks of distance, chosen without regard to their quality."""
    ranks = np.unique(np.linspace(0, len(pairs) - 1, most).round().astype(int))
    return pairs.sort_values("distance_km").iloc[ranks]
