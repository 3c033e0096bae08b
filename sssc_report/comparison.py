"""A comparison of sets of corrections, as text."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sssc_core.comparison.benchmark import LEFT_OUT, SEEN, UNKNOWN, UNSEEN
from sssc_core.comparison.scoring import ComparisonTables

_BASES = {
    UNSEEN: "{} events that it has not seen",
    LEFT_OUT: "{} of its own reference events, each by its left-out residuals",
    SEEN: "{} events that it was MADE FROM, so its score is too good and it is not ranked",
    UNKNOWN: "{} events that it MAY have been made from: if so, its score is too good",
}
_MEASURES = {
    "rms_s": ("Rms residual in s, on {count:,} picks of {events:,} events", 3),
    "mislocation_km": ("Median mislocation in km, of {events:,} events", 2),
}
_MOST_GROUPS = 12


def summary(found: ComparisonTables) -> str:
    """The sets, their ranking in all and by group, and what was left out."""
    parts = [_sets(found), *(_ranking(found, measure) for measure in _MEASURES)]
    parts += [_by(found, by) for by in ("phase", "distance", "region", "station")]
    reasons = found.left_out.reason.value_counts()
    if len(reasons):
        counts = [[f"{count:,}", why] for why, count in reasons.items()]
        parts.append(["Picks that no set is scored on", *_aligned(counts)])
    return "\n\n".join("\n".join(lines) for lines in [*parts, found.notes] if lines)


def _sets(found: ComparisonTables) -> list[str]:
    lines = []
    for row in found.sets.to_dict("records"):
        bases = [text.format(f"{row[basis]:,}") for basis, text in _BASES.items() if row[basis]]
        lines += [f"{row['set']}: {row['about']}", f"  scored on {', and on '.join(bases)}"]
    return lines


def _ranking(found: ComparisonTables, measure: str) -> list[str]:
    title, decimals = _MEASURES[measure]
    rows = found.scores[(found.scores.measure == measure) & (found.scores.by == "all")]
    if rows.empty:
        return ["No event is well enough recorded to be relocated by every set."]
    cells = [["", "set", "figure (95%)", "behind the best (95%)", ""]]
    for row in rows.to_dict("records"):
        margin = [row[name] for name in ("behind", "behind_low", "behind_high")]
        figure = _interval([row["value"], row["low"], row["high"]], decimals)
        place = "" if pd.isna(row["rank"]) else str(row["rank"])
        behind = _interval(margin, decimals) if place not in ("", "1") else ""
        cells.append([place, row["set"], figure, behind, row["verdict"]])
    return [title.format(**rows.iloc[0]), *_aligned(cells)]


def _by(found: ComparisonTables, by: str) -> list[str]:
    """Each set's rms in the groups with the most picks."""
    rows = found.scores[(found.scores.measure == "rms_s") & (found.scores.by == by)]
    counts = rows.groupby("group", sort=False)["count"].first()
    if len(counts) < 2:
        return []
    shown = counts.nlargest(_MOST_GROUPS).index if by in ("region", "station") else counts.index
    cells = [[by, "events", "picks", *found.sets.set]]
    for group in shown:
        some = rows[rows.group == group].set_index("set").loc[found.sets.set]
        sizes = [f"{some[name].iloc[0]:,}" for name in ("events", "count")]
        cells.append([group, *sizes, *_marked(some)])
    lines = [
        f"Rms residual in s by {by} (*: worse than the best, beyond luck)",
        *_aligned(cells),
    ]
    if hidden := len(counts) - len(shown):
        lines.append(f"  and {hidden:,} more, which --out writes to scores.csv")
    return lines


def _marked(rows: pd.DataFrame) -> Iterator[str]:
    for value, verdict in zip(rows.value, rows.verdict, strict=True):
        yield f"{value:.2f}{'*' * (verdict == 'worse')}"


def _interval(numbers: Sequence[Any], decimals: int) -> str:
    value, low, high = (f"{number:.{decimals}f}" for number in numbers)
    return value if pd.isna(numbers[1]) else f"{value} ({low} to {high})"


def _aligned(cells: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
