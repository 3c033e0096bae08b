"""Which events are relocated, and from which of their picks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core.sphere import azimuthal_gap

_MOST_DRAWS_PER_EVENT = 50


class Trial(NamedTuple):
    """One relocation for each kind of time. A sparse one draws `stations` of the event's."""

    test: str  # "event", "neighbourhood", "teleseismic" or "sparse"
    event_row: int
    stations: int = 0
    draw: int = 0


def well_recorded(picks: pd.DataFrame, min_stations: int, max_gap_deg: float) -> pd.Series:
    """The number of stations of each event that has enough of them, with a narrow enough gap."""
    by_event = picks.drop_duplicates(["event_row", "station_row"]).groupby("event_row")
    count, gap_deg = by_event.size(), by_event.azimuth_deg.agg(azimuthal_gap)
    return count[(count >= min_stations) & (gap_deg < max_gap_deg)]


def plan_trials(
    regional: pd.Series, teleseismic: Sequence[int], sizes: Sequence[int], draws: int
) -> list[Trial]:
    """The trials of the events in `well_recorded`, and of those that have distant picks too."""
    trials = [Trial(test, row) for row in regional.index for test in ("event", "neighbourhood")]
    trials += [Trial("teleseismic", row) for row in teleseismic]
    for size in sizes:
        rows = np.random.default_rng(size).permutation(regional.index[regional >= size])
        turns = range(min(draws, _MOST_DRAWS_PER_EVENT * len(rows)))
        trials += [Trial("sparse", int(rows[n % len(rows)]), size, n // len(rows)) for n in turns]
    return sorted(trials, key=lambda trial: trial.event_row)


def picks_of(trials: Sequence[Trial], picks: pd.DataFrame) -> pd.DataFrame:
    """The picks of each trial in turn, with its number in `trial`. Distant ones have no branch."""
    picks = picks[picks.event_row.isin([trial.event_row for trial in trials])]
    by_event, station = picks.groupby("event_row").indices, picks.station_row.to_numpy()
    regional, chosen = picks.branch.to_numpy() >= 0, []
    for trial in trials:
        rows = by_event[trial.event_row]
        if trial.test != "teleseismic":
            rows = rows[regional[rows]]
        if trial.stations:
            random = np.random.default_rng(trial[1:])
            drawn = random.permutation(np.unique(station[rows]))[: trial.stations]
            rows = rows[np.isin(station[rows], drawn)]
        chosen.append(rows)
    number = np.repeat(np.arange(len(trials)), [len(rows) for rows in chosen])
    return picks.iloc[np.concatenate(chosen)].assign(trial=number).reset_index(drop=True)
