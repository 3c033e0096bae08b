"""The columns of every table of scores, and those tables as text for a terminal or Markdown."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd


class Score(NamedTuple):
    """A column of scores: its heading on a page, its heading as text, and its number format."""

    heading: str
    brief: str
    form: str


RESIDUALS = {
    "mean_s": Score("Mean (s)", "mean s", "+.2f"),
    "sd_s": Score("Standard deviation (s)", "sd s", ".2f"),
    "rms_s": Score("RMS (s)", "rms s", ".2f"),
    "station_mean_rms_s": Score("RMS of station means (s)", "station means s", ".2f"),
    "station_sd_rms_s": Score("RMS of station deviations (s)", "station sds s", ".2f"),
}
LOCATIONS = {
    "median_mislocation_km": Score("Median mislocation (km)", "median km off", ".1f"),
    "gain_km": Score("Gain (km)", "gain km", "+.1f"),
    "improved": Score("Nearer", "improved", ".0%"),
    "median_ellipse_km2": Score("Median ellipse (km²)", "ellipse km²", ",.0f"),
    "smaller_ellipses": Score("Smaller ellipses", "smaller", ".0%"),
    "coverage_90": Score("In the 90% ellipse", "in 90% ellipse", ".0%"),
    "bare_coverage_90": Score("The same, not widened", "unwidened", ".0%"),
}
_GAINS = ("gain_km", "improved", "smaller_ellipses")


def applies(name: str, kind: str) -> bool:
    """Whether a kind of time has a score: the reference model has no gain over itself."""
    return not (kind == "none" and name in _GAINS)


def residual_table(by_phase: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """A row of text for each phase and kind."""
    return pd.DataFrame(
        {"phase": phase, "kind": kind, "picks": f"{figures['count']:,}"}
        | _cells(figures, RESIDUALS)
        for phase, by_kind in by_phase.items()
        for kind, figures in by_kind.items()
    )


def location_table(by_kind: Mapping[str, Any]) -> pd.DataFrame:
    """A row of text for each kind, if any event was relocated."""
    return pd.DataFrame(
        {"kind": kind, "events": f"{figures['count']:,}"} | _cells(figures, LOCATIONS, kind)
        for kind, figures in by_kind.items()
        if figures["count"]
    )


def ordinary_table(scores: Mapping[str, Any]) -> pd.DataFrame:
    """A row of text for each kind: first P's scatter, and sparse networks against whole ones."""
    return pd.DataFrame(
        {"kind": kind, "events": f"{scores['events']:,}", "scatter s": f"{scatter_s:.2f}"}
        | {
            f"km off, {size} stations": f"{test['locations'][kind]['median_mislocation_km']:.1f}"
            for size, test in scores["sparse"].items()
            if test["locations"]["kriged"]["count"]
        }
        for kind, scatter_s in scores.get("scatter_s", {}).items()
        if scatter_s is not None
    )


def learning_table(scores: pd.DataFrame) -> pd.DataFrame:
    """A row of text for each row of a learned model's scores."""
    return pd.DataFrame(
        {"phase": row["phase"], "times": row["times"], "picks": f"{row['picks']:,}"}
        | _cells(row, RESIDUALS)
        for row in scores.to_dict("records")
    )


def headline_tables(metrics: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """Those of the three tables that have rows, by title."""
    tables = {
        "Residuals, each event left out": residual_table(metrics["residuals"]),
        "Locations, each event left out": location_table(metrics["locations"]),
        "Ordinary events, left out in folds": ordinary_table(metrics.get("ordinary", {})),
    }
    label = " (SYNTHETIC data)" if metrics["synthetic"] else ""
    return {title + label: table for title, table in tables.items() if len(table)}


def markdown(table: pd.DataFrame) -> str:
    """A table of our own text and numbers as Markdown."""
    rows = [list(table), ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def aligned(table: pd.DataFrame) -> str:
    """A table of text in columns, for a terminal."""
    return str(table.to_string(index=False, col_space=7))


def as_text(metrics: Mapping[str, Any]) -> str:
    """The tables and the run's notes, for a terminal."""
    tables = headline_tables(metrics).items()
    parts = [f"{title}\n{aligned(table)}" for title, table in tables]
    if left_out := metrics["left_out"]:
        counts = (f"{count:>8,}  {reason}" for reason, count in left_out.items())
        parts.append("\n".join(["Picks that were not used", *counts]))
    return "\n\n".join([*parts, *metrics["notes"]])


def _cells(
    figures: Mapping[str, Any], columns: Mapping[str, Score], kind: str = ""
) -> dict[str, str]:
    """The text of each of the columns that there is a figure for, by its brief heading."""
    return {
        score.brief: format(figures[name], score.form)
        if pd.notna(figures[name]) and applies(name, kind)
        else "–"
        for name, score in columns.items()
        if name in figures
    }
