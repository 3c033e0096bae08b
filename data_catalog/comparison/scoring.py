"""Finding the picks and events that every set has times for, and ranking the sets on them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from data_catalog.comparison.contestant import LEFT_OUT, SEEN, UNKNOWN, UNSEEN, Contestant
from data_catalog.comparison.result import Comparison
from data_catalog.comparison.trial import reference_paths
from data_catalog.project import Project
from data_catalog.readers.model import reference_times
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.phases import PHASES
from sssc_core.validation.picks import is_blunder, is_repeat
from sssc_core.validation.ranking import Ranking
from sssc_core.validation.ranking_relocation import mislocations_km
from sssc_core.validation.trials import well_recorded

_EDGES_DEG = [0, 2, 5, 10, 15, 25, 180]
_STATISTICS: dict[str, Literal["rms", "median"]] = {"rms_s": "rms", "mislocation_km": "median"}
_FIGURES = ["behind", "behind_low", "behind_high", "verdict"]
_SCORES = ["measure", "by", "group", "set", "rank", "count", "events", "value", "low", "high"]


def compare_sets(
    sets: Mapping[str, Contestant], bulletin: Bulletin, project: Project, regions: Path | None
) -> Comparison:
    """Score and rank some sets on a bulletin's reference events."""
    paths = reference_paths(bulletin, project, regions)
    found = {name: each.predict(paths[paths.reason == ""]) for name, each in sets.items()}
    picks = _shared(paths, found)
    found = {name: table.loc[picks.index] for name, table in found.items()}
    residual_s = pd.DataFrame({name: picks.travel_time_s - t.time_s for name, t in found.items()})
    events, missed_km = _relocated(picks, residual_s, found, sets, project)
    about = pd.DataFrame([_about(name, sets[name], found[name], picks.event) for name in sets])
    unranked = list(about.set[about[SEEN] > 0])

    scores, pairs = [], []
    located = events[missed_km.notna().all(axis=1)]
    for measure, rows, errors in (
        ("rms_s", picks, residual_s),
        ("mislocation_km", located, missed_km),
    ):
        for by, group, some in _groups(rows):
            ranking = Ranking(errors.loc[some.index], some.event, _STATISTICS[measure], unranked)
            scores += [{"measure": measure, "by": by, "group": group} | r for r in ranking.places()]
            pairs += [{"measure": measure} | row for row in ranking.pairs() if by == "all"]
    notes = [f"{name}: {note}" for name, each in sets.items() for note in each.notes]
    for name, failed in missed_km.isna().sum().loc[lambda count: count > 0].items():
        notes.append(f"{name}: It could not locate {failed} events, so no set is scored on them.")
    return Comparison(
        about,
        pd.DataFrame(scores, columns=_SCORES + _FIGURES).astype({"rank": "Int64"}),
        pd.DataFrame(pairs, columns=["measure", "set", "ahead", *_FIGURES]),
        _beside(picks[["event", "station", "phase", "distance_deg", "region"]], residual_s, "s"),
        _beside(events, missed_km, "km"),
        paths.loc[paths.reason != "", ["event", "station", "phase", "reason"]],
        ["The picks are synthetic."] * project.settings.about.synthetic + notes,
    )


def _shared(paths: pd.DataFrame, found: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The picks that every set is scored on. The others get their `reason` in `paths`."""
    for name, table in found.items():
        lacking = table.reason[(table.reason != "") & (paths.reason[table.index] == "")]
        paths.loc[lacking.index, "reason"] = f"{name}: " + lacking.astype(object)
    picks = paths[paths.reason == ""]
    tables = [table.loc[picks.index] for table in found.values()]
    least_s = np.min([np.abs(picks.travel_time_s - table.time_s) for table in tables], axis=0)
    # Where the sets differ over a plain P or S, most decide; in a tie, it is the mantle wave.
    branch = np.median([table.branch for table in tables], axis=0).astype(int)
    picks = picks.assign(branch=branch, none_s=least_s, model_s=least_s)
    for test, cause in (
        (is_blunder, "its time is too far from any set's to be this phase"),
        (is_repeat, "another reading of the same arrival is used"),
    ):
        fails = test(picks)
        paths.loc[picks.index[fails], "reason"], picks = cause, picks[~fails]
    if picks.empty:
        causes = "; ".join(f"{why} ({n:,})" for why, n in paths.reason.value_counts().items())
        raise InputError(f"There is no pick that every set has a time for: {causes}.")
    bands = [f"{a} to {b}°" for a, b in pairwise(_EDGES_DEG)]
    return picks.assign(
        phase=pd.Categorical.from_codes(picks.branch, PHASES),
        distance=pd.cut(picks.distance_deg, _EDGES_DEG, right=False, labels=bands),
    )


def _relocated(
    picks: pd.DataFrame,
    residual_s: pd.DataFrame,
    found: Mapping[str, pd.DataFrame],
    sets: Mapping[str, Contestant],
    project: Project,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The well-recorded events, and each set's mislocations."""
    rule, tables = project.settings.validation, reference_times(project.settings.model.reference)
    used = picks.event_row.isin(well_recorded(picks, rule.min_stations, rule.max_gap_deg).index)
    events = picks[used].drop_duplicates("event_row")[["event", "region"]]
    missed_km = pd.DataFrame(np.nan, events.index, list(sets))
    for name, each in sets.items() if used.any() else ():
        given = residual_s[name][used].to_numpy(), found[name].sigma_s[used].to_numpy()
        errors = [each.errors(phase) for phase in PHASES]
        missed_km[name] = mislocations_km(picks[used], *given, errors, tables)
    return events, missed_km


def _about(name: str, each: Contestant, found: pd.DataFrame, event: pd.Series) -> dict[str, Any]:
    """A set, and its number of events on each basis."""
    counts = event.groupby(found.basis).nunique()
    bases = {basis: int(counts.get(basis, 0)) for basis in (UNSEEN, LEFT_OUT, SEEN, UNKNOWN)}
    return {"set": name, "about": each.about, **bases}


def _groups(rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    if len(rows):
        yield "all", "", rows
    for by in ("phase", "distance", "region", "station"):
        for group, some in rows.groupby(by, observed=True) if by in rows else ():
            yield by, str(group), some


def _beside(rows: pd.DataFrame, errors: pd.DataFrame, unit: str) -> pd.DataFrame:
    return rows.join(errors.add_suffix(f"_{unit}")).reset_index(drop=True)
