"""A run's two tables, residuals and locations, as text."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

_RESIDUALS = {
    "count": ("picks", "{:,}"),
    "mean_s": ("mean s", "{:+.2f}"),
    "sd_s": ("sd s", "{:.2f}"),
    "rms_s": ("rms s", "{:.2f}"),
    "station_mean_rms_s": ("station means s", "{:.2f}"),
    "station_sd_rms_s": ("station sds s", "{:.2f}"),
}
_LOCATIONS = {
    "count": ("events", "{:,}"),
    "median_mislocation_km": ("median km off", "{:.1f}"),
    "improved": ("improved", "{:.0%}"),
    "median_ellipse_km2": ("ellipse km²", "{:,.0f}"),
    "smaller_ellipses": ("smaller", "{:.0%}"),
    "coverage_90": ("in 90% ellipse", "{:.0%}"),
}
_GAINS = ("improved", "smaller_ellipses")


def residual_table(by_phase: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """A row of text for each phase and kind."""
    return pd.DataFrame(
        {"phase": phase} | _row(kind, figures, _RESIDUALS)
        for phase, by_kind in by_phase.items()
        for kind, figures in by_kind.items()
    )


def location_table(by_kind: Mapping[str, Any]) -> pd.DataFrame:
    """A row of text for each kind, if any event was relocated."""
    return pd.DataFrame(
        _row(k, figures, _LOCATIONS) for k, figures in by_kind.items() if figures["count"]
    )


def headline_tables(metrics: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """Those of the two tables that have rows, by title."""
    tables = {
        "Residuals, each event left out": residual_table(metrics["residuals"]),
        "Locations, each event left out": location_table(metrics["locations"]),
    }
    label = " (SYNTHETIC data)" if metrics["synthetic"] else ""
    return {title + label: table for title, table in tables.items() if len(table)}


def markdown(table: pd.DataFrame) -> str:
    """A table of our own text and numbers as Markdown."""
    rows = [list(table), ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def as_text(metrics: Mapping[str, Any]) -> str:
    """The two tables and the run's notes, for a terminal."""
    tables = headline_tables(metrics).items()
    parts = [f"{title}\n{table.to_string(index=False, col_space=7)}" for title, table in tables]
    if left_out := metrics["left_out"]:
        counts = (f"{count:>8,}  {reason}" for reason, count in left_out.items())
        parts.append("\n".join(["Picks of reference events that were not used", *counts]))
    return "\n\n".join([*parts, *metrics["notes"]])


def _row(
    kind: str, figures: Mapping[str, Any], columns: Mapping[str, tuple[str, str]]
) -> dict[str, str]:
    row = {"kind": kind}
    for name, (heading, form) in columns.items():
        is_blank = figures[name] is None or (kind == "none" and name in _GAINS)
        row[heading] = "–" if is_blank else form.format(figures[name])
    return row
