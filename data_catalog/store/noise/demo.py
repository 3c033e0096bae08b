"""A project of synthetic noise, with the blemishes of a real archive and the truth beside it."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from obspy.core import inventory
from scipy import fft

from data_catalog.demo_folder import open_demo
from data_catalog.files import write_text
from data_catalog.project import Project
from data_catalog.writers.tables import write_table
from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.noise.network import ENDS, paths_of
from sssc_core.noise.recipe import DAY_S
from sssc_core.noise.synthetic import NoiseField

_SETTINGS = """\
# An sssc project of synthetic noise. The true group speeds are in truth.csv.

[noise]
inventory = "stations.xml"
synthetic = true

[noise.days]
max_lag_s = 1500

[noise.dispersion]
periods_s = [6, 30]
step_s = 2
min_season_days = 3  # the sample holds only two days of each month

[noise.maps]
spacing_deg = 0.5
"""
_CENTRE = 42.0, -104.0
_DAYS = [obspy.UTCDateTime(2021, month, day) for month in range(1, 13) for day in (10, 20)]
_COUNTS_PER_M_S = 6e8


def write_demo(
    folder: Path, stations: int = 12, days: Sequence[obspy.UTCDateTime] = _DAYS
) -> Project:
    """Make the project, or leave it as it is if it has been made before."""
    project = open_demo(folder, _SETTINGS)
    if (folder / "truth.csv").exists():  # which is written last
        return project
    turn = np.arange(stations)  # a sunflower's seeds cover a disc evenly
    field = NoiseField(*sphere.destination(*_CENTRE, 3.6 * np.sqrt(turn / turn[-1]), 137.5 * turn))
    codes = [f"SYN{number + 1:02}" for number in turn]
    _write_records(folder, field, codes, days)
    sites = pd.DataFrame(
        {"station": codes, "latitude": field.latitude, "longitude": field.longitude}
    )
    write_table(sites.assign(network="XX").round(6), folder / "stations.csv")
    event = {
        "event": "synthetic",
        "time": _DAYS[0].timestamp,
        "latitude": 43.0,
        "longitude": -106.0,
    }
    write_table(pd.DataFrame([event]), folder / "events.csv")
    write_table(_truth(field, codes), folder / "truth.csv")
    return project


def _write_records(
    folder: Path, field: NoiseField, codes: list[str], days: Sequence[obspy.UTCDateTime]
) -> None:
    """Stations alternate between a 120 s and a 30 s sensor, so responses matter."""
    poles = [np.array([-1 + 1j, -1 - 1j]) * 4.443 / period_s for period_s in (120, 30)]
    sites = []
    for number, code in enumerate(codes):
        response = inventory.Response.from_paz(
            [0j, 0j], list(poles[number % 2]), _COUNTS_PER_M_S, output_units="COUNTS"
        )
        place = round(field.latitude[number], 6), round(field.longitude[number], 6), 0.0
        channel = inventory.Channel("LHZ", "", *place, 0.0, 0, -90, response=response)
        sites.append(inventory.Station(code, *place, [channel]))
        (folder / "waveforms" / code).mkdir(parents=True, exist_ok=True)
    network = inventory.Network("XX", sites, description="Synthetic")
    inventory.Inventory([network], source="sssc").write(str(folder / "stations.xml"), "STATIONXML")
    s = 2j * np.pi * fft.rfftfreq(DAY_S)
    gains = [_COUNTS_PER_M_S * s**2 / (s - first) / (s - second) for first, second in poles]
    for seed, midnight in enumerate(days):
        for number, velocity in enumerate(field.day(seed)):
            late_s = 0.07 * (number % 12)  # sample times off the second
            counts = fft.irfft(fft.rfft(velocity) * gains[number % 2] * np.exp(s * late_s))
            stream = _blemished(counts, codes[number], midnight + late_s, (number, seed))
            name = f"XX.{codes[number]}..LHZ.{midnight.year}.{midnight.julday:03}.mseed"
            stream.write(str(folder / "waveforms" / codes[number] / name), "MSEED")
    write_text(folder / "waveforms" / "notes.txt", "These records are synthetic.\n")


def _blemished(
    counts: Floats, code: str, start: obspy.UTCDateTime, which: tuple[int, int]
) -> obspy.Stream:
    """A day's traces. A few station-days get junk, a short gap or a long one."""
    samples = counts.round().astype(np.int32)
    if which == (1, 3):
        samples[40_000:40_050] = 2**27
    header = {"network": "XX", "station": code, "channel": "LHZ", "starttime": start}
    stream = obspy.Stream([obspy.Trace(samples, header)])
    if gap_s := {(2, 5): 900, (3, 8): 30_000}.get(which):
        stream.cutout(start + 20_000, start + 20_000 + gap_s)
    return stream


def _truth(field: NoiseField, codes: list[str]) -> pd.DataFrame:
    places = np.c_[field.latitude, field.longitude]
    rows = [
        (f"XX.{codes[first]}", f"XX.{codes[second]}", period_s, *places[first], *places[second])
        for first, second in combinations(range(len(codes)), 2)
        for period_s in range(6, 31, 2)
    ]
    truth = pd.DataFrame(rows, columns=["station1", "station2", "period_s", *ENDS])
    return truth.assign(true_km_s=field.group_km_s(paths_of(truth), truth["period_s"])).round(5)
