"""Stations whose clocks were off for a period."""

import pandas as pd

from data_catalog.grooming.findings import Finding
from data_catalog.grooming.paths import paths_of
from data_catalog.grooming.picks import at_station, during
from data_catalog.grooming.rules import Rules
from data_catalog.readers.tables import iso_time
from sssc_core.clocks import LEAST_EVENTS, clock_errors

_LEAST_STATIONS = 4  # fewer cannot tell an error of the origin time from one of a clock
_ACTIONS = {"drop": "left out", "correct": "corrected", "keep": "kept as they are"}


def with_sound_clocks(
    picks: pd.DataFrame,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    rules: Rules,
    findings: list[Finding],
) -> pd.DataFrame:
    """The picks, with those from a period when a clock was off dropped, corrected or kept."""
    offset_s = pd.Series(0.0, picks.index)
    for station, own in _residuals(picks, events, stations, rules).groupby("station"):
        columns = ("residual_s", "latitude", "longitude", "azimuth_deg")
        residual_s, latitude, longitude, azimuth_deg = (own[name].to_numpy() for name in columns)
        for error in clock_errors(residual_s, latitude, longitude, azimuth_deg, rules.clock_step_s):
            run, here = own.iloc[error.events], picks[picks.station == station]
            first_s, last_s = run.time_s.min(), run.time_s.max()
            off = here.index[here.event.isin(run.event) | here.time_s.between(first_s, last_s)]
            found = (
                f"{abs(error.offset_s):.1f} s {'late' if error.offset_s > 0 else 'early'} for "
                f"{len(run)} events from {iso_time(first_s)[:16]} to {iso_time(last_s)[:16]}"
            )
            action = "kept: a later phase that was taken for the first would look the same"
            if error.certain:
                offset_s[off] = round(error.offset_s, 2)
                action = f"{len(off):,} picks {_ACTIONS[rules.clock_errors]}"
            findings.append(Finding("clock error", station, found, action))
    if rules.clock_errors == "correct":
        return picks.assign(time_s=picks.time_s - offset_s)
    return picks[offset_s == 0] if rules.clock_errors == "drop" and offset_s.any() else picks


def _residuals(
    picks: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame, rules: Rules
) -> pd.DataFrame:
    """In order of time, first P less iasp91 and less its event's median, where no rule speaks."""
    first = picks.loc[
        picks.phase.isin(["P", "Pn", "Pg"]), ["event", "station", "code", "phase", "time_s"]
    ]
    first = first.sort_values("time_s").drop_duplicates(["event", "station"])
    if first.empty or first.station.value_counts().max() < 2 * LEAST_EVENTS:
        return first[:0]
    first = first.join(paths_of(first, events, stations))
    first = first.assign(residual_s=first.time_s - first.arrival_s).dropna(subset="residual_s")
    by_event = first.groupby("event").residual_s
    judged = by_event.transform("size") >= _LEAST_STATIONS
    first["residual_s"] -= by_event.transform("median")
    for clock in rules.clock:
        judged &= ~(at_station(first, clock.station) & during(first, clock))
    return first[judged]
