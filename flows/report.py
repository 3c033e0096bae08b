"""Writing a run's report. It needs no Prefect, so that `sssc report` starts quickly."""

from pathlib import Path

from sssc_report.calibration.page import DATA, SECTIONS, calibration_page
from tasks.calibration.report import ReportRequest, draw_section, gather_data, pack_maps

REPORT = "report.html"
_SLOWEST = "Expected error", "Seismicity", "Locations", "Residuals"


def write_report(request: ReportRequest) -> Path:
    """Write `report.html` in the run's folder."""
    run = request.run
    # The slowest sections go first, so that no worker is left with one at the end.
    titles = sorted(SECTIONS, key=lambda title: title not in _SLOWEST)
    drawn = draw_section.submit_map(request, titles)
    parts = gather_data.submit_map(request, DATA)
    maps = pack_maps.submit_map(request, run.cubes.stations)
    sections = sorted(drawn.result(), key=lambda done: list(SECTIONS).index(done.title))
    data = [*parts.result(), {"maps": dict(enumerate(maps.result()))}]
    page = calibration_page(run, request.title, request.synthetic, sections, data)
    return page.write(request.run_folder / REPORT)
