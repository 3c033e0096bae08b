"""Writing what `sssc locate` found."""

from pathlib import Path

import pandas as pd

from data_catalog.store.calibration.locations import EVENT_COLUMNS, Located
from data_catalog.writers.tables import write_table
from sssc_core.calibration import Kind

_DECIMALS = {"time": 3, "latitude": 5, "longitude": 5, "azimuth_deg": 1, "distance_deg": 4}
_PICK_COLUMNS = [
    *("event", "station", "phase", "time", "taken_for", "residual_s", "distance_deg"),
    *("azimuth_deg", "corrected", "note"),
]


def event_table(located: Located) -> pd.DataFrame:
    """A row for each event."""
    return _presented(located.events[EVENT_COLUMNS])


def pick_table(located: Located) -> pd.DataFrame:
    """A row for each pick."""
    return _presented(located.picks.rename(columns={"time_s": "time"})[_PICK_COLUMNS])


def write_events(located: Located, kind: Kind, path: Path) -> None:
    """Write QuakeML if the name ends in .xml, and otherwise CSV."""
    if path.suffix.lower() == ".xml":
        from data_catalog.store.calibration.obspy_events import (
            write_quakeml,  # ObsPy is slow to import
        )

        write_quakeml(located, kind, path)
    else:
        write_table(event_table(located), path)


def _presented(table: pd.DataFrame) -> pd.DataFrame:
    rounded = table.round(dict.fromkeys(table, 3) | _DECIMALS)
    return rounded.assign(time=pd.to_datetime((table.time * 1000).round(), unit="ms", utc=True))
