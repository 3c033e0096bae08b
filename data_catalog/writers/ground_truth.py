"""The results of the `sssc gt` commands: where they go, and how their tables are rounded."""

from pathlib import Path

import pandas as pd

from data_catalog.files import Place
from data_catalog.given_paths import folder_to_fill
from data_catalog.readers.ground_truth.criteria import write_criterion
from data_catalog.readers.ground_truth.differential import write_correlation_times
from data_catalog.writers.tables import write_table
from sssc_core.ground_truth.bulletin import ORIGIN, IndexedBulletin
from sssc_core.ground_truth.repeaters import Correlations
from sssc_core.ground_truth.thresholds import Derivation

_DECIMALS = {"latitude": 6, "longitude": 6, "_km2": 0, "_km": 4, "_deg": 1, "_s": 5, "": 4}


def results_folder(out: Place | None, project_folder: Path | None, command: str) -> Path:
    """The folder `out`, or else `ground-truth/COMMAND` in the project or the current folder."""
    usual = (project_folder or Path()) / "ground-truth" / command
    return folder_to_fill(out or usual, "the results").resolve()


def presented(table: pd.DataFrame) -> pd.DataFrame:
    """A table with its numbers rounded, and its `time_s` as a `time` in UTC."""
    decimals = {
        name: next(count for ending, count in _DECIMALS.items() if name.endswith(ending))
        for name in table
    }
    table = table.round(decimals)
    if "time_s" not in table:
        return table
    moments = pd.to_datetime(table.time_s, unit="s", utc=True).dt.round("100us")
    return table.assign(time_s=moments).rename(columns={"time_s": "time"})


def write_derivation(found: Derivation, folder: Path) -> None:
    """Write the tables, and the criterion if there is one."""
    for name in ("trials", "thresholds", "combined", "spatial"):
        write_table(presented(getattr(found, name)), folder / f"{name}.csv")
    if found.criterion:
        write_criterion(found.criterion, folder / "criterion.toml")
    else:
        (folder / "criterion.toml").unlink(missing_ok=True)


def write_correlations(found: Correlations, bulletin: IndexedBulletin, folder: Path) -> None:
    """Write dt.cc, the tables, and the origins and sites that the times were measured against."""
    good = found.measurements[found.measurements.fault == ""]
    write_correlation_times(good.assign(weight=good.correlation**2), folder / "dt.cc")
    sites = bulletin.stations.loc[found.measurements.station.unique()]
    used = {
        "origins": presented(bulletin.events[ORIGIN].reset_index()),
        "sites": presented(sites[["latitude", "longitude", "elevation_m"]].reset_index()),
    }
    for name, table in (vars(found) | used).items():
        write_table(table, folder / f"{name}.csv")
