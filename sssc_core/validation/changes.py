"""What differs between two runs."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.validation.intervals import Bootstrap, Interval, interval
from sssc_core.validation.tested import InPhases, RunTests


class Turnover(NamedTuple):
    """The names that came, that went, and whose rows were revised."""

    added: list[str]
    removed: list[str]
    revised: list[str]


class ScoreChange(NamedTuple):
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


def score_changes(before: RunTests, after: RunTests) -> dict[str, ScoreChange]:
    """By the score's name, on the events and picks that both runs tested. Lower is better."""
    found = {}
    if all(("event", 0) in tests.relocations for tests in (before, after)):
        old, new = (tests.relocations["event", 0].rows["kriged"] for tests in (before, after))
        if len(both := old.reset_index().merge(new.reset_index(), on="event")):
            found["Median mislocation (km)"] = _change(both, "mislocation_km", Bootstrap.median)
    both = before.residuals.merge(after.residuals, on=["event", "station", "phase"])
    return found | {
        f"RMS residual of {phase} (s)": _change(picks, "kriged_s", Bootstrap.rms)
        for phase, picks in InPhases(both).items()
    }


def movement_s(before_s: Floats, after_s: Floats) -> tuple[float, float]:
    """The rms and the largest difference of two corrections, at the nodes that have values."""
    change_s = np.abs(after_s - before_s)
    return float(np.sqrt(np.nanmean(change_s**2))), float(np.nanmax(change_s))


def _change(
    both: pd.DataFrame, column: str, statistic: Callable[[Bootstrap, pd.Series], Floats]
) -> ScoreChange:
    events = Bootstrap(both.event)
    was, now = (statistic(events, both[f"{column}_{run}"]) for run in "xy")
    return ScoreChange(events.events, float(was[0]), float(now[0]), interval(now - was))
