"""Stage 2: spectra and coda envelopes, each record measured once."""

import logging
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.project import Project
from data_catalog.readers.waveforms import Instruments, read_instruments, scan_waveforms
from data_catalog.readers.waveforms.folders import find_files
from data_catalog.store import content_key
from data_catalog.store.amplitude.arrivals import (
    Coverage,
    find_coverage,
    picked_times,
    predicted_times,
)
from data_catalog.store.amplitude.recordings import EventFiles, Site, read_recordings
from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.stored import Spectra
from sssc_core.amplitude import records as core
from sssc_core.amplitude.windows import place_windows
from sssc_core.arrays import Bools, Ints
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError

log = logging.getLogger("sssc.amplitude")

Stamps = tuple[tuple[str, int, int], ...]
"""Files, each with its size and the time when it last changed."""
LeftOut = tuple[str, str, str]
"""An event or "", a channel or a file or "", and the reason."""


@dataclass(frozen=True)
class Setup:
    """What every job of this stage shares."""

    results: Results
    inventory: Stamps


@dataclass(frozen=True, repr=False)
class Survey:
    """What there is to measure."""

    setup: Setup
    events: pd.DataFrame
    stations: pd.DataFrame
    sources: list[EventFiles]
    left_out: list[LeftOut]

    def __repr__(self) -> str:
        return f"{len(self.sources)} events at {len(self.stations)} stations"


@dataclass(frozen=True)
class Measured:
    """Where an event's records are in the cache, and what they hold."""

    key: str
    stations: list[str]
    has_component: Bools
    left_out: list[LeftOut]


def survey(project: Project, catalog: Bulletin) -> Survey:
    """Match the project's waveforms to its catalog, and place the windows."""
    results = Results.of(project)
    archive = scan_waveforms(results.inputs(results.settings.waveforms))
    named = results.inputs(results.settings.inventory)
    files, unlisted = find_files(named)
    if named and not files:
        raise InputError(f"The inventory {', '.join(map(str, named))} holds no files.")
    inventory = _stamps(files)
    instruments = _instruments(inventory)
    coverage = find_coverage(catalog, archive, instruments)
    left_out = [("", *skipped) for skipped in (*archive.skipped, *unlisted, *instruments.skipped)]
    sources = _sources(project, catalog, coverage, left_out)
    if not sources:
        example = " For example, {1} {0}: {2}.".format(*left_out[-1]) if left_out else ""
        raise InputError(
            f"No waveform records an event of the catalog at a known station.{example}"
        )
    unrecorded = catalog.events["event"][~catalog.events["event"].isin([s.event for s in sources])]
    left_out += [(event, "", "no waveforms") for event in unrecorded]
    idle = sorted(set(archive.segments["path"]) - set(coverage.segments["path"]))
    left_out += [("", path, "no event: the catalog has none in its time") for path in idle]
    events = catalog.events[["event", "latitude", "longitude", "depth_km", "magnitude"]]
    return Survey(Setup(results, inventory), events, coverage.stations, sources, left_out)


@job("measure spectra")
def measure_event(setup: Setup, source: EventFiles) -> Measured:
    """Measure every channel of an event, unless the cache has it already."""
    settings, cache = setup.results.settings.measure, setup.results.cache
    files = _stamps([Path(file) for file in source.files])
    key = content_key(source, files, setup.inventory, settings, version("sssc"))
    arrays = cache.read(key)
    if arrays is None:
        recordings, skipped = read_recordings(source, _instruments(setup.inventory), settings)
        records = core.measure_records(recordings, settings.bands_hz, settings.correlation_band_hz)
        arrays = vars(records) | {"skipped": np.array(skipped, str).reshape(-1, 2)}
        cache.write(key, arrays)
    records = core.Records.of(arrays)
    left_out = [(source.event, what, reason) for what, reason in arrays["skipped"].tolist()]
    if setup.inventory:
        reason = "no response: used for ratios only"
        left_out += [(source.event, f"{code}?", reason) for code in records.raw_instrument if code]
    return Measured(key, records.station.tolist(), records.has_component, left_out)


def store_spectra(found: Survey, measured: list[Measured]) -> None:
    """Gather the events' records into spectra.zarr and spectra.csv."""
    results, stations = found.setup.results, found.stations
    left_out = pd.DataFrame(
        found.left_out + [row for each in measured for row in each.left_out],
        columns=["event", "channel", "reason"],
    )
    keys = {source.event: each.key for source, each in zip(found.sources, measured, strict=True)}
    event = pd.Index(found.events["event"]).get_indexer(list(keys))
    station = pd.Index(stations["station"]).get_indexer([s for m in measured for s in m.stations])
    with results.stage("measure"):
        results.write("left_out", left_out)
        if not station.size:
            raise InputError(
                f"No channel can be measured. {results.table_path('left_out')} says why."
            )
        spectra = Spectra(
            event_key=np.array([keys.get(name, "") for name in found.events["event"]]),
            frequency_hz=results.settings.measure.bands_hz,
            event=np.repeat(event, [len(each.stations) for each in measured]),
            station=station,
            **_three_component(found.setup, measured, station)._asdict(),
        )
        spectra.write(results)
        results.write("events", found.events)
        results.write("stations", stations)
        results.write("spectra", spectra.table(found.events, stations))
    results.cache.prune(keep=list(keys.values()))
    log.info("Measured %d records of %d events.", station.size, len(measured))
    if not found.setup.inventory:
        units = results.settings.measure.uncorrected_units
        log.warning(
            "There is no inventory, so samples are taken as proportional to ground %s.", units
        )
    if len(left_out):
        counts = left_out["reason"].str.partition(":")[0].value_counts()
        tally = ", ".join(f"{reason} ({count})" for reason, count in counts.items())
        log.warning("Left out: %s. See %s.", tally, results.table_path("left_out"))


def cached_records(results: Results, key: str) -> core.Records:
    """An event's records, as they were measured."""
    arrays = results.cache.read(key)
    if arrays is None:
        raise InputError(f'{results.cache.folder} lacks an event. Run "sssc amplitude measure".')
    return core.Records.of(arrays)


def _sources(
    project: Project, catalog: Bulletin, coverage: Coverage, left_out: list[LeftOut]
) -> list[EventFiles]:
    """Each event's files and windows. Channels that cannot have any are added to `left_out`."""
    settings = project.settings.amplitude.measure
    predicted = predicted_times(project, catalog, coverage).to_dict("index")
    picked, sources = picked_times(catalog), []
    for (event, origin_s), segments in coverage.segments.groupby(["event", "origin_s"]):
        sites, files = [], set()
        by_station: dict[str, list[tuple[str, str]]] = {}
        for row in segments.itertuples():
            by_station.setdefault(row.station, []).append((row.channel, row.path))
        for station, held in by_station.items():
            channels = tuple(sorted({channel for channel, _ in held}))
            times_s = predicted.get((event, station), {})
            distance_km = times_s.pop("distance_km", np.nan)
            if not distance_km <= settings.max_distance_km:
                reason = f"too far: {distance_km:,.0f} km" if station else "unknown station"
                left_out += [(event, channel, reason) for channel in channels]
                continue
            windows = place_windows(distance_km, times_s, picked[event, station], settings.window_s)
            sites.append(Site(station, channels, distance_km, windows))
            files |= {path for _, path in held}
        if sites:
            sources.append(EventFiles(event, origin_s, tuple(sorted(files)), tuple(sites)))
    return sources


def _three_component(setup: Setup, measured: list[Measured], station: Ints) -> core.Amplitudes:
    usual = core.usual_components(station, np.concatenate([m.has_component for m in measured]))
    starts = np.cumsum([len(each.stations) for each in measured])[:-1]
    min_snr, parts = setup.results.settings.min_snr, []
    for each, components in zip(measured, np.split(usual, starts), strict=True):
        records = cached_records(setup.results, each.key)
        comparable = (records.raw_instrument == "") | (not setup.inventory)
        parts.append(core.three_component(records, components, comparable, min_snr))
    return core.Amplitudes(*map(np.concatenate, zip(*parts, strict=True)))


def _stamps(paths: list[Path]) -> Stamps:
    return tuple((str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths)


@lru_cache(maxsize=1)
def _instruments(inventory: Stamps) -> Instruments:
    return read_instruments([path for path, _, _ in inventory]) if inventory else Instruments()
