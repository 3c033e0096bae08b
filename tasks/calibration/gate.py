"""The errors of a scheduled run beside those of the current one, before it is published.

The yardstick is the current run's events. Those that are new to the catalog have no say: if they
are wrong, they are wrong together, and would vouch for each other.
"""

import logging

import pandas as pd

from data_catalog.store.calibration import FinishedRun
from sssc_core.validation.trials import ORDINARY_SPARSE

log = logging.getLogger("sssc.gate")

_PICK = ["event", "station", "phase"]


def paired_errors(old: FinishedRun, new: FinishedRun) -> dict[tuple[str, str], pd.DataFrame]:
    """For each kind of error and its unit, a table of `event`, `current` and `new`."""
    picks, places, located = old.table("residuals"), old.table("events"), _mislocations(old)
    picks = _paired(picks.merge(places, on="event"), new)
    errors = {(f"{phase} residual", "s"): rows for phase, rows in picks.groupby("phase")}
    errors["mislocation", "km"] = pd.DataFrame(
        {"current": located, "new": _mislocations(new)}
    ).reset_index(names="event")
    errors |= _ordinary_errors(old, new)
    if lost := picks.new.isna().sum():
        log.warning("This run has no time for %d of the current run's %d picks.", lost, len(picks))
    return errors


def _paired(picks: pd.DataFrame, new: FinishedRun) -> pd.DataFrame:
    """Each pick's left-out residual in both runs. One that the new run lacks is predicted by it."""
    theirs = new.table("residuals").groupby(_PICK).kriged_s.first().rename("new")
    picks = picks.rename(columns={"kriged_s": "current"}).join(theirs, on=_PICK)
    picks = picks.astype({"new": float})
    unused = picks[picks.new.isna()]
    if len(unused):
        source = unused.latitude, unused.longitude, unused.depth_km
        time_s = new.network.predict(unused.station, unused.phase, source).travel_time_s
        picks.loc[unused.index, "new"] = unused.travel_time_s - time_s
    return picks


def _ordinary_errors(old: FinishedRun, new: FinishedRun) -> dict[tuple[str, str], pd.DataFrame]:
    """The residuals, and the sparse networks' misses, of the ordinary events that both runs test.

    Those are drawn by their names, so two runs test nearly the same ones.
    """
    if not all(run.metrics.get("ordinary", {}).get("events") for run in (old, new)):
        return {}
    picks = (run.table("ordinary_residuals").groupby(_PICK).kriged_s.first() for run in (old, new))
    sparse = (_mislocations(run, ORDINARY_SPARSE) for run in (old, new))
    return {
        name: pd.concat(dict(zip(("current", "new"), both, strict=True)), axis=1).reset_index()
        for name, both in ((("ordinary residual", "s"), picks), (("sparse miss", "km"), sparse))
    }


def _mislocations(corrections: FinishedRun, test: str = "event") -> pd.Series:
    rows = corrections.table("locations")
    rows = rows[(rows.test == test) & (rows.kind == "kriged")]
    return rows.mislocation_km.astype(float).groupby(rows.event).mean()
