"""A run's report, and its figures."""

import logging
import webbrowser
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from data_catalog.project import Project
from sssc.api.hidden import require_own_packages
from sssc.api.outputs import writes
from sssc_core.errors import InputError

log = logging.getLogger("sssc.report")


@dataclass(frozen=True)
class Report:
    """A run's page, and the figures that were saved."""

    path: Path
    figures: Sequence[Path] = ()


@writes("figures")
def report(
    project: str | Path = ".",
    *,
    run: str = "current",
    open: bool = False,
    target_km: float | None = None,
    figures: str | Path | None = None,
    format: str = "png",
    stations: str | Sequence[str] = (),
    phases: str | Sequence[str] = (),
    depths_km: Sequence[float] = (),
) -> Report:
    """Rebuild a run's `report.html`, show it in a browser, or save its figures.

    With `open` or `figures`, the page is rebuilt only if it is missing or `target_km` is given.
    `figures` is a folder for files of the `format` "png", "pdf" or "svg". With `stations`, `phases`
    or `depths_km`, it gets those maps of corrections in place of the page's figures.
    """
    require_own_packages()
    from data_catalog.store.calibration import open_finished_run
    from flows.report import REPORT, write_report
    from tasks.calibration.figures import save_figures
    from tasks.calibration.report import ReportRequest

    opened = Project.open(project)
    options = opened.settings.report.overridden(target_km=target_km)
    request = ReportRequest.of(
        open_finished_run(opened.folder, run).run.folder, opened.settings.about, options
    )
    chosen = _several(stations), _several(phases), list(depths_km)
    if figures is None and any(chosen):
        raise InputError("Stations, phases and depths choose figures to save: give --figures DIR.")
    saved = [] if figures is None else save_figures(request, Path(figures), format, *chosen)
    path = request.run_folder / REPORT
    if target_km or not (open or saved) or not path.exists():
        request.run.check()
        write_report(request)
    if open and not webbrowser.open(path.as_uri()):
        log.warning("No browser could be started. The page is one file: copy it and open it.")
    return Report(path, saved)


def _several(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
