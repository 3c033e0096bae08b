"""Which events are relocated, and from which of their picks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core.sphere import azimuthal_gap

ORDINARY, ORDINARY_SPARSE = "ordinary", "ordinary_sparse"
TRIAL_COLUMNS = [  # those of the picks that a relocation needs
    *("event_row", "station_row", "name", "travel_time_s", "pick_sigma_s", "weight"),
    *("is_distant", "event_change_s", "neighbourhood_change_s"),
]
_MOST_DRAWS_PER_EVENT = {"sparse": 50, ORDINARY_SPARSE: 2}
_MOST_REFERENCES, _MOST_WITH_FREE_DEPTH, _MOST_ORDINARY = 1000, 100, 100


class Trial(NamedTuple):
    """One relocation for each kind of time. A sparse one draws `stations` of the event's."""

    test: str
    event_row: int
    stations: int = 0
    draw: int = 0


def well_recorded(picks: pd.DataFrame, min_stations: int, max_gap_deg: float) -> pd.Series:
    """The number of stations of each event that has enough of them, with a narrow enough gap."""
    by_event = picks.drop_duplicates(["event_row", "station_row"]).groupby("event_row")
    count, gap_deg = by_event.size(), by_event.azimuth_deg.agg(azimuthal_gap)
    return count[(count >= min_stations) & (gap_deg < max_gap_deg)]


def plan_trials(
    picks: pd.DataFrame, rule: tuple[int, float], sizes: Sequence[int], draws: int
) -> list[Trial]:
    """The trials of the events that are `well_recorded` by a rule, in order of event.

    A reference event is tested on its regional picks, and again with its teleseismic ones. Of very
    many, a random sample is taken.
    """
    is_reference = picks.gt_km.notna()
    regional, distant = (
        picks[is_reference & side] for side in (~picks.is_distant, picks.is_distant)
    )
    with_distant = picks[is_reference & picks.event_row.isin(distant.event_row)]
    references, teleseismic, ordinary = (
        well_recorded(some, *rule).sample(frac=1, random_state=0)
        for some in (regional, with_distant, picks[~is_reference])
    )
    references, ordinary = references.head(_MOST_REFERENCES), ordinary.head(_MOST_ORDINARY)
    events = {
        "event": references,
        "neighbourhood": references,
        "free_depth": references.head(_MOST_WITH_FREE_DEPTH),
        "teleseismic": teleseismic.head(_MOST_REFERENCES),
        ORDINARY: ordinary,
    }
    trials = [Trial(test, int(row)) for test, counts in events.items() for row in counts.index]
    for size in sizes:
        # An ordinary event's sparse network is set against its whole one, which must be larger.
        for test, counts, fewest in (
            ("sparse", references, size),
            (ORDINARY_SPARSE, ordinary, 1.5 * size),
        ):
            rows = np.random.default_rng(size).permutation(counts.index[counts >= fewest])
            turns = range(min(draws, _MOST_DRAWS_PER_EVENT[test] * len(rows)))
            trials += [Trial(test, int(rows[n % len(rows)]), size, n // len(rows)) for n in turns]
    return sorted(trials, key=lambda trial: trial.event_row)


def picks_of(trials: Sequence[Trial], picks: pd.DataFrame) -> pd.DataFrame:
    """The picks of each trial in turn, with its number in `trial`."""
    picks = picks[picks.event_row.isin([trial.event_row for trial in trials])]
    by_event, station = picks.groupby("event_row").indices, picks.station_row.to_numpy()
    is_distant, chosen = picks.is_distant.to_numpy(), []
    for trial in trials:
        rows = by_event[trial.event_row]
        if trial.test not in ("teleseismic", ORDINARY, ORDINARY_SPARSE):
            rows = rows[~is_distant[rows]]
        if trial.stations:
            random = np.random.default_rng(trial[1:])
            drawn = random.permutation(np.unique(station[rows]))[: trial.stations]
            rows = rows[(station[rows, None] == drawn).any(axis=1)]
        chosen.append(rows)
    number = np.repeat(np.arange(len(trials)), [len(rows) for rows in chosen])
    return picks.iloc[np.concatenate(chosen)].assign(trial=number).reset_index(drop=True)
