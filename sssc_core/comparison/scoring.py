"""Finding the picks and events that every set has times for, and ranking the sets on them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd

from sssc_core.comparison.benchmark import BASES, SEEN, Benchmark, CorrectionSet
from sssc_core.comparison.ranking import Ranking
from sssc_core.errors import InputError
from sssc_core.forward import TimeStatus
from sssc_core.location import Observations, locate
from sssc_core.phases import PHASE_NAMES
from sssc_core.screening import is_blunder, is_repeat
from sssc_core.sphere import azimuthal_gap, distance_km

_EDGES_DEG = [0, 2, 5, 10, 15, 25, 180]
_STATISTICS: dict[str, Literal["rms", "median"]] = {"rms_s": "rms", "mislocation_km": "median"}
_FIGURES = ["behind", "behind_low", "behind_high", "verdict"]
_SCORES = ["measure", "by", "group", "set", "rank", "count", "events", "value", "low", "high"]


@dataclass(frozen=True)
class ComparisonTables:
    """`docs/compare.md` says what the tables' columns are."""

    sets: pd.DataFrame
    scores: pd.DataFrame
    pairs: pd.DataFrame
    residuals: pd.DataFrame
    locations: pd.DataFrame
    left_out: pd.DataFrame
    notes: list[str]


def compare_sets(
    sets: Mapping[str, CorrectionSet], benchmark: Benchmark, min_stations: int, max_gap_deg: float
) -> ComparisonTables:
    """Score and rank some sets. The benchmark's events need a `region`.

    An event is relocated if it has enough stations, with a narrow enough azimuthal gap.
    """
    every = benchmark.picks.join(benchmark.events.region, on="event_row")
    picks, residual_s = _shared_picks(sets, benchmark, every)
    heard = picks.drop_duplicates(["event", "station"]).groupby("event_row").azimuth_deg
    is_surrounded = (heard.size() >= min_stations) & (heard.agg(azimuthal_gap) < max_gap_deg)
    used = picks[picks.event_row.map(is_surrounded)]
    events = benchmark.events.loc[used.event_row.unique(), ["event", "region"]]
    missed_km = pd.DataFrame(
        {name: _mislocations_km(each, benchmark.events, used) for name, each in sets.items()}
    ).loc[events.index]
    about = pd.DataFrame([_about(name, each, picks) for name, each in sets.items()])
    unranked = list(about.set[about[SEEN] > 0])

    scores, pairs = [], []
    for measure, rows, errors in (
        ("rms_s", picks, residual_s),
        ("mislocation_km", events[missed_km.notna().all(axis=1)], missed_km),
    ):
        for by, group, some in _groups(rows):
            ranking = Ranking(errors.loc[some.index], some.event, _STATISTICS[measure], unranked)
            scores += [{"measure": measure, "by": by, "group": group} | r for r in ranking.places()]
            pairs += [{"measure": measure} | row for row in ranking.pairs() if by == "all"]
    notes = [f"{name}: {note}" for name, each in sets.items() for note in each.notes]
    for name, failed in missed_km.isna().sum().loc[lambda count: count > 0].items():
        notes.append(f"{name}: It could not locate {failed} events, so no set is scored on them.")
    return ComparisonTables(
        about,
        pd.DataFrame(scores, columns=_SCORES + _FIGURES).astype({"rank": "Int64"}),
        pd.DataFrame(pairs, columns=["measure", "set", "ahead", *_FIGURES]),
        _beside(picks[["event", "station", "phase", "distance_deg", "region"]], residual_s, "s"),
        _beside(events, missed_km, "km"),
        every.loc[every.reason != "", ["event", "station", "phase", "reason"]],
        notes,
    )


def _shared_picks(
    sets: Mapping[str, CorrectionSet], benchmark: Benchmark, every: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The picks that every set is scored on, and their residuals. The rest get their `reason`."""
    picks = every[every.reason == ""]
    paths, residual_s, phases = benchmark.paths(picks), pd.DataFrame(index=picks.index), []

    def leave_out(rows: pd.Index, reason: str) -> None:
        every.loc[rows[every.reason[rows] == ""], "reason"] = reason

    for name, each in sets.items():
        times = each.predict(paths)
        for status in np.unique(times.status[times.status != TimeStatus.OK]):
            leave_out(picks.index[times.status == status], f"{name}: {TimeStatus(status).note}")
        leave_out(picks.index[np.isnan(times.time_s)], f"{name}: {each.lacking}")
        residual_s[name] = picks.travel_time_s - times.time_s
        phases.append(times.phase)
    # Where the sets differ over a plain P or S, most decide; in a tie, it is the mantle wave.
    branch = np.sort(phases, axis=0)[(len(sets) - 1) // 2]
    picks = picks.assign(name=picks.phase, phase=pd.Categorical.from_codes(branch, PHASE_NAMES))
    blunders = is_blunder(residual_s.abs().min(axis=1), picks.travel_time_s)
    leave_out(picks.index[blunders], "its time is too far from any set's to be this phase")
    picks = picks[every.reason[picks.index] == ""]
    repeats = is_repeat(picks.time_s, [picks.event, picks.station, picks.phase])
    leave_out(picks.index[repeats], "another reading of the same arrival is used")
    if (picks := picks[~repeats]).empty:
        causes = "; ".join(f"{why} ({n:,})" for why, n in every.reason.value_counts().items())
        raise InputError(f"There is no pick that every set has a time for: {causes}.")
    bands = [f"{a} to {b}°" for a, b in pairwise(_EDGES_DEG)]
    distance = pd.cut(picks.distance_deg, _EDGES_DEG, right=False, labels=bands)
    return picks.assign(distance=distance), residual_s.loc[picks.index]


def _mislocations_km(each: CorrectionSet, events: pd.DataFrame, picks: pd.DataFrame) -> pd.Series:
    """How far the locator puts each event from its epicentre, at its depth; NaN if nowhere."""
    observations = Observations.of(
        picks.event_row, picks.station_row, picks["name"], picks.time_s, picks.sigma_s
    )
    found = locate(observations, each.model, each.errors, events.depth_km)
    return pd.Series(
        distance_km(found.latitude, found.longitude, events.latitude, events.longitude)
    )


def _about(name: str, each: CorrectionSet, picks: pd.DataFrame) -> dict[str, Any]:
    """A set, and its number of events on each basis."""
    bases = each.basis[picks.event_row.unique()]
    return {"set": name, "about": each.about} | {one: int(sum(bases == one)) for one in BASES}


def _groups(rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    if len(rows):
        yield "all", "", rows
    for by in ("phase", "distance", "region", "station"):
        for group, some in rows.groupby(by, observed=True) if by in rows else ():
            yield by, str(group), some


def _beside(rows: pd.DataFrame, errors: pd.DataFrame, unit: str) -> pd.DataFrame:
    return rows.join(errors.add_suffix(f"_{unit}")).reset_index(drop=True)
