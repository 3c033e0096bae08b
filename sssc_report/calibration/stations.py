"""The table of stations, with the suspect ones first."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.corrections.findings import Findings
from sssc_core.validation.suspects import station_figures
from sssc_report.calibration.words import counted, figure
from sssc_report.page import Block, Paragraph, Table

_HEADINGS = {
    "station": "Station",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "phase": "Phase",
    "picks": "Picks",
    "mean_before_s": "Mean before (s)",
    "mean_after_s": "Mean after (s)",
    "sd_before_s": "SD before (s)",
    "sd_after_s": "SD after (s)",
    "suspicion": "Suspect because",
}


def blocks(findings: Findings) -> Iterator[Block]:
    """A row for each station and phase that has picks, and one for each station that has none."""
    suspicions = {name: "; ".join(_faults(row)) for name, row in findings.suspects.iterrows()}
    figures = station_figures(findings.residuals).reset_index()
    table = findings.stations.merge(
        figures.astype({"station": findings.stations.station.dtype}), how="left"
    )
    table = table.assign(
        picks=table.picks.fillna(0).astype(int),
        suspicion=[suspicions.get(name, "") for name in table.station],
    ).sort_values("suspicion", key=lambda text: text == "", kind="stable")
    if findings.by_phase:
        yield Paragraph(
            f"{len(suspicions) or 'None'} of {counted(len(findings.stations), 'station')} "
            f"{'looks' if len(suspicions) < 2 else 'look'} suspect. A station is flagged for a "
            "lasting offset from its neighbours, a jump in time, wide scatter, or many wild picks. "
            "Its picks are still used: check its clock, position and picking."
        )
    formats = {name: "z.2f" for name in _HEADINGS.values() if name != "Picks"}
    yield Table(
        table[list(_HEADINGS)].rename(columns=_HEADINGS),
        "Residuals before and after correction, each event left out. Click a heading to sort.",
        formats,
        table.suspicion != "",
    )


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
