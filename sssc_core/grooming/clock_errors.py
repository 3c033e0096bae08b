"""Stations whose clocks were off for a period."""

import pandas as pd

from sssc_core.grooming.clocks import LEAST_EVENTS, clock_errors
from sssc_core.grooming.findings import Finding
from sssc_core.grooming.paths import TravelTimes, paths_of
from sssc_core.grooming.picks import at_station, during
from sssc_core.grooming.rules import GroomingRules
from sssc_core.times import iso_time

_LEAST_STATIONS = 4  # fewer cannot tell an error of the origin time from one of a clock
_ACTIONS = {"drop": "left out", "correct": "corrected", "keep": "kept as they are"}


def with_sound_clocks(
    picks: pd.DataFrame,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    rules: GroomingRules,
    travel_times: TravelTimes,
    findings: list[Finding],
) -> pd.DataFrame:
    """The picks, with those from a period when a clock was off dropped, corrected or kept."""
    offset_s = pd.Series(0.0, picks.index)
    residuals = _residuals(picks, events, stations, rules, travel_times)
    for station, own in residuals.groupby("station"):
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
    picks: pd.DataFrame,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    rules: GroomingRules,
    travel_times: TravelTimes,
) -> pd.DataFrame:
    """In order of time, first P less iasp91 and less its event's median, where no rule speaks."""
    first = picks.loc[
        picks.phase.isin(["P", "Pn", "Pg"]),
        ["event", "station", "code", "network", "phase", "time_s"],
    ]
    first = first.sort_values("time_s").drop_duplicates(["event", "station"])
    if first.empty or first.station.value_counts().max() < 2 * LEAST_EVENTS:
        return first[:0]
    first = first.join(paths_of(first, events, stations, travel_times))
    first = first.assign(residual_s=first.time_s - first.arrival_s).dropna(subset="residual_s")
    by_event = first.groupby("event").residual_s
    judged = by_event.transform("size") >= _LEAST_STATIONS
    first["residual_s"] -= by_event.transform("median")
    for clock in rules.clock:
        judged &= ~(at_station(first, clock.station) & during(first, clock))
    return first[judged]
