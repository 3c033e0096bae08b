"""The names, colours and ways of writing figures that all sections share."""

import math
from collections.abc import Sequence

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.validation.intervals import Interval
from sssc_report import style
from sssc_report.page import Cell, Link

COLOURS = {"none": style.MUTED, "model": style.ORANGE, "kriged": style.BLUE}
COLOURS["station_terms"] = style.GREEN
MOST_ROWS = 2000  # of a table that has a row for each pick or event
MOST_NAMED = 12


def kind_names(run: ReportedRun) -> dict[str, str]:
    """What each kind of travel time is called."""
    names = {"none": run.cubes.reference_name, "model": "3-D model", "kriged": "Kriged"}
    return names | {"station_terms": "Station terms"} if run.has_bulletin else names


def title_of_test(test: str, stations: int) -> str:
    """What a test of `locations.csv` is called."""
    return {
        "event": "Reference events, all stations",
        "neighbourhood": "Without neighbours",
        "free_depth": "Free depth",
        "teleseismic": "With distant picks",
        "sparse": f"Reference events, {stations} stations",
        "ordinary_sparse": f"Ordinary events, {stations} stations",
    }[test]


def evidence_link(kind: str, name: str) -> Link:
    """The name of an "event" or a "station", which leads to its picks."""
    return Link(name, {"show": kind, "name": name})


def figure(value: float, form: str) -> str:
    """A number in a format, with a true minus sign, or a dash if it is unknown."""
    unsigned_zero = f"+z{form[1:]}" if form.startswith("+") else f"z{form}"
    return format(value, unsigned_zero).replace("-", "−") if math.isfinite(value) else "–"


def span(found: Interval, form: str) -> str:
    """An interval's bounds."""
    return f"{figure(found.low, form)} to {figure(found.high, form)}"


def with_interval(found: Interval, form: str) -> Cell:
    """A figure, with its interval if it has one."""
    note = span(found, form) if math.isfinite(found.low) else ""
    return Cell(figure(found.value, form), found.value, note)


def counted(count: int, noun: str) -> str:
    """Such as "1 event" and "1,200 events"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
