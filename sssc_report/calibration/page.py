"""The sections of a calibration's report, and the page that holds them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from data_catalog.store.calibration.findings import Findings
from sssc_report.calibration import (
    answer,
    changes,
    explorer,
    locations,
    network,
    outlook,
    record,
    residuals,
    scores,
    stations,
)
from sssc_report.calibration.words import counted
from sssc_report.page import Block, Page, Section, asset

SECTIONS: dict[str, Callable[[Findings], Iterable[Block]]] = {
    "Summary": answer.blocks,
    "Scores": scores.blocks,
    "Network": network.blocks,
    "Locations": locations.blocks,
    "Residuals": residuals.blocks,
    "Corrections": explorer.blocks,
    "Stations": stations.blocks,
    "Expected error": outlook.blocks,
    "Left out": record.left_out,
    "Changes": changes.blocks,
    "Provenance": record.provenance,
}


def section(findings: Findings, title: str) -> Section:
    """One of `SECTIONS`. It has no blocks if the run has nothing to show in it."""
    return Section(title, list(SECTIONS[title](findings)))


def calibration_page(
    findings: Findings,
    title: str,
    synthetic: bool,
    sections: Sequence[Section],
    by_station: Sequence[dict[str, Any]],
) -> Page:
    """The page of some sections, with each station's `explorer.station_data`."""
    cubes = findings.cubes
    return Page(
        title,
        [section for section in sections if section.blocks],
        f"Source Specific Station Corrections for {', '.join(cubes.phases)} at "
        f"{counted(len(cubes.stations), 'station')} · run {findings.run.name}",
        synthetic,
        explorer.page_data(findings, by_station, synthetic),
        asset("fields.js") + asset("explorer.js"),
    )
