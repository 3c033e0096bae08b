"""Writing the page of a model."""

import logging
from pathlib import Path

import pandas as pd

from data_catalog.catalog import read_catalog
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.readers.model.source import BUILT_IN
from sssc_core.errors import InputError
from sssc_report.model import model_page
from sssc_report.style import FORMATS
from tasks.model.show import Wanted, portray

log = logging.getLogger("sssc.model")


def write_page(
    project: Project,
    model: str | Path | None,
    out: Path,
    wanted: Wanted,
    scores: pd.DataFrame | None = None,
    *,
    figures: str | Path | None = None,
    kind: str = "png",
) -> Path:
    """Draw the project's model, or another: a built-in one, or a file here or in the project."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the page's name must end in .html. For images, use --figures.")
    if kind not in FORMATS:
        raise InputError(f'A figure can be saved as {", ".join(FORMATS)}, not "{kind}".')
    source = project.settings.model.source if model is None else str(model)
    is_here = model is not None and source not in BUILT_IN and Path(source).exists()
    stations = pd.DataFrame(columns=["station", "latitude", "longitude", "elevation_m"])
    if (project.folder / SETTINGS_FILE).exists():
        stations = read_catalog(project.folder).stations
    folder = Path.cwd() if is_here else project.folder
    portrait = portray(source, folder, project.settings, stations, wanted)
    for note in portrait.notes:
        log.info("%s", note)
    page = model_page(portrait, scores)
    if figures is not None:
        page.save_figures(Path(figures), kind)
    return page.write(out)
