"""Measuring group speeds, on a project's stacks or on SAC files."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.readers.waveforms.folders import find_files
from data_catalog.settings.noise import DispersionSettings
from data_catalog.store.noise.results import CURVE, ENDS, Results
from data_catalog.store.noise.sac import Correlation, read_sac
from data_catalog.store.noise.stacks import Stacks
from sssc_core.errors import InputError
from sssc_core.noise.correlation import symmetric
from sssc_core.noise.dispersion import Curve, Rejection, Rules, best_band, measure, too_scattered

log = logging.getLogger("sssc.noise")

_DIGITS = {"group_velocity_km_s": 4, "sigma_km_s": 4, "snr": 2, "distance_km": 3}


class PairToMeasure(NamedTuple):
    """A pair's row in `pairs.csv`, and the three-month stacks that have enough days."""

    name: str
    number: int
    distance_km: float
    seasons: list[int]

    def __str__(self) -> str:
        return self.name


def plan_pairs(results: Results) -> list[PairToMeasure]:
    """Every stacked pair."""
    results.require("correlate")
    stacks, settings = Stacks(results), results.settings.dispersion
    periods_s = settings.each_period_s
    outside = periods_s[best_band(stacks.bands, periods_s) < 0]
    bands = ", ".join(map(str, stacks.bands))
    if outside.size == periods_s.size:
        raise InputError(f"None of noise.dispersion.periods_s lies in the stacks' bands: {bands}.")
    if outside.size:
        listed = ", ".join(f"{period:g}" for period in outside)
        log.warning(
            "These periods lie outside the bands %s, and are not measured: %s", bands, listed
        )
    enough = stacks.season_days() >= settings.min_season_days
    return [
        PairToMeasure(
            f"{row.station1} {row.station2}", at, row.distance_km, seasons.nonzero()[0].tolist()
        )
        for at, (row, seasons) in enumerate(
            zip(results.read("pairs").itertuples(), enough, strict=True)
        )
    ]


@job("dispersion")
def measure_pair(results: Results, pair: PairToMeasure) -> list[Curve]:
    """Measure each period in the band that suits it best."""
    stacks, settings = Stacks(results), results.settings.dispersion
    band_of = best_band(stacks.bands, settings.each_period_s)
    return [
        measure(
            symmetric(stacks.full(pair.number, band)),
            stacks.step_s,
            pair.distance_km,
            settings.each_period_s[band_of == band],
            _rules(settings),
            list(symmetric(stacks.seasonal(pair.number, band)[pair.seasons])),
        )
        for band in np.unique(band_of[band_of >= 0]).tolist()
    ]


def store_dispersion(results: Results, curves: list[list[Curve]]) -> pd.DataFrame:
    """Write `dispersion.csv` and `rejected.csv`, and return the accepted measurements."""
    numbered = [(number, curve) for number, own in enumerate(curves) for curve in own]
    rows = _table(numbered, results.read("pairs"))
    passed = rows[rows["note"] == ""]
    ratio = results.settings.dispersion.max_sigma_ratio
    scattered = too_scattered(passed["period_s"].to_numpy(), passed["sigma_km_s"].to_numpy(), ratio)
    rows.loc[passed.index[scattered], "note"] = Rejection.SCATTER.value
    accepted, rejected = _judged(rows)
    results.write("rejected", rejected)
    results.write("dispersion", accepted)
    return accepted


def read_stacks(sources: Sequence[Path], skipped: list[str]) -> Iterator[tuple[Path, Correlation]]:
    """Each SAC stack at or under the paths, named as it was given. Faults go to `skipped`."""
    for source in sources:
        files, unlisted = find_files(source)
        skipped += [f"{each}." for each in unlisted]
        for path in (source / file.relative_to(source.absolute()) for file in files):
            try:
                yield path, read_sac(path)
            except InputError as error:
                skipped.append(str(error))


def measure_files(
    sources: Sequence[Path], settings: DispersionSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The accepted and the rejected measurements of SAC stacks."""
    curves: list[Curve] = []
    paths, skipped = [], list[str]()
    periods_s, rules = settings.each_period_s, _rules(settings)
    for path, stack in read_stacks(sources, skipped):
        curves.append(measure(stack.signal, stack.step_s, stack.distance_km, periods_s, rules))
        paths.append((str(path), stack.distance_km, *stack.ends))
    if not curves:
        names = ", ".join(map(str, sources))
        raise InputError("\n".join(skipped[:10]) or f"{names} holds no files.")
    for fault in skipped:
        log.warning("Skipped %s", fault)
    rows = _table(
        list(enumerate(curves)), pd.DataFrame(paths, columns=["file", "distance_km", *ENDS])
    )
    accepted, rejected = _judged(rows[["file", *CURVE, *ENDS, "note"]].drop(columns="seasons"))
    for file in sorted(set(rejected["file"]) - set(accepted["file"])):
        reasons = "; ".join(rejected["note"][rejected["file"] == file].unique())
        log.warning("%s gives no measurement: %s.", file, reasons)
    return accepted, rejected


def _rules(settings: DispersionSettings) -> Rules:
    return Rules(settings.speeds_km_s, settings.min_snr, settings.min_wavelengths)


def _table(curves: list[tuple[int, Curve]], paths: pd.DataFrame) -> pd.DataFrame:
    """A row for each path and period. Each curve comes with its path's row in `paths`."""
    names = vars(curves[0][1])
    rows = pd.DataFrame({n: np.concatenate([getattr(c, n) for _, c in curves]) for n in names})
    rows["row"] = np.concatenate([np.full(c.period_s.size, number) for number, c in curves])
    return rows.sort_values(["row", "period_s"], ignore_index=True).join(paths, on="row")


def _judged(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Part the accepted rows from the rejected, and say how many each rule took."""
    rows, passed = rows.drop(columns="row", errors="ignore").round(_DIGITS), rows["note"] == ""
    counts = rows["note"][~passed].value_counts()
    reasons = "; ".join(f"{reason}, {count}" for reason, count in counts.items()) or "none"
    level = logging.INFO if passed.any() else logging.WARNING
    log.log(level, "%d of %d measurements pass. Rejected: %s.", passed.sum(), len(rows), reasons)
    return rows[passed].drop(columns="note").reset_index(drop=True), rows[~passed]
