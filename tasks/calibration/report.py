"""Writing a run's report. Its sections, and its stations' maps, are jobs."""

import logging
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from cluster.jobs import job
from data_catalog.settings.calibration import AboutSettings
from data_catalog.settings.report import ReportSettings
from data_catalog.store.calibration.findings import Findings
from data_catalog.store.calibration.workspace import Workspace
from sssc_report.calibration import explorer
from sssc_report.calibration.page import SECTIONS, calibration_page, section
from sssc_report.page import Paragraph, Section

log = logging.getLogger("sssc.report")

REPORT = "report.html"


@dataclass(frozen=True)
class Request:
    """Which run to report on, and how."""

    run_folder: Path
    title: str
    synthetic: bool
    options: ReportSettings

    @classmethod
    def of(cls, run_folder: Path, about: AboutSettings, options: ReportSettings) -> "Request":
        """With a project's settings. Data that were synthetic when the run was made stay so."""
        work = Workspace.open(run_folder)
        title = about.title or work.run.project_folder.name
        synthetic = about.synthetic or work.settings.about.synthetic
        return cls(run_folder, title, synthetic, options)

    @property
    def findings(self) -> Findings:
        """The run's findings, which the jobs in one process share."""
        written_ns = (self.run_folder / "metrics.json").stat().st_mtime_ns
        return _findings(self.run_folder, self.options, written_ns)


def write_report(request: Request) -> Path:
    """Write `report.html` in the run's folder."""
    findings = request.findings
    findings.check()
    sections = draw_section.map(request, SECTIONS)
    by_station = pack_maps.map(request, findings.cubes.stations)
    page = calibration_page(findings, request.title, request.synthetic, sections, by_station)
    return page.write(request.run_folder / REPORT)


@job("report")
def draw_section(request: Request, title: str) -> Section:
    """One section, with its figures drawn. A fault in it must not cost a run its corrections."""
    try:
        return section(request.findings, title).drawn(request.synthetic)
    except Exception as error:
        fault = f'The section "{title}" could not be made: {type(error).__name__}: {error}'
        log.warning("%s", fault)
        return Section(title, [Paragraph(fault, "bad")])


@job("report maps")
def pack_maps(request: Request, station: str) -> dict[str, Any]:
    """One station's maps and residuals, as the page carries them."""
    findings = request.findings
    return explorer.station_data(findings, findings.cubes.stations[station].row or 0)


@lru_cache(maxsize=1)
def _findings(run_folder: Path, options: ReportSettings, written_ns: int) -> Findings:
    work = Workspace.open(run_folder)
    return Findings(work.run, work.cubes, options)
