"""Making a period's speed map, and a station's corrections from the maps."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store.noise.maps import read_maps, write_corrections
from data_catalog.store.noise.results import COLUMNS
from data_catalog.store.noise.sac import file_stem
from sssc_core.noise.mapping import FEWEST_PATHS, MapFit, fit_map
from sssc_core.noise.network import ENDS, paths_of
from sssc_core.noise.speed_maps import GroupSpeedMaps
from sssc_core.tomography import MapGrid

log = logging.getLogger("sssc.noise")


@dataclass(frozen=True, eq=False)
class PeriodPaths:
    """The measurements of one period, and the grid that all periods share."""

    period_s: float
    rows: pd.DataFrame
    grid: MapGrid

    def __str__(self) -> str:
        return "the map" if np.isnan(self.period_s) else f"{self.period_s:g} s"


def paths_by_period(rows: pd.DataFrame, spacing_deg: float) -> list[PeriodPaths]:
    """The periods that have enough paths for a map."""
    groups = list(rows.groupby(rows["period_s"].round(3), dropna=False))
    enough = [(period_s, own) for period_s, own in groups if len(own) >= FEWEST_PATHS]
    if not enough:
        return []
    if few := [f"{period_s:g}" for period_s, own in groups if len(own) < FEWEST_PATHS]:
        listed = ", ".join(few[:12]) + ", ..." * (len(few) > 12)
        log.warning("No map at %s s: each has under %d paths.", listed, FEWEST_PATHS)
    ends = pd.concat(own[ENDS] for _, own in enough).drop_duplicates()
    grid = MapGrid.covering_paths(*paths_of(ends), spacing_deg, spacing_deg)
    return [PeriodPaths(period_s, own, grid) for period_s, own in enough]


@job("map")
def fit_period(outlier_sigmas: float, period: PeriodPaths) -> MapFit:
    """Invert one period's measurements."""
    velocity, sigma = period.rows[["velocity_km_s", "sigma_km_s"]].to_numpy(float).T
    stated = None if np.isnan(sigma).all() else sigma
    return fit_map(period.grid, paths_of(period.rows), velocity, stated, outlier_sigmas)


def gather_maps(
    periods: list[PeriodPaths], fits: list[MapFit], synthetic: bool = False
) -> tuple[GroupSpeedMaps, pd.DataFrame]:
    """The maps of all periods, and the outliers that were left out of them."""
    maps = GroupSpeedMaps.of(periods[0].grid, [each.period_s for each in periods], fits, synthetic)
    outliers = pd.concat(
        period.rows.assign(predicted_km_s=fit.predicted_km_s.round(4))[~fit.kept]
        for period, fit in zip(periods, fits, strict=True)
    )
    log.info("Paths mapped: %d. Outliers left out: %d.", maps.paths_used.sum(), len(outliers))
    if flat := [str(periods[number]) for number in np.flatnonzero(maps.is_flat)]:
        log.warning(
            "For %s, no map predicts left-out paths better than their median speed does. That "
            "speed stands everywhere, and sigma_km_s says how far off it may be.",
            ", ".join(flat),
        )
    return maps, outliers[COLUMNS["outliers"]]


@job("corrections")
def write_surface(paths: tuple[Path, Path], station: tuple[str, float, float]) -> Path:
    """From the file of the maps, write a station's corrections into a folder."""
    maps, (name, latitude, longitude) = read_maps(paths[0]), station
    if not maps.grid.contains(latitude, longitude):
        log.warning("%s is off the map: only paths that lie mostly on it are corrected.", name)
    write_corrections(path := paths[1] / f"{file_stem(name)}.nc", maps, *station)
    return path
