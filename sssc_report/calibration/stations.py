"""The table of stations, with the suspect ones first."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.findings import Findings
from sssc_core.validation.suspects import station_figures
from sssc_report.calibration.words import counted, figure
from sssc_report.page import Block, Cell, Paragraph, Table


def blocks(findings: Findings) -> Iterator[Block]:
    """A row for each station, with two columns for each phase."""
    suspicions = {name: "; ".join(_faults(row)) for name, row in findings.suspects.iterrows()}
    stations = findings.stations.set_index("station")
    table = stations[["latitude", "longitude"]].rename(columns=str.capitalize)
    table["Picks"] = findings.residuals.station.value_counts().reindex(table.index, fill_value=0)
    for phase, picks in findings.by_phase.items():
        figures = station_figures(picks).reindex(table.index)
        for name, heading, form in (("mean", "mean", "+.2f"), ("std", "SD", ".2f")):
            pairs = zip(figures["none_s", name], figures["kriged_s", name], strict=True)
            table[f"{phase} {heading} (s)"] = [_cell(*pair, form) for pair in pairs]
    table["Suspect because"] = [suspicions.get(name, "") for name in table.index]
    table = table.sort_values("Suspect because", key=lambda text: text == "", kind="stable")
    if findings.by_phase:
        yield Paragraph(
            f"{len(suspicions) or 'None'} of {counted(len(stations), 'station')} "
            f"{'looks' if len(suspicions) < 2 else 'look'} suspect. A station is flagged for a "
            "lasting offset from its neighbours, a jump in time, wide scatter, or many wild picks. "
            "Its picks are still used: check its clock, position and picking."
        )
    yield Table(
        table.rename_axis("Station").reset_index(),
        "Residuals after correction, each event left out, and under them those before. Click a "
        "heading to sort.",
        {"Latitude": ".2f", "Longitude": ".2f"},
        table["Suspect because"] != "",
    )


def _cell(before_s: float, after_s: float, form: str) -> Cell:
    if pd.isna(after_s):
        return Cell("–")
    return Cell(figure(after_s, form), after_s, figure(before_s, form))


def _faults(suspect: pd.Series) -> Iterator[str]:
    if pd.notna(suspect.step_s):
        yield f"a jump of {figure(suspect.step_s, '+.1f')} s by {suspect.step_time[:10]}"
    if pd.notna(suspect.offset_s):
        side = "later" if suspect.offset_s > 0 else "earlier"
        yield f"{abs(suspect.offset_s):.1f} s {side} than other stations predict"
    if pd.notna(suspect.scatter):
        yield f"{suspect.scatter:.1f} times the usual scatter"
    if pd.notna(suspect.wild_picks):
        yield counted(int(suspect.wild_picks), "wild pick")
