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

from data_catalog.files import Place, Places
from data_catalog.ground_truth import catalog, options
from data_catalog.ground_truth.criteria import read_criterion
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.tables import write_table
from sssc.api.hidden import require_own_packages
from sssc_core.errors import InputError
from sssc_core.ground_truth.criteria import PUBLISHED
from sssc_core.ground_truth.repeaters import Correlations
from sssc_core.ground_truth.thresholds import Derivation

if TYPE_CHECKING:
    from sssc_report.page import Page

__all__ = ["correlate", "criteria", "derive", "relocate", "select", "undo"]


# Less work than this is done sooner than a cluster starts.
_TIMES_WORTH_A_CLUSTER, _WINDOWS_WORTH_A_CLUSTER = 300_000, 5_000


def criteria() -> pd.DataFrame:
    """The published criteria."""
    rows = [(name, each.gt_km, str(each)) for name, each in PUBLISHED.items()]
    return pd.DataFrame(rows, columns=["criterion", "gt_km", "needs"])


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
    chosen = [read_criterion(name, **limits) for name in _listed(criteria)]
    if not chosen:
        raise InputError(f"Name a criterion: a file, or one of {', '.join(PUBLISHED)}.")
    how = options.SelectOptions().overridden(
        max_depth_km=max_depth_km, free_depth=free_depth, use_s=use_s
    )
    table, stations = select_events(opened, chosen, model, how, dry_run)
    if report is not None:
        from sssc_report.ground_truth import selection_page

        selection_page(table, stations, chosen).write(Path(report))
    return _written(table, out)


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
    from tasks.ground_truth.derive import design

    opened = Project.open(project)
    how = options.DeriveOptions().overridden(
        target_km=target_km,
        max_distance_deg=max_distance_deg,
        stations=stations,
        draws=draws,
        seed=seed,
    )
    experiment = design(opened, model, how, _folder(out, opened, "derive"))

    from flows.ground_truth import derive_criterion
    from flows.runtime import run_flow
    from sssc_report.ground_truth import derivation_page

    found = run_flow(derive_criterion, opened, experiment)
    _report(derivation_page(found), experiment.folder)
    return found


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
    from tasks.ground_truth import relocate as work

    opened, how = _project_if_any(project), options.RelocateOptions().overridden(**limits)
    survey = work.survey(_listed(files), opened, [*map(str, _listed(anchor))], model, how)
    # One cluster is one job, so only the others can be shared out.
    if sum(len(each.times) for each in survey.clusters[1:]) < _TIMES_WORTH_A_CLUSTER:
        relocated = work.relocate_cluster.map(survey.model, survey.clusters)
    else:
        from flows.ground_truth import relocate_clusters
        from flows.runtime import run_flow

        relocated = run_flow(relocate_clusters, opened, survey)
    table = work.conclude(survey, relocated, how.max_gt_km, dry_run)
    if report is not None:
        from sssc_report.ground_truth import relocation_page

        relocation_page(table, survey.events).write(Path(report))
    return _written(table, out)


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
    from sssc_report.ground_truth import correlation_page
    from tasks.ground_truth import correlate as work

    opened, how = _project_if_any(project), options.CorrelateOptions().overridden(**limits)
    folder = _folder(out, opened, "correlate")
    survey = work.survey(_listed(waveforms), _listed(bulletin), opened, model, how, folder)
    if sum(len(each.windows) for each in survey.gathers) < _WINDOWS_WORTH_A_CLUSTER:
        measured = work.correlate_gather.map(how, survey.gathers)
    else:
        from flows.ground_truth import correlate_waveforms
        from flows.runtime import run_flow

        measured = run_flow(correlate_waveforms, opened, survey)
    found = work.conclude(survey, measured)
    _report(correlation_page(found, survey.events), folder)
    return found


def undo(*, project: Place = ".") -> int:
    """Take back the reference events that `select` and `relocate` made, and count them."""
    return catalog.take_back(Project.open(project).folder, [catalog.SELECT, catalog.RELOCATE])


def _listed(places: Places) -> list[Place]:
    return [places] if isinstance(places, Place) else list(places)


def _project_if_any(folder: Place) -> Project | None:
    is_meant = Path(folder) != Path() or Path(SETTINGS_FILE).is_file()
    return Project.open(folder) if is_meant else None


def _folder(out: Place | None, project: Project | None, command: str) -> Path:
    folder = Path(out or (project.folder if project else Path()) / "ground-truth" / command)
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the results.")
    return folder.resolve()


def _report(page: "Page", folder: Path) -> None:
    page.write(folder / "report.html")
    logging.getLogger("sssc.ground_truth").info("The results are in %s.", folder)


def _written(table: pd.DataFrame, out: Place | None) -> pd.DataFrame:
    from tasks.ground_truth.results import presented

    table = presented(table)
    if out is not None:
        write_table(table, out)
    return table
