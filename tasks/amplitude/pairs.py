"""Stage 1: pairs of nearby events."""

import logging
from pathlib import Path

import pandas as pd

from data_catalog.settings.amplitude import PairSettings
from data_catalog.store.amplitude.inputs import read_pairs
from data_catalog.store.amplitude.results import Results
from sssc_core import sphere
from sssc_core.amplitude.pairs import select_pairs

log = logging.getLogger("sssc.amplitude")


def find_pairs(events: pd.DataFrame, settings: PairSettings, base: Path) -> pd.DataFrame:
    """The pairs that the rules choose, or those of the settings' file, which is under `base`."""
    if settings.file:
        listed, names = read_pairs(base / settings.file, events["event"]), pd.Index(events["event"])
        first, second = (names.get_indexer(listed[role]) for role in ("large", "small"))
    else:
        if unsized := int(events["magnitude"].isna().sum()):
            log.warning("%d of %d events have no magnitude, and so no pair.", unsized, len(events))
        first, second = select_pairs(
            *events[["latitude", "longitude", "magnitude"]].to_numpy(float).T,
            **settings.model_dump(exclude={"file"}),
        )
    large, small = (events.iloc[rows].reset_index(drop=True) for rows in (first, second))
    ends = (
        event[axis].to_numpy(float)
        for event in (large, small)
        for axis in ("latitude", "longitude")
    )
    if large.empty:
        log.warning(
            "No two events make a pair: within %(max_separation_km)g km, with magnitudes "
            "%(min_magnitude_difference)g apart, the larger at least %(min_magnitude)g.",
            settings.model_dump(),
        )
    return pd.DataFrame(
        {
            "large": large["event"],
            "small": small["event"],
            "separation_km": sphere.distance_km(*ends).round(3),
            "large_magnitude": large["magnitude"],
            "small_magnitude": small["magnitude"],
        }
    )


def store_pairs(results: Results, pairs: pd.DataFrame) -> None:
    """Write pairs.csv."""
    with results.stage("pairs"):
        results.write("pairs", pairs)
    log.info(
        "Found %d pairs among %d events.", len(pairs), pairs[["large", "small"]].stack().nunique()
    )
