"""The jobs of the `sssc gt` commands."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.readers.ground_truth.models import LocalModel
from data_catalog.readers.ground_truth.records import read_records
from data_catalog.readers.waveforms import Archive
from data_catalog.settings.ground_truth import CorrelateOptions
from sssc_core.ground_truth import repeaters, resampling
from sssc_core.ground_truth.clusters import EventCluster
from sssc_core.ground_truth.correlation import Delay, cut_windows, delay
from sssc_core.ground_truth.links import PAIR


@dataclass(frozen=True, eq=False)
class StationGather:
    """One station's records of a group of neighbouring events, and the pairs to compare."""

    station: str
    archive: Archive
    windows: pd.DataFrame
    pairs: pd.DataFrame

    def __str__(self) -> str:
        return self.station


@job("correlate")
def correlate_gather(options: CorrelateOptions, gather: StationGather) -> pd.DataFrame:
    """Correlate every pair's P and S at one station."""
    distance_km = gather.windows.distance_km.median()
    windows = cut_windows(
        partial(read_records, gather.archive),
        gather.windows,
        gather.archive.segments.rate_hz.to_numpy(),
        options.band_hz or repeaters.usual_band_hz(distance_km),
        options.max_lag_s or repeaters.usual_lag_s(distance_km),
    )
    rows = []
    for first, second in gather.pairs.itertuples(index=False):
        for phase in "PS":
            one, other = windows.get((first, phase)), windows.get((second, phase))
            found = Delay(np.nan, np.nan, "no whole record of the window holds the band")
            if one and other:
                found = delay(one, other, options.min_correlation)
            rows.append((first, second, gather.station, phase, *found))
    return pd.DataFrame(rows, columns=[*PAIR, "station", "phase", *Delay._fields])


@job("relocate")
def relocate_networks(model: LocalModel, draws: resampling.NetworkDraws) -> pd.DataFrame:
    """Relocate one event with each of some networks."""
    return resampling.relocate_networks(model.earth, draws)


@job("relocate")
def relocate_cluster(model: LocalModel, cluster: EventCluster) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Relocate one cluster."""
    return cluster.relocate(model.earth)
