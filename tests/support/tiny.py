"""A synthetic project that is calibrated in a moment, for tests of how it is run."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import sssc
from data_catalog.catalog import catalog_fingerprint
from data_catalog.files import sha256
from data_catalog.readers.model import reference_times
from data_catalog.writers.tables import write_table
from sssc_core.sphere import distance_azimuth

SETTINGS = """
[about]
synthetic = true
[grid]
phases = ["Pn"]
depths_km = [0, 15]
radius_deg = 6
[model]
source = "ak135"
ellipticity = false
[validation]
min_stations = 4
sparse_draws = 0
"""
STATIONS = pd.DataFrame(
    [("EAST", 40, 14.5), ("NORTH", 43.5, 10), ("SOUTH", 36.5, 10), ("WEST", 40, 5.5)],
    columns=["station", "latitude", "longitude"],
).assign(elevation_m=0)
DELAY_S = {"EAST": 1.0, "NORTH": -0.8, "SOUTH": 0.5, "WEST": -0.4}


def write_events(folder, first, count, delay_s=DELAY_S):
    """Write reference events and their picks: iasp91's times, a delay by station, and noise."""
    random, number = np.random.default_rng(first), np.arange(first, first + count)
    events = pd.DataFrame({"event": [f"synthetic-{n}" for n in number], "time": 1e9 + 1e5 * number})
    events[["latitude", "longitude"]] = random.uniform([39.2, 9], [40.8, 11], (count, 2)).round(3)
    picks = events.merge(STATIONS, how="cross").assign(phase="Pn")
    distance_deg, _ = distance_azimuth(
        *picks[["latitude_x", "longitude_x", "latitude_y", "longitude_y"]].to_numpy().T
    )
    picks["time"] += reference_times("iasp91").time_s("Pn", distance_deg, 10.0)
    picks["time"] += picks.station.map(delay_s) + random.normal(0, 0.1, len(picks))
    write_table(events.assign(depth_km=10, gt_km=1), folder / f"events-{first}.csv")
    write_table(picks[["event", "station", "phase", "time"]], folder / f"picks-{first}.csv")


def make_project(folder):
    sssc.init(folder)
    configure(folder, "")
    write_table(STATIONS, folder / "bulletin/stations.csv")
    write_events(folder / "bulletin", 0, 16)
    sssc.ingest(folder / "bulletin", project=folder)
    return folder


def configure(folder, more):
    (folder / "sssc.toml").write_text(SETTINGS + more)


def copy_of(project, folder):
    return Path(shutil.copytree(project, folder, symlinks=True))


@contextmanager
def started(project, *command, logs=None, **options):
    """Run `sssc` for the length of a block, with its messages in the file `.log`."""
    log = (logs or project.parent) / f"{command[0]}.log"
    line = [Path(sys.executable).with_name("sssc"), "-C", project, *command]
    with log.open("w") as out, subprocess.Popen(line, stdout=out, stderr=out, **options) as process:
        process.log = log
        try:
            yield process
        finally:
            process.kill()


def cubes(project):
    """The published cubes, as plain xarray reads them."""
    return xr.open_zarr(project / "current/sssc.zarr", group="Pn", consolidated=False).load()


def assert_same_cubes(project, other):
    assert (project / "current").resolve().name != (other / "current").resolve().name
    assert np.isfinite(cubes(project).correction).any()
    xr.testing.assert_identical(cubes(project), cubes(other))


def what_users_rely_on(project):
    """Hashes of the published run's files, and of the catalog as it is read afresh."""
    (project / ".sssc/catalog.fingerprint").unlink(missing_ok=True)
    files = (path for path in (project / "current").resolve().rglob("*") if path.is_file())
    return {path: sha256(path) for path in files}, catalog_fingerprint(project)


def recorded(project, query):
    """Rows of the database of the project's Prefect server."""
    with closing(sqlite3.connect(project / ".sssc/prefect/prefect.db")) as database:
        return database.execute(query).fetchall()
