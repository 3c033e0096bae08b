"""Earth models: drawing one, and learning one from the reference picks."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from data_catalog.files import Place
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.settings import Settings
from sssc.api.hidden import require_own_packages
from sssc.api.outputs import writes
from sssc_core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from sssc_report.model import ShowOptions
    from sssc_report.page import Page

__all__ = ["LearnedModel", "fit", "invert", "show"]

Corners = tuple[float, float, float, float]


@dataclass(frozen=True)
class LearnedModel:
    """A model's file, which `[model] source` can name, its page, and its residuals by phase."""

    path: Path
    report: Path
    scores: "pd.DataFrame"
    synthetic: bool


@writes("out", "figures")
def show(
    model: Place | None = None,
    *,
    out: Place = "model.html",
    area: Corners | None = None,
    sections: Sequence[Corners] = (),
    station: str = "",
    wave: str = "P",
    depth_km: float = 10.0,
    figures: Place | None = None,
    kind: str = "png",
    project: Place = ".",
) -> Path:
    """Write a page of maps and of cross-sections with rays, and return it.

    `model` is a built-in name or a file, and then no project is needed; by default it is the
    project's. `area` is west, east, south, north. A section is the latitude and longitude of its
    station's end, then of the other. `figures` is a folder for each figure as a file of a `kind`.
    """
    from data_catalog.readers.model.source import BUILT_IN
    from sssc_report.model import ShowOptions
    from sssc_report.style import FORMATS

    wanted = ShowOptions(area, sections, station, wave, depth_km)
    if model is None or Path(project, SETTINGS_FILE).exists() or Path(project) != Path():
        opened = Project.open(project)
    else:
        opened = Project(Path.cwd(), Settings())
    if Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the page's name must end in .html. For images, use --figures.")
    if kind not in FORMATS:
        raise InputError(f'A figure can be saved as {", ".join(FORMATS)}, not "{kind}".')
    source = opened.settings.model.source if model is None else str(model)
    if model is not None and source not in BUILT_IN and Path(source).exists():
        source = str(Path(source).resolve())
    page = _page(opened, source, wanted)
    if figures is not None:
        page.save_figures(Path(figures), kind)
    return page.write(Path(out))


@writes("out")
def fit(
    *, out: Place | None = None, per_station: bool | None = None, project: Place = "."
) -> LearnedModel:
    """Fit the regions of the project's model within bounds, by default to `models/fitted.toml`."""
    opened = Project.open(project)
    if per_station is not None:
        changed = opened.settings.fit.model_copy(update={"per_station": per_station})
        opened = Project(opened.folder, opened.settings.model_copy(update={"fit": changed}))
    return _learn(opened, "fit", out)


@writes("out")
def invert(*, out: Place | None = None, project: Place = ".") -> LearnedModel:
    """Invert for changes to the project's model, by default into `models/inverted.nc`."""
    return _learn(Project.open(project), "invert", out)


def _learn(project: Project, method: Literal["fit", "invert"], out: Place | None) -> LearnedModel:
    require_own_packages()
    from cluster.runtime import run_flow
    from data_catalog.catalog import read_catalog
    from data_catalog.store.lock import project_lock
    from flows.model import learn_model
    from sssc_report.model import ShowOptions
    from tasks.model.inputs import checked_destination

    path = checked_destination(
        read_catalog(project.folder), project.settings, project.folder, method, out
    )
    with project_lock(project.folder):
        scores = run_flow(learn_model, project, project, method, path)
    report = _page(project, str(path), ShowOptions(), scores).write(path.with_suffix(".html"))
    return LearnedModel(path, report, scores, project.settings.about.synthetic)


def _page(
    project: Project, source: str, wanted: "ShowOptions", scores: "pd.DataFrame | None" = None
) -> "Page":
    import pandas as pd

    from data_catalog.catalog import read_catalog
    from sssc_report.model import model_page, sample_model

    stations = pd.DataFrame(columns=["station", "latitude", "longitude", "elevation_m"])
    if (project.folder / SETTINGS_FILE).exists():
        stations = read_catalog(project.folder).stations
    samples = sample_model(source, project.folder, project.settings, stations, wanted)
    for note in samples.notes:
        logging.getLogger("sssc.model").info("%s", note)
    return model_page(samples, scores)
