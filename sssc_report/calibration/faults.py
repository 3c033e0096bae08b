"""What is amiss with the input, in words that lead to the evidence."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.validation.suspects import MOST_MISFIT
from sssc_report.calibration.words import MOST_NAMED, counted, evidence_link, figure
from sssc_report.page import Text


def things_to_fix(run: ReportedRun) -> list[Text]:
    """The run's own warnings, and then the events and stations that the report adds to them."""
    events, stations = event_faults(run), station_faults(run)
    warned = {
        "event": list(run.tests.wrong_references),
        "station": [period["station"] for period in run.metrics["bad_periods"]],
    }
    fixes = [_linked(warning, warned) for warning in run.metrics["warnings"]]
    for kind, faults, noun in (
        ("event", events, "suspect reference event"),
        ("station", stations, "suspect station"),
    ):
        names = [name for name in faults if name not in warned[kind]]
        if len(names) == 1:
            link = evidence_link(kind, names[0])
            fixes.append([f"A {noun}, ", link, f": {faults[names[0]]}."])
        elif names:
            links = [part for name in names for part in (", ", evidence_link(kind, name))]
            more = " and others" * (len(names) > MOST_NAMED)
            fixes.append([f"{counted(len(names), noun)}: ", *links[1 : 2 * MOST_NAMED], f"{more}."])
    return fixes


def event_faults(run: ReportedRun) -> dict[str, str]:
    """Why each reference event that seems to be wrong does so."""
    misfits = run.tests.misfits.reindex(run.tests.references.event).sort_values(ascending=False)
    return {
        name: f"its residuals are {misfit:.0f} times the usual size"
        for name, misfit in misfits[misfits > MOST_MISFIT].items()
    } | {
        wrong["event"]: f"the other data put it {wrong['offset_km']:.0f} km away, towards "
        f"{wrong['azimuth_deg']:.0f}°, and {figure(wrong['offset_s'], '+.1f')} s off"
        for wrong in run.metrics["wrong_references"]
    }


def station_faults(run: ReportedRun) -> dict[str, str]:
    """Why each suspect station is so. A bad period that the run found explains all else."""
    periods: dict[str, list[str]] = {}
    for period in run.metrics["bad_periods"]:
        periods.setdefault(period["station"], []).append(
            f"{figure(period['offset_s'], '+.1f')} s off from {period['start'][:10]} to "
            f"{period['end'][:10]}"
        )
    suspects = {name: list(_signs(row)) for name, row in run.tests.suspect_stations.iterrows()}
    return {name: "; ".join(signs) for name, signs in (suspects | periods).items()}


def _signs(suspect: pd.Series) -> Iterator[str]:
    if pd.notna(suspect.step_s):
        yield f"a jump of {figure(suspect.step_s, '+.1f')} s by {suspect.step_time[:10]}"
    if pd.notna(suspect.offset_s):
        side = "later" if suspect.offset_s > 0 else "earlier"
        yield f"{abs(suspect.offset_s):.1f} s {side} than other stations predict"
    if pd.notna(suspect.scatter):
        yield f"{suspect.scatter:.1f} times the usual scatter"
    if pd.notna(suspect.wild_picks):
        yield counted(int(suspect.wild_picks), "wild pick")


def _linked(warning: str, named: dict[str, list[str]]) -> Text:
    """A warning as a sentence, with a link in place of the event or station that it names."""
    text = warning.removeprefix("WARNING: ")
    text = text[0].upper() + text[1:]
    for kind, names in named.items():
        for name in names:
            before, found, after = text.partition(f"{kind} {name} ")
            if found:
                return [f"{before}{kind} ", evidence_link(kind, name), f" {after}"]
    return text
