"""Ground truth: finding the events that are placed well enough to calibrate with.

`model` is the 1-D Earth that places them: a name, a table of layers, or a 3-D model, whose typical
column under the events is taken. It defaults to the project's reference model. An argument that is
None takes its default, which `sssc gt COMMAND --help` shows.
"""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from data_catalog.arguments import as_list
from data_catalog.files import Place, Places
from data_catalog.given_paths import as_paths, project_if_any
from data_catalog.project import Project
from data_catalog.readers.ground_truth import catalog, options
from data_catalog.readers.ground_truth.criteria import read_criteria
from data_catalog.readers.ground_truth.results import presented, results_folder
from data_catalog.writers.tables import written
from sssc.api.hidden import require_own_packages
from sssc.api.outputs import writes
from sssc_core.ground_truth.criteria import PUBLISHED
from sssc_core.ground_truth.repeaters import Correlations
from sssc_core.ground_truth.thresholds import Derivation

if TYPE_CHECKING:
    from sssc_report.page import Page

__all__ = ["correlate", "criteria", "derive", "relocate", "select", "undo"]


def criteria() -> pd.DataFrame:
    """The published criteria."""
    rows = [(name, each.gt_km, str(each)) for name, each in PUBLISHED.items()]
    return pd.DataFrame(rows, columns=["criterion", "gt_km", "needs"])


@writes("out", "report")
def select(
    criteria: Places,
    out: Place | None = None,
    *,
    model: Place | None = None,
    max_depth_km: float | None = None,
    free_depth: bool = False,
    use_s: bool = False,
    dry_run: bool = False,
    report: Place | None = None,
    project: Place = ".",
    **limits: float | None,
) -> pd.DataFrame:
    """Relocate the events that meet a criterion, and make them reference events.

    Each of `criteria` is a published one's name or a TOML file, and `limits` change their keys.
    Returns a row for each event, with the `reason` of those that failed.
    """
    require_own_packages()
    from tasks.ground_truth.select import select_events

    opened = Project.open(project)
    chosen = read_criteria(criteria, **limits)
    how = options.SelectOptions().overridden(
        max_depth_km=max_depth_km, free_depth=free_depth, use_s=use_s
    )
    table, stations = select_events(opened, chosen, model, how, dry_run)
    if report is not None:
        from sssc_report.ground_truth import selection_page

        selection_page(table, stations, chosen).write(Path(report))
    return written(presented(table), out)


@writes("out")
def derive(
    out: Place | None = None,
    *,
    target_km: float | None = None,
    max_distance_deg: float | None = None,
    stations: Sequence[int] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    model: Place | None = None,
    project: Place = ".",
) -> Derivation:
    """Derive a criterion from the events of known position, into the folder `out`.

    They are relocated with `draws` networks for each number of `stations`, on the cluster.
    """
    require_own_packages()
    from flows.ground_truth import derive_criterion
    from sssc_report.ground_truth import derivation_page
    from tasks.ground_truth.derive import design

    opened = Project.open(project)
    how = options.DeriveOptions().overridden(
        target_km=target_km,
        max_distance_deg=max_distance_deg,
        stations=stations,
        draws=draws,
        seed=seed,
    )
    experiment = design(opened, model, how, results_folder(out, opened, "derive"))
    found = derive_criterion(opened, experiment)
    _report(derivation_page(found), experiment.folder)
    return found


@writes("out", "report")
def relocate(
    files: Places = (),
    out: Place | None = None,
    *,
    anchor: str | Sequence[str] = (),
    model: Place | None = None,
    dry_run: bool = False,
    report: Place | None = None,
    project: Place = ".",
    **limits: float | None,
) -> pd.DataFrame:
    """Relocate clusters by double differences, and return a row for each event.

    `files` are hypoDD's dt.ct and dt.cc, and any bulletins to use in place of the catalog. The
    clusters of the `anchor` events, or with "all" of every reference event, become reference
    events. `limits` are the command's other options.
    """
    require_own_packages()
    from flows.ground_truth import relocate_clusters
    from tasks.ground_truth import relocate as work

    opened, how = project_if_any(project), options.RelocateOptions().overridden(**limits)
    anchors = [str(name) for name in as_list(anchor)]
    survey = work.survey(as_paths(files), opened, anchors, model, how)
    table = relocate_clusters(opened, survey, dry_run)
    if report is not None:
        from sssc_report.ground_truth import relocation_page

        relocation_page(table, survey.events).write(Path(report))
    return written(presented(table), out)


@writes("out")
def correlate(
    waveforms: Places,
    out: Place | None = None,
    *,
    bulletin: Places = (),
    model: Place | None = None,
    project: Place = ".",
    **limits: float | tuple[float, float] | None,
) -> Correlations:
    """Measure differential times and group repeating events, into the folder `out`.

    Events, stations and picks come from `bulletin`, or else the catalog, or else SAC headers.
    `limits` are the command's other options.
    """
    require_own_packages()
    from flows.ground_truth import correlate_waveforms
    from sssc_report.ground_truth import correlation_page
    from tasks.ground_truth import correlate as work

    opened, how = project_if_any(project), options.CorrelateOptions().overridden(**limits)
    folder = results_folder(out, opened, "correlate")
    survey = work.survey(as_paths(waveforms), as_paths(bulletin), opened, model, how, folder)
    found = correlate_waveforms(opened, survey)
    _report(correlation_page(found, survey.events), folder)
    return found


def undo(*, project: Place = ".") -> int:
    """Take back the reference events that `select` and `relocate` made, and count them."""
    return catalog.take_back(Project.open(project).folder, [catalog.SELECT, catalog.RELOCATE])


def _report(page: "Page", folder: Path) -> None:
    page.write(folder / "report.html")
    logging.getLogger("sssc.ground_truth").info("The results are in %s.", folder)
