"""What there is to measure: each event's files, stations and windows."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.readers.model import reference_times
from data_catalog.readers.waveforms import scan_waveforms
from data_catalog.readers.waveforms.folders import find_files
from data_catalog.store.amplitude.recordings import (
    EventFiles,
    Stamps,
    StationChannels,
    instruments_in,
    stamps_of,
)
from data_catalog.store.amplitude.results import AmplitudeResults
from data_catalog.store.runs import current_run
from sssc_core import sphere
from sssc_core.amplitude.arrivals import match_stations, picked_times
from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.network import paths_between
from sssc_core.amplitude.windows import place_windows
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError

log = logging.getLogger("sssc.amplitude")

LeftOut = tuple[str, str, str]
"""An event or "", a channel or a file or "", and the reason."""

_USUAL_DEPTH_KM = 10.0


@dataclass(frozen=True, repr=False)
class MeasurementPlan:
    """The events that have records, and all that was left out on the way to them."""

    results: AmplitudeResults
    inventory: Stamps
    events: pd.DataFrame
    stations: pd.DataFrame
    recorded: list[EventFiles]
    left_out: list[LeftOut]

    def __repr__(self) -> str:
        return f"{len(self.recorded)} events at {len(self.stations)} stations"


def plan_measurements(
    results: AmplitudeResults, catalog: Bulletin, reference: str
) -> MeasurementPlan:
    """Match a project's waveforms to its catalog, and place the windows."""
    archive = scan_waveforms(results.inputs(results.settings.waveforms))
    named = results.inputs(results.settings.inventory)
    files, unlisted = find_files(named)
    if named and not files:
        raise InputError(f"The inventory {', '.join(map(str, named))} holds no files.")
    instruments = instruments_in(inventory := stamps_of(files))
    left_out = [("", *skipped) for skipped in (*archive.skipped, *unlisted, *instruments.skipped)]

    running = archive.after(catalog.events.set_index("event")["time_s"])
    names, stations = match_stations(running, catalog.stations, instruments.position)
    running = running.assign(station=names)
    records = running.loc[running["station"] != "", ["event", "station"]].drop_duplicates()
    times = predicted_times(records, catalog.events, stations, reference, results.folder.parent)
    recorded = list(_events(results, catalog, archive.segments, running, times, left_out))
    if not recorded:
        example = " For example, {1} {0}: {2}.".format(*left_out[-1]) if left_out else ""
        raise InputError(
            f"No waveform records an event of the catalog at a known station.{example}"
        )
    events = catalog.events[["event", "latitude", "longitude", "depth_km", "magnitude"]]
    unrecorded = events["event"][~events["event"].isin([each.event for each in recorded])]
    left_out += [(event, "", "no waveforms") for event in unrecorded]
    used = set(running["path"]).union(*(each.files for each in recorded))
    idle = sorted(set(archive.segments["path"]) - used)
    left_out += [("", path, "no event: the catalog has none in its time") for path in idle]
    return MeasurementPlan(results, inventory, events, stations, recorded, left_out)


def predicted_times(
    records: pd.DataFrame,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    reference: str,
    project_folder: Path,
) -> pd.DataFrame:
    """For each (event, station) of `records`: distance_km, and the travel time of each phase.

    Times are those of the published calibration where it has them, and otherwise the reference's.
    They are rounded because measurements are cached by them, and their last digits vary from one
    process to the next.
    """
    events = events.set_index("event").loc[records["event"]]
    paths = paths_between(events, stations.set_index("station").loc[records["station"]])
    depth_km = events["depth_km"].fillna(_USUAL_DEPTH_KM).to_numpy(float)
    tables, distance_deg = reference_times(reference), paths.distance_km / sphere.KM_PER_DEG
    times_s = np.array([tables.time_s(phase, distance_deg, depth_km) for phase in REGIONAL_PHASES])
    if current_run(project_folder):
        from data_catalog.store.calibration import open_finished_run  # it is slow to import

        run, phases = open_finished_run(project_folder), np.array(REGIONAL_PHASES)[:, None]
        asked = records["station"].to_numpy(), phases, (paths[0], paths[1], depth_km)
        found_s = run.network.predict(*asked).travel_time_s
        times_s = np.where(np.isfinite(found_s), found_s, times_s)
        calibrated = np.isfinite(found_s).any(axis=0).sum()
        log.info("The published run has times for %d of %d records.", calibrated, len(records))
    times = records.assign(
        distance_km=paths.distance_km, **dict(zip(REGIONAL_PHASES, times_s, strict=True))
    )
    return times.set_index(["event", "station"]).round(3)


def _events(
    results: AmplitudeResults,
    catalog: Bulletin,
    segments: pd.DataFrame,
    running: pd.DataFrame,
    times: pd.DataFrame,
    left_out: list[LeftOut],
) -> Iterator[EventFiles]:
    """Each event's windows, and every file that holds a part of them.

    `running` has the channels that ran after each origin. The noise before it, or the late coda,
    may lie in other `segments`. Channels that cannot have windows are added to `left_out`.
    """
    settings, picked, predicted = (
        results.settings.measure,
        picked_times(catalog),
        times.to_dict("index"),
    )
    by_channel = {
        channel: (own["start_s"].to_numpy(), own["end_s"].to_numpy(), own["path"].to_numpy())
        for channel, own in segments.groupby("channel")
    }
    for (event, origin_s), own in running.groupby(["event", "origin_s"]):
        stations, files = [], set()
        for station, names in own.groupby("station")["channel"].unique().items():
            channels, times_s = tuple(sorted(names)), predicted.get((event, station), {})
            distance_km = times_s.pop("distance_km", np.nan)
            if not distance_km <= settings.max_distance_km:
                reason = f"too far: {distance_km:,.0f} km" if station else "unknown station"
                left_out += [(event, channel, reason) for channel in channels]
                continue
            windows = place_windows(distance_km, times_s, picked[event, station], settings.window_s)
            stations.append(StationChannels(station, channels, distance_km, windows))
            first_s, last_s = origin_s + np.add(windows.span_s, (-1, 1))
            for starts_s, ends_s, paths in map(by_channel.__getitem__, channels):
                files.update(paths[(ends_s >= first_s) & (starts_s <= last_s)])
        if stations:
            yield EventFiles(event, origin_s, tuple(sorted(files)), tuple(stations))
