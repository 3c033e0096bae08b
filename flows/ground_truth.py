"""The parts of the search for reference events that can be shared among workers."""

import pandas as pd

from data_catalog.project import Project
from flows.one_job import run_job
from sssc_core.ground_truth.repeaters import Correlations
from sssc_core.ground_truth.thresholds import Derivation
from tasks.ground_truth import correlate, derive, relocate

# Less work than this is done sooner than a cluster starts.
TIMES_WORTH_A_CLUSTER, WINDOWS_WORTH_A_CLUSTER = 300_000, 5_000


def derive_criterion(project: Project, experiment: derive.Experiment) -> Derivation:
    """Relocate known events with thousands of small networks, and find what the good ones share."""
    work = derive.relocate_networks, experiment.model, experiment.batches
    return derive.conclude(experiment, run_job("gt-derive", project, *work))


def relocate_clusters(
    project: Project | None, survey: relocate.Survey, dry_run: bool
) -> pd.DataFrame:
    """Relocate each cluster of events by double differences, and promote the anchored ones."""
    # The largest is one job however many workers there are, so only the others count.
    is_much = sum(len(each.times) for each in survey.clusters[1:]) >= TIMES_WORTH_A_CLUSTER
    work = relocate.relocate_cluster, survey.model, survey.clusters
    relocated = run_job("gt-relocate", project, *work, on_cluster=is_much)
    return relocate.conclude(survey, relocated, dry_run)


def correlate_waveforms(project: Project | None, survey: correlate.Survey) -> Correlations:
    """Correlate the records of neighbouring events, station by station, and group the repeats."""
    is_much = sum(len(each.windows) for each in survey.gathers) >= WINDOWS_WORTH_A_CLUSTER
    work = correlate.correlate_gather, survey.options, survey.gathers
    return correlate.conclude(survey, run_job("gt-correlate", project, *work, on_cluster=is_much))
