"""Which station recorded which event, and reading one station's records."""

import glob
import logging

import numpy as np
import pandas as pd

from data_catalog.readers.waveforms import Archive
from sssc_core.errors import InputError
from sssc_core.ground_truth.bulletin import site_names
from sssc_core.ground_truth.correlation import ChannelRecord

log = logging.getLogger("sssc.ground_truth")


def recorder_of(channels: pd.Series) -> pd.Series:
    """NET.STA, of each NET.STA.LOC.CHA."""
    return channels.str.rsplit(".", n=2).str[0].astype(str)


def recordings(archive: Archive, events: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Each `event`, each `station` that was recording soon after it, and the `recorder` there.

    Two networks may use one code for different places, so a station has one recorder of an event.
    """
    segments = archive.after(events.time_s)
    rows = pd.DataFrame({"event": segments.event, "recorder": recorder_of(segments.channel)})
    rows = rows.astype(str).drop_duplicates(ignore_index=True)
    rows["network"], rows["station"] = (
        rows.recorder.str.split(".").str[n].astype(str) for n in (0, 1)
    )
    rows["station"] = site_names(rows, events, stations)
    rows["foreign"] = rows.network != rows.station.map(stations.network)
    rows = rows.sort_values(["foreign", "recorder", "event"])
    lost = rows.station.isna() | rows.duplicated(["event", "station"])
    if lost.any():
        names = ", ".join(sorted(rows.recorder[lost].str.lstrip(".").unique()))
        log.warning("Left out stations that have no position: %s.", names)
    return rows.loc[~lost, ["event", "station", "recorder"]]


def station_archive(archive: Archive, rows: pd.DataFrame) -> Archive:
    """The part of an archive that the rows' recorders made."""
    segments = archive.segments
    prefixes = tuple(rows.recorder.unique() + ".")
    return Archive(segments[segments.channel.str.startswith(prefixes)], [])


def read_records(
    archive: Archive, recorder: str, start_s: float, end_s: float
) -> list[ChannelRecord]:
    """One recorder's live traces in a span, with those that carry on in another file joined."""
    try:
        stream = archive.read(f"{glob.escape(recorder)}.*", start_s, end_s)
    except InputError as error:
        log.warning("%s", error)
        return []
    return [
        ChannelRecord(
            each.id,
            each.stats.starttime.timestamp,
            each.stats.sampling_rate,
            each.data.astype(float),
        )
        for each in stream
        if np.isfinite(each.data).all() and np.ptp(each.data) > 0
    ]
