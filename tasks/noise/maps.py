"""Making speed maps, a job for each period."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.settings.noise import MapSettings
from data_catalog.store.noise.netcdf import write_maps
from data_catalog.store.noise.results import COLUMNS, ENDS, Results
from data_catalog.store.noise.tables import Table, paths_of, read_measurements
from sssc_core.errors import InputError
from sssc_core.noise.mapping import FEWEST_PATHS, MapFit, fit_map
from sssc_core.noise.speed_maps import SpeedMaps
from sssc_core.tomography import MapGrid

log = logging.getLogger("sssc.noise")


@dataclass(frozen=True, eq=False)
class Period:
    """The measurements of one period, and the grid that all periods share."""

    period_s: float
    rows: pd.DataFrame
    grid: MapGrid

    def __str__(self) -> str:
        return "the map" if np.isnan(self.period_s) else f"{self.period_s:g} s"


def read_earthquakes(results: Results) -> list[pd.DataFrame]:
    """The project's further measurements, which need periods and uncertainties to be merged."""
    tables = []
    for path in results.inputs(results.settings.maps.earthquakes):
        tables.append(read_measurements([path]))
        if tables[-1][["period_s", "sigma_km_s"]].isna().any(axis=None):
            raise InputError(f"{path} needs period_s and sigma_km_s, to be merged with the noise.")
    return tables


def project_measurements(results: Results) -> pd.DataFrame:
    """The project's measurements from noise and earthquakes, at the periods to be mapped."""
    results.require("dispersion")
    noise = results.read("dispersion").rename(columns={"group_velocity_km_s": "velocity_km_s"})
    noise["path"] = noise["station1"] + " " + noise["station2"]
    rows = pd.concat([noise, *read_earthquakes(results)], ignore_index=True)
    rows = rows[["path", "period_s", "velocity_km_s", "sigma_km_s", *ENDS]]
    return rows[rows["period_s"].between(*results.settings.maps.periods_s)]


def plan_periods(rows: pd.DataFrame, settings: MapSettings) -> list[Period]:
    """The periods that have enough paths for a map."""
    groups = list(rows.groupby(rows["period_s"].round(3), dropna=False))
    enough = [(period_s, own) for period_s, own in groups if len(own) >= FEWEST_PATHS]
    if not enough:
        return []
    if few := [f"{period_s:g}" for period_s, own in groups if len(own) < FEWEST_PATHS]:
        listed = ", ".join(few[:12]) + ", ..." * (len(few) > 12)
        log.warning("No map at %s s: each has under %d paths.", listed, FEWEST_PATHS)
    ends = pd.concat(own[ENDS] for _, own in enough).drop_duplicates()
    grid = MapGrid.covering_paths(*paths_of(ends), settings.spacing_deg, settings.spacing_deg)
    return [Period(period_s, own, grid) for period_s, own in enough]


@job("map")
def fit_period(settings: MapSettings, period: Period) -> MapFit:
    """Invert one period's measurements."""
    velocity, sigma = period.rows[["velocity_km_s", "sigma_km_s"]].to_numpy(float).T
    stated = None if np.isnan(sigma).all() else sigma
    return fit_map(period.grid, paths_of(period.rows), velocity, stated, settings.outlier_sigmas)


def _gather(
    periods: list[Period], fits: list[MapFit], synthetic: bool = False
) -> tuple[SpeedMaps, pd.DataFrame]:
    """The maps of all periods, and the outliers that were left out of them."""
    maps = SpeedMaps.of(periods[0].grid, [each.period_s for each in periods], fits, synthetic)
    outliers = pd.concat(
        period.rows.assign(predicted_km_s=fit.predicted_km_s.round(4))[~fit.kept]
        for period, fit in zip(periods, fits, strict=True)
    )
    log.info("Paths mapped: %d. Outliers left out: %d.", maps.paths_used.sum(), len(outliers))
    return maps, outliers[COLUMNS["outliers"]]


def map_tables(tables: Sequence[Table], settings: MapSettings) -> tuple[SpeedMaps, pd.DataFrame]:
    """The maps and the outliers of users' tables, at every period in them."""
    periods = plan_periods(read_measurements(tables), settings)
    if not periods:
        raise InputError(f"A map needs at least {FEWEST_PATHS} paths with the same period.")
    return _gather(periods, [fit_period(settings, period) for period in periods])


def store_maps(results: Results, periods: list[Period], fits: list[MapFit]) -> None:
    """Write the project's maps and outliers. With no periods, remove those of an earlier run."""
    outliers = pd.DataFrame()
    if periods:
        maps, outliers = _gather(periods, fits, results.settings.synthetic)
        write_maps(results.maps_path, maps)
    else:
        log.warning("There are no maps: no period has %d accepted paths.", FEWEST_PATHS)
        results.maps_path.unlink(missing_ok=True)
    results.write("outliers", outliers)
