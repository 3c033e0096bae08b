"""The parts of the search for reference events that are worth a cluster."""

import pandas as pd
from prefect import flow

from sssc_core.ground_truth.thresholds import Derivation
from tasks.ground_truth import correlate, derive, relocate


@flow(name="gt-derive")
def derive_criterion(experiment: derive.Experiment) -> Derivation:
    """Relocate known events with thousands of small networks, and find what the good ones share."""
    relocated = derive.relocate_networks.map(experiment.model, experiment.batches)
    return derive.conclude(experiment, relocated)


@flow(name="gt-relocate")
def relocate_clusters(survey: relocate.Survey) -> list[relocate.Relocated]:
    """Relocate each cluster by double differences."""
    return relocate.relocate_cluster.map(survey.model, survey.clusters)


@flow(name="gt-correlate")
def correlate_waveforms(survey: correlate.Survey) -> list[pd.DataFrame]:
    """Correlate the records of neighbouring events, station by station."""
    return correlate.correlate_gather.map(survey.options, survey.gathers)
