"""Measuring spectra and coda envelopes, each record once."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.store import content_key
from data_catalog.store.amplitude.arrays import cached_records
from data_catalog.store.amplitude.recordings import (
    EventFiles,
    Stamps,
    instruments_in,
    read_recordings,
    stamps_of,
)
from data_catalog.store.amplitude.results import AmplitudeResults
from sssc_core.amplitude.network import NetworkSpectra
from sssc_core.amplitude.records import (
    EventRecords,
    measure_records,
    three_component,
    usual_components,
)
from sssc_core.arrays import Bools
from tasks.amplitude.plan import LeftOut, MeasurementPlan


class MeasuredEvent(NamedTuple):
    """Where an event's records are in the cache, and what they hold."""

    event: str
    key: str
    stations: list[str]
    has_component: Bools
    left_out: list[LeftOut]


@job("measure spectra")
def measure_event(shared: tuple[AmplitudeResults, Stamps], source: EventFiles) -> MeasuredEvent:
    """Measure every channel of an event, with an inventory, unless the cache has it already."""
    results, inventory = shared
    settings, files = results.settings.measure, stamps_of(map(Path, source.files))
    key = content_key(source, files, inventory, settings, version("sssc"))
    arrays = results.cache.read(key)
    if arrays is None:
        recordings, skipped = read_recordings(source, instruments_in(inventory), settings)
        records = measure_records(recordings, settings.bands_hz, settings.correlation_band_hz)
        arrays = vars(records) | {"skipped": np.array(skipped, str).reshape(-1, 2)}
        results.cache.write(key, arrays)
    records = EventRecords.of(arrays)
    left_out = [(source.event, what, reason) for what, reason in arrays["skipped"].tolist()]
    if inventory:
        reason = "no response: used for ratios only"
        left_out += [(source.event, f"{code}?", reason) for code in records.raw_instrument if code]
    return MeasuredEvent(
        source.event, key, records.station.tolist(), records.has_component, left_out
    )


def gather_spectra(plan: MeasurementPlan, measured: Sequence[MeasuredEvent]) -> NetworkSpectra:
    """The three-component amplitudes of the events' cached records."""
    settings, counts = plan.results.settings, [len(each.stations) for each in measured]
    event = pd.Index(plan.events["event"]).get_indexer([each.event for each in measured])
    station = pd.Index(plan.stations["station"]).get_indexer(
        [s for m in measured for s in m.stations]
    )
    usual = usual_components(station, np.concatenate([each.has_component for each in measured]))
    parts = []
    for each, components in zip(measured, np.split(usual, np.cumsum(counts)[:-1]), strict=True):
        records = cached_records(plan.results, each.key)
        comparable = (records.raw_instrument == "") | (not plan.inventory)
        parts.append(three_component(records, components, comparable, settings.min_snr))
    arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return NetworkSpectra(
        plan.events,
        plan.stations,
        settings.measure.bands_hz,
        event.repeat(counts),
        station,
        **arrays,
    )
