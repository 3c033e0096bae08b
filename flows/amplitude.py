"""Amplitude calibration: from records to source, path and site terms (Fisk and Phillips, 2011)."""

from pathlib import Path

import pandas as pd
from prefect import flow

from data_catalog.project import Project
from data_catalog.store.amplitude.results import Results
from flows.one_job import run_job
from sssc_report.amplitude import write_report
from tasks.amplitude.maps import make_maps
from tasks.amplitude.measure import Survey, measure_event, store_spectra
from tasks.amplitude.pairs import store_pairs
from tasks.amplitude.paths import fit_sites_and_paths
from tasks.amplitude.sources import batches, fit_pairs, store_sources

_BATCHES_WORTH_A_CLUSTER = 20  # fewer are fitted sooner than a cluster starts


@flow(name="amplitude")
def calibrate_amplitudes(survey: Survey, pairs: pd.DataFrame) -> Path:
    """Run every stage, and return the report."""
    results = survey.setup.results
    store_pairs(results, pairs)
    store_spectra(survey, measure_event.map(survey.setup, survey.sources))
    store_sources(results, fit_pairs.map(results, batches(results)))
    fit_sites_and_paths(results)
    make_maps(results)
    return write_report(results)


@flow(name="amplitude-measure")
def measure_records(survey: Survey) -> None:
    """Measure spectra and coda envelopes."""
    store_spectra(survey, measure_event.map(survey.setup, survey.sources))


def fit_sources(results: Results, project: Project | None) -> None:
    """Fit the pairs' ratios and tie their moments together, on a cluster if there are many."""
    work = batches(results)
    is_much = len(work) >= _BATCHES_WORTH_A_CLUSTER
    fits = run_job("amplitude-sources", project, fit_pairs, results, work, on_cluster=is_much)
    store_sources(results, fits)
