"""The names, colours and ways of writing figures that all sections share."""

import math
from collections.abc import Sequence

from data_catalog.store.calibration.findings import Findings
from sssc_core.validation.intervals import Interval
from sssc_report import style
from sssc_report.page import Cell

COLOURS = {"none": style.MUTED, "model": style.ORANGE, "kriged": style.BLUE}
MOST_ROWS = 2000  # of a table that has a row for each pick or event
_MOST_NAMED = 12


def kind_names(findings: Findings) -> dict[str, str]:
    """What each kind of travel time is called."""
    return {"none": findings.cubes.reference_name, "model": "3-D model", "kriged": "Kriged"}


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
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
