"""A project of synthetic records, with the truth beside them."""

from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from scipy import fft

from data_catalog.catalog import ingest_files
from data_catalog.demo_folder import open_demo
from data_catalog.project import Project
from data_catalog.store.amplitude.results import rounded
from data_catalog.writers.tables import write_table
from sssc_core.amplitude import synthetic
from sssc_core.amplitude.model import REGIONAL_PHASES

_SETTINGS = """\
# An sssc project of synthetic records. The truth is in truth/.

[amplitude]
inventory = "stations.xml"
synthetic = true
"""
_FIRST_ORIGIN_S = 1_577_836_800.0  # 2020-01-01
_NETWORK, _CHANNELS = "XX", {"HHZ": (0, -90), "HHN": (0, 0), "HHE": (90, 0)}  # azimuth and dip
_COUNTS_PER_M_S = 1.5e9
_POLES = [-0.148 + 0.148j, -0.148 - 0.148j]  # a 30 s seismometer
_FULL_SCALE_COUNTS = 2**23


def write_demo(folder: Path, stations: int = 12, clusters: int = 8, seed: int = 1) -> Project:
    """Make the project. One channel is dead, and records of large events clip at short range."""
    project = open_demo(folder, _SETTINGS)
    world = synthetic.World.random(seed, stations, clusters)
    events = world.events.assign(
        time=_FIRST_ORIGIN_S + 86_400.0 * world.events.index, depth_km=synthetic.DEPTH_KM
    )
    columns = ["event", "time", "latitude", "longitude", "depth_km", "magnitude"]
    write_table(events[columns].round(4), folder / "events.csv")
    _inventory(world).write(str(folder / "stations.xml"), "STATIONXML")
    (folder / "waveforms").mkdir(exist_ok=True)
    for index, event in events.iterrows():
        stream = _stream(world, index, event["time"])
        stream.write(str(folder / "waveforms" / f"{event['event']}.mseed"), "MSEED")
    _write_truth(world, folder / "truth")
    ingest_files(folder, [folder / "stations.xml", folder / "events.csv"])
    return project


def _stream(world: synthetic.World, event: int, origin_s: float) -> obspy.Stream:
    stream = obspy.Stream()
    for index, station in enumerate(world.stations["station"]):
        velocity = world.record(event, index)
        size = fft.next_fast_len(velocity.shape[1], real=True)
        s = 2j * np.pi * fft.rfftfreq(size, 1 / synthetic.RATE_HZ)
        response = _COUNTS_PER_M_S * s**2 / (s - _POLES[0]) / (s - _POLES[1])
        counts = fft.irfft(fft.rfft(velocity, size) * response, size)[:, : velocity.shape[1]]
        counts = counts.round().clip(-_FULL_SCALE_COUNTS, _FULL_SCALE_COUNTS - 1).astype(np.int32)
        if event == index == 1:
            counts[2] = 4211
        for channel, samples in zip(_CHANNELS, counts, strict=True):
            header = {"network": _NETWORK, "station": station, "channel": channel}
            timing = {"sampling_rate": synthetic.RATE_HZ, "starttime": origin_s + synthetic.START_S}
            stream += obspy.Trace(samples, header | timing)
    return stream


def _inventory(world: synthetic.World) -> Inventory:
    response = Response.from_paz([0j, 0j], _POLES, _COUNTS_PER_M_S, output_units="COUNTS")
    stations = []
    for site in world.stations.itertuples():
        place = site.latitude, site.longitude, 0.0
        sensor = {"sample_rate": synthetic.RATE_HZ, "response": response}
        channels = [Channel(code, "", *place, 0, *aim, **sensor) for code, aim in _CHANNELS.items()]
        stations.append(Station(site.station, *place, channels))
    return Inventory([Network(_NETWORK, stations, description="Synthetic")], source="sssc")


def _write_truth(world: synthetic.World, folder: Path) -> None:
    sources = world.events[["event", "moment_nm", "corner_hz", "stress_drop_mpa"]]
    paths = [
        (phase, event, station, *world.path(row, column, phase))
        for phase in REGIONAL_PHASES
        for row, event in enumerate(world.events["event"])
        for column, station in enumerate(world.stations["station"])
    ]
    columns = ["phase", "event", "station", "distance_km", "q0", "gamma"]
    write_table(rounded(sources), folder / "sources.csv")
    write_table(rounded(pd.DataFrame(paths, columns=columns)), folder / "paths.csv")
