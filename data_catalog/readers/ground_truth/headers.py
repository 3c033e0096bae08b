"""The bulletin that SAC headers hold."""

from pathlib import Path

import numpy as np
import obspy
import pandas as pd

from data_catalog.readers.ground_truth.records import recorder_of
from data_catalog.readers.waveforms import Archive, read_traces
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.phases import CANDIDATES
from sssc_core.records import name_for_time

_MARKERS = ("a", *(f"t{number}" for number in range(10)))
_DEEPEST_KM = 800  # a greater evdp is in metres, as in older files


def bulletin_in_headers(archive: Archive) -> Bulletin:
    """Events from `o`, `evla`, `evlo` and `evdp`, and picks from `a` and labelled markers."""
    stations, events, picks = stations_in_headers(archive), [], []
    for path in archive.segments.dropna(subset="latitude").path.unique():
        for trace in read_traces(Path(path)):
            header = trace.stats.sac
            if not {"o", "evla", "evlo"} <= header.keys():
                continue
            zero_s = trace.stats.starttime.timestamp - float(header.b)
            time_s, depth = round(zero_s + float(header.o), 3), float(header.get("evdp", np.nan))
            name, depth_km = name_for_time(time_s), depth / (1000 if depth > _DEEPEST_KM else 1)
            events.append((name, time_s, float(header.evla), float(header.evlo), depth_km))
            station = stations.station.get(trace.id.rsplit(".", 2)[0], trace.stats.station)
            picks += [(name, station, phase, zero_s + at) for phase, at in _picks(trace)]
    if not events:
        raise InputError(
            "Nothing says where the events are. Name a project with -C, give files of events and "
            "stations with --bulletin, or set o, evla, evlo, stla and stlo in SAC headers."
        )
    origins = pd.DataFrame(events, columns=["event", "time_s", "latitude", "longitude", "depth_km"])
    arrivals = pd.DataFrame(picks, columns=["event", "station", "phase", "time_s"])
    return Bulletin(
        stations,
        origins.drop_duplicates("event").assign(gt_km=np.nan),
        arrivals.astype({"event": str, "station": str, "phase": str, "time_s": float}),
    )


def stations_in_headers(archive: Archive) -> pd.DataFrame:
    """The stations that have a position, by NET.STA. That names those whose code is shared."""
    placed = archive.segments.dropna(subset=["latitude", "longitude"])
    sites = placed[["latitude", "longitude"]].assign(recorder=recorder_of(placed.channel))
    sites = sites.drop_duplicates("recorder").set_index("recorder")
    network, code = (sites.index.str.split(".").str[n].astype(str) for n in (0, 1))
    names = code.where(~code.duplicated(keep=False), sites.index)
    return sites.assign(station=names, code=code, network=network, elevation_m=0.0)


def _picks(trace: obspy.Trace) -> list[tuple[str, float]]:
    header = trace.stats.sac
    labels = {"a": "P"} | {
        marker: label
        for marker in _MARKERS
        if (label := header.get(f"k{marker}", "").strip()) in CANDIDATES
    }
    return [(label, float(header[marker])) for marker, label in labels.items() if marker in header]
