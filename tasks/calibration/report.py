"""The jobs of a run's report. A fault in drawing must not cost a run its corrections."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cluster.jobs import job
from data_catalog.settings.calibration import AboutSettings
from data_catalog.settings.report import ReportSettings
from data_catalog.store.calibration.reported import ReportedRun
from data_catalog.store.calibration.workspace import Workspace
from data_catalog.store.memory import kept
from sssc_report.calibration import explorer
from sssc_report.calibration.page import DATA, section
from sssc_report.page import Paragraph, Section

log = logging.getLogger("sssc.report")


@dataclass(frozen=True)
class ReportRequest:
    """Which run to report on, and how."""

    run_folder: Path
    title: str
    synthetic: bool
    options: ReportSettings

    @classmethod
    def of(cls, run_folder: Path, about: AboutSettings, options: ReportSettings) -> "ReportRequest":
        """With a project's settings. Data that were synthetic when the run was made stay so."""
        work = Workspace.open(run_folder)
        title = about.title or work.run.project_folder.name
        synthetic = about.synthetic or work.settings.about.synthetic
        return cls(run_folder, title, synthetic, options)

    @property
    def run(self) -> ReportedRun:
        """The run's files, which the jobs in one process share."""
        written_ns = (self.run_folder / "metrics.json").stat().st_mtime_ns
        return _opened(self.run_folder, self.options, written_ns)


@job("report")
def draw_section(request: ReportRequest, title: str) -> Section:
    """One section, with its figures drawn."""
    try:
        return section(request.run, title).drawn(request.synthetic)
    except Exception as error:
        return Section(title, [Paragraph(_logged(f'The section "{title}"', error), "bad")])


@job("report data")
def gather_data(request: ReportRequest, part: str) -> dict[str, Any]:
    """One part of what the page's script reads; or, under `fault`, why there is none."""
    try:
        return DATA[part](request.run)
    except Exception as error:
        return {"fault": _logged("The maps and picks that the reader can choose", error)}


@job("report maps")
def pack_maps(request: ReportRequest, station: str) -> dict[str, Any]:
    """One station's maps, as the page carries them."""
    return explorer.station_maps(request.run, station)


def _logged(part: str, error: Exception) -> str:
    fault = f"{part} could not be made: {type(error).__name__}: {error}"
    log.warning("%s", fault)
    return fault


@kept
def _opened(run_folder: Path, options: ReportSettings, written_ns: int) -> ReportedRun:
    work = Workspace.open(run_folder)
    return ReportedRun(work.run, work.cubes, options)
