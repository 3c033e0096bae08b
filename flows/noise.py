"""Ambient-noise tomography: from day files to group-speed maps (Bensen and others, 2007)."""

from pathlib import Path

import pandas as pd
from prefect import flow

from data_catalog.store.noise.results import Results
from tasks.noise.arrivals import project_surfaces, write_surface
from tasks.noise.correlate import correlate_month, plan_months, plan_stacks, stack_tile
from tasks.noise.days import Survey, prepare_day, store_days
from tasks.noise.dispersion import measure_pair, plan_pairs, store_dispersion
from tasks.noise.maps import fit_period, plan_periods, project_measurements, store_maps
from tasks.noise.report import write_report


@flow(name="noise")
def whole_chain(survey: Survey) -> Path:
    """Run every stage, and return the report."""
    days.fn(survey)
    correlate.fn(survey.results)
    dispersion.fn(survey.results)
    maps.fn(survey.results)
    return write_report(survey.results)


@flow(name="noise-days")
def days(survey: Survey) -> pd.DataFrame:
    """Prepare the station-days that are new or have changed, and return the ledger."""
    return store_days(survey, prepare_day.map(survey.results, survey.pending))


@flow(name="noise-correlate")
def correlate(results: Results) -> pd.DataFrame:
    """Correlate the months that have changed, stack all months, and return the pairs."""
    network = plan_months(results)
    sums = correlate_month.map(results, network.work)
    stack_tile.map(results, plan_stacks(results, network, sums))
    return results.read("pairs")


@flow(name="noise-dispersion")
def dispersion(results: Results) -> pd.DataFrame:
    """Measure every pair, and return the measurements that pass the rules."""
    return store_dispersion(results, measure_pair.map(results, plan_pairs(results)))


@flow(name="noise-maps")
def maps(results: Results) -> None:
    """Map each period, and write every station's corrections."""
    periods = plan_periods(project_measurements(results), results.settings.maps)
    store_maps(results, periods, fit_period.map(results.settings.maps, periods))
    write_surface.map(results.maps_path, project_surfaces(results))
