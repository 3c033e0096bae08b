"""What differs between two runs."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.phases import PHASES
from sssc_core.validation.intervals import Bootstrap, Interval, interval


class Turnover(NamedTuple):
    """The names that came, that went, and whose rows were revised."""

    added: list[str]
    removed: list[str]
    revised: list[str]


class Shift(NamedTuple):
    """A score of two runs on the events that they share, and its paired change."""

    events: int
    before: float
    after: float
    change: Interval


def turnover(before: pd.DataFrame, after: pd.DataFrame, key: str) -> Turnover:
    """Compare two tables whose rows are named in the column `key`."""
    old, new = before.set_index(key), after.set_index(key)
    shared = old.index.intersection(new.index)
    was, now = old.loc[shared].astype(object), new.loc[shared, old.columns].astype(object)
    is_revised = ((was != now) & (was.notna() | now.notna())).any(axis=1)
    return Turnover(
        list(new.index.difference(shared)),
        list(old.index.difference(shared)),
        list(shared[is_revised.to_numpy(bool)]),
    )


def changed_settings(
    before: Mapping[str, Any], after: Mapping[str, Any]
) -> Iterator[tuple[str, Any, Any]]:
    """The dotted name of each key that differs, and its two values; None where it is absent."""
    for key in {**before, **after}:
        was, now = before.get(key), after.get(key)
        if isinstance(was, Mapping) or isinstance(now, Mapping):
            for name, *values in changed_settings(was or {}, now or {}):
                yield f"{key}.{name}", values[0], values[1]
        elif was != now:
            yield key, was, now


def residual_shifts(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, Shift]:
    """By phase, the rms left-out residual of the picks in both runs' tables."""
    both = before.merge(after, on=["event", "station", "phase"])
    return {
        phase: _shift(picks, "kriged_s", "rms")
        for phase in PHASES
        if len(picks := both[both.phase == phase])
    }


def location_shift(before: pd.DataFrame, after: pd.DataFrame) -> Shift | None:
    """The median mislocation of the events that both runs relocated with their corrections."""
    old, new = (
        rows[(rows.test == "event") & (rows.kind == "kriged") & rows.mislocation_km.notna()]
        for rows in (before, after)
    )
    both = old.merge(new, on="event")
    return _shift(both, "mislocation_km", "median") if len(both) else None


def movement_s(before_s: Floats, after_s: Floats) -> tuple[float, float]:
    """The rms and the largest difference of two corrections, at the nodes that have values."""
    change_s = np.abs(after_s - before_s)
    return float(np.sqrt(np.nanmean(change_s**2))), float(np.nanmax(change_s))


def _shift(both: pd.DataFrame, column: str, statistic: str) -> Shift:
    events = Bootstrap(both.event)
    was, now = (getattr(events, statistic)(np.array(both[f"{column}_{run}"])) for run in "xy")
    return Shift(events.events, float(was[0]), float(now[0]), interval(now - was))
