"""The table of stations, with the suspect ones first."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.phases import is_shear
from sssc_report.calibration.faults import station_faults
from sssc_report.calibration.words import counted, evidence_link, figure
from sssc_report.page import Block, Cell, Paragraph, Table


def blocks(run: ReportedRun) -> Iterator[Block]:
    """A row for each station, with two columns for P and two for S."""
    faults, picks = station_faults(run), run.tests.picks
    table = run.tests.stations.set_index("station")[["latitude", "longitude"]]
    table = table.rename(columns=str.capitalize)
    if len(every := run.relocated_picks):
        is_unused = (every.note != "").groupby(every.station)
        table["Picks"] = is_unused.size().reindex(table.index, fill_value=0)
        table["Not used"] = is_unused.mean().reindex(table.index)
    table["Tested"] = picks.station.value_counts().reindex(table.index, fill_value=0)
    for is_s, some in picks[["station", "none_s", "kriged_s"]].groupby(picks.phase.map(is_shear)):
        by_station = some.groupby("station")[["none_s", "kriged_s"]]
        for name, heading, form in (("mean", "mean", "+.2f"), ("std", "SD", ".2f")):
            pairs = by_station.agg(name).reindex(table.index).to_numpy()
            table[f"{'S' if is_s else 'P'} {heading} (s)"] = [
                _cell(was, now, form) for was, now in pairs
            ]
    table["Suspect because"] = [faults.get(name, "") for name in table.index]
    table = table.sort_values("Suspect because", key=lambda text: text == "", kind="stable")
    table.insert(0, "Station", [evidence_link("station", name) for name in table.index])
    if len(picks):
        yield Paragraph(
            f"{len(faults) or 'None'} of {counted(len(table), 'station')} "
            f"{'looks' if len(faults) < 2 else 'look'} suspect. A station is flagged for a "
            "lasting offset from its neighbours, a jump in time, wide scatter, or many wild picks. "
            "An event that is itself suspect counts against no station."
        )
    yield Table(
        table,
        "The tested picks' residuals after correction, each event left out, and under them those "
        "before. Click a name for its picks, or a heading to sort.",
        {"Latitude": ".2f", "Longitude": ".2f", "Not used": ".0%"},
        table["Suspect because"] != "",
    )


def _cell(before_s: float, after_s: float, form: str) -> Cell:
    if pd.isna(after_s):
        return Cell("–")
    return Cell(figure(after_s, form), after_s, figure(before_s, form))
