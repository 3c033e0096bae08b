"""Tables of results, with intervals and bounds written out."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from sssc_report.page import Cell, Table, number

_MOST_ROWS = 1000
_COUNTS = {"events", "amplitudes", "pairs", "paths", "places", "rows", "outliers", "line"}
_SIGNS = {"lower": "> ", "upper": "< "}


def table(
    rows: pd.DataFrame, headings: Mapping[str, str], caption: str, file: str, flag: str = ""
) -> Table:
    """The first rows of a CSV file's table. A column with an interval shows that too.

    `flag` names a column that marks the rows to highlight.
    """
    if len(rows) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS:,} of {len(rows):,} rows: see {file}."
    rows = rows.head(_MOST_ROWS)
    frame = pd.DataFrame({heading: _cells(rows, name) for name, heading in headings.items()})
    return Table(frame, caption, flagged=list(rows[flag]) if flag else None)


def estimates(rows: pd.DataFrame, name: str) -> list[Cell]:
    """A column that has an interval, as entries such as "2.10 (1.80–2.50)" or "> 16.0"."""
    stem, unit = _stem_and_unit(name)
    numbers = rows[[name, f"{stem}_low{unit}", f"{stem}_high{unit}"]].to_numpy(float).tolist()
    bounds = rows.get(f"{stem}_bound", [""] * len(rows))
    return [_estimate(*row, bound=bound) for row, bound in zip(numbers, bounds, strict=True)]


def _cells(rows: pd.DataFrame, name: str) -> Sequence[object]:
    if "{}_low{}".format(*_stem_and_unit(name)) in rows:
        return estimates(rows, name)
    return list(rows[name].astype(int) if name in _COUNTS else rows[name])


def _stem_and_unit(name: str) -> tuple[str, str]:
    stem = name.removesuffix("_hz").removesuffix("_mpa")
    return stem, name.removeprefix(stem)


def _estimate(value: float, low: float, high: float, *, bound: str) -> Cell:
    if math.isnan(value):
        return Cell("–")
    if math.isnan(low) and math.isnan(high):
        return Cell(number(value), value)
    if bound:
        return Cell(_SIGNS[bound] + number(value), value)
    between = " to " if low < 0 else "–"
    return Cell(f"{number(value)} ({number(low)}{between}{number(high)})".replace("-", "−"), value)
