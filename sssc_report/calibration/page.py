"""The sections of a calibration's report, and the page that holds them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from data_catalog.store.calibration.reported import ReportedRun
from sssc_report.calibration import (
    changes,
    events,
    evidence,
    expected_error,
    explorer,
    learning,
    locations,
    network,
    record,
    residuals,
    scores,
    stations,
    summary,
)
from sssc_report.calibration.words import counted
from sssc_report.page import Block, Page, Paragraph, Section, asset, stamp

SECTIONS: dict[str, Callable[[ReportedRun], Iterable[Block]]] = {
    "Summary": summary.blocks,
    "Learning": learning.blocks,
    "Seismicity": learning.seismicity,
    "Scores": scores.blocks,
    "Network": network.blocks,
    "Locations": locations.blocks,
    "Residuals": residuals.blocks,
    "Corrections": explorer.blocks,
    "Events": events.blocks,
    "Stations": stations.blocks,
    "Expected error": expected_error.blocks,
    "Left out": record.left_out,
    "Changes": changes.blocks,
    "Provenance": record.provenance,
}
# The parts of the data that the page's script reads.
DATA: dict[str, Callable[[ReportedRun], dict[str, Any]]] = {
    "picks": evidence.page_data,
    "backdrop": explorer.page_data,
}
_SCRIPTS = "fields.js", "canvas.js", "explorer.js", "evidence.js"


def section(run: ReportedRun, title: str) -> Section:
    """One of `SECTIONS`. It has no blocks if the run has nothing to show in it."""
    return Section(title, list(SECTIONS[title](run)))


def calibration_page(
    run: ReportedRun,
    title: str,
    synthetic: bool,
    sections: Sequence[Section],
    parts: Sequence[Mapping[str, Any]],
) -> Page:
    """The page of some sections, with the parts of `DATA` and each station's `maps`."""
    cubes, data = run.cubes, {name: value for part in parts for name, value in part.items()}
    if fault := data.get("fault"):
        sections = [Section("", [Paragraph(fault, "bad")]), *sections]
    return Page(
        title,
        [section for section in sections if section.blocks],
        f"Source Specific Station Corrections for {', '.join(cubes.phases)} at "
        f"{counted(len(cubes.stations), 'station')} · run {run.run.name}",
        synthetic,
        {**data, "stamp": stamp(synthetic)},
        "" if fault else "".join(map(asset, _SCRIPTS)),
    )
