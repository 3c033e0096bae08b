"""The events that a run's corrections were made from, and so cannot be tested on."""

import logging

import numpy as np
import pandas as pd

from data_catalog.readers.model import earth_fingerprint, load_model
from data_catalog.readers.model.source import BUILT_IN
from data_catalog.readers.tables import parse_time
from data_catalog.store.calibration.published import FinishedRun
from sssc_core.arrays import Floats
from sssc_core.calibration import Kind
from sssc_core.errors import InputError

log = logging.getLogger("sssc.corrections")


def reference_events(source: FinishedRun) -> pd.DataFrame:
    """The run's table of those events whose picks it used, with their `time_s`."""
    events = source.table("events")
    events = events[events.event.isin(source.table("residuals").event)]
    return events.assign(time_s=events.time.map(parse_time).astype(float))


def origins_seen_s(source: FinishedRun, kind: Kind) -> Floats:
    """The sorted origin times of the events that shaped one kind of time."""
    if kind == "none":
        return np.zeros(0)
    record, seen_s = source.run.record, list[float]()
    model, folder = record["settings"]["model"], source.run.project_folder
    if kind == "kriged" or model.get("learn", "none") != "none":
        seen_s += list(reference_events(source).time_s)
    if kind == "kriged" and (source.run.folder / "relocated.csv").exists():
        seen_s += [parse_time(time) for time in source.table("relocated").time if time]
    if model["source"] not in BUILT_IN:
        try:
            is_same = earth_fingerprint(model["source"], folder) == record["inputs"]["model"]
            learned = load_model(model["source"], folder).learned if is_same else None
        except InputError:
            is_same, learned = False, None
        if not is_same:
            log.warning(
                'The model "%s" has changed since run %s. It is taken to have been learned from '
                "that run's events, and from no others.",
                *(model["source"], source.run.name),
            )
            seen_s += list(reference_events(source).time_s)
        seen_s += learned.origin_times_s if learned else []
    return np.unique(np.array(seen_s, float))
