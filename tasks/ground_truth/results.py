"""What the commands' tables have in common."""

import pandas as pd

_DECIMALS = {"latitude": 6, "longitude": 6, "_km2": 0, "_km": 4, "_deg": 1, "_s": 5, "": 4}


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
