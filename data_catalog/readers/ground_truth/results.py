"""Where the commands' results go, and how their tables are rounded."""

from pathlib import Path

import pandas as pd

from data_catalog.files import Place
from data_catalog.given_paths import folder_to_fill
from data_catalog.project import Project

_DECIMALS = {"latitude": 6, "longitude": 6, "_km2": 0, "_km": 4, "_deg": 1, "_s": 5, "": 4}


def results_folder(out: Place | None, project: Project | None, command: str) -> Path:
    """The folder `out`, or else `ground-truth/COMMAND` in the project or the current folder."""
    usual = (project.folder if project else Path()) / "ground-truth" / command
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
