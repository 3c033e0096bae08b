"""The flows of amplitude calibration."""

from pathlib import Path

import pandas as pd
from prefect import flow

from flows.amplitude.corrections import make_maps
from flows.amplitude.stages import fit_sites_and_paths, fit_sources, measure_spectra, store_pairs
from sssc_report.amplitude import write_report
from tasks.amplitude.plan import MeasurementPlan


@flow(name="amplitude")
def calibrate_amplitudes(plan: MeasurementPlan, pairs: pd.DataFrame) -> Path:
    """Run every stage, and return the report."""
    store_pairs(plan.results, pairs)
    measure_spectra(plan)  # a job for each event
    fit_sources(plan.results)  # for each batch of pairs
    fit_sites_and_paths(plan.results)  # for each phase
    make_maps(plan.results)  # for each band, and for each phase and fold of left-out events
    return write_report(plan.results)


@flow(name="amplitude-measure")
def measure_records(plan: MeasurementPlan) -> None:
    """Measure spectra and coda envelopes."""
    measure_spectra(plan)
