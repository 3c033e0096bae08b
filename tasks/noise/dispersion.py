"""Measuring group speeds, on a project's stacks or on SAC files."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store.noise.results import COLUMNS, NoiseFolder
from data_catalog.store.noise.sac import Correlation
from data_catalog.store.noise.stacks import Stacks
from sssc_core.arrays import Bools
from sssc_core.noise.correlation import lag_sides
from sssc_core.noise.dispersion import DispersionRules, PathAnalysis, best_band
from sssc_core.noise.network import ENDS

log = logging.getLogger("sssc.noise")


@dataclass(frozen=True, eq=False)
class StackedPair:
    """A pair's row in `pairs.csv`, and which of its three-month stacks have enough days."""

    name: str
    row: int
    distance_km: float
    seasons: Bools

    def __str__(self) -> str:
        return self.name


@job("dispersion")
def measure_pair(shared: tuple[NoiseFolder, DispersionRules], pair: StackedPair) -> pd.DataFrame:
    """Measure each period in the band that suits it best. The table's index is the pair's row."""
    stacks, rules = Stacks(shared[0]), shared[1]
    band_of, curves = best_band(stacks.bands, rules.periods_s), []
    for band in np.unique(band_of[band_of >= 0]).tolist():
        own = replace(rules, periods_s=rules.periods_s[band_of == band])
        sides = lag_sides(stacks.full(pair.row, band))
        seasons = lag_sides(stacks.seasonal(pair.row, band)[pair.seasons]).mean(axis=0)
        curves.append(PathAnalysis(sides, stacks.step_s, pair.distance_km, own).measure(seasons))
    return pd.concat(curves).sort_values("period_s").assign(row=pair.row).set_index("row")


def measure_file(path: Path, stack: Correlation, rules: DispersionRules) -> pd.DataFrame:
    """Measure a SAC stack, and say so if it gives nothing."""
    rows = PathAnalysis(stack.sides, stack.step_s, stack.distance_km, rules).measure()
    if (rows["note"] != "").all():
        log.warning("%s gives no measurement: %s.", path, "; ".join(rows["note"].unique()))
    ends = dict(zip(ENDS, stack.ends, strict=True))
    rows = rows.assign(file=str(path), distance_km=round(stack.distance_km, 3), **ends)
    of_projects = {"station1", "station2", "seasons", "days"}
    return rows[["file", *(name for name in COLUMNS["rejected"] if name not in of_projects)]]


def accepted_and_rejected(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Part the measurements, and say how many each rule took."""
    passed = rows["note"] == ""
    counts = rows["note"][~passed].value_counts()
    reasons = "; ".join(f"{reason}, {count}" for reason, count in counts.items()) or "none"
    level = logging.INFO if passed.any() else logging.WARNING
    log.log(level, "%d of %d measurements pass. Rejected: %s.", passed.sum(), len(rows), reasons)
    return rows[passed].drop(columns="note").reset_index(drop=True), rows[~passed]
