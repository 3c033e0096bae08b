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
from data_catalog.catalog.ground_truth import RELOCATE, SELECT, promote, read_without, take_back
from data_catalog.files import Place, Places
from data_catalog.given_paths import as_paths, project_if_any
from data_catalog.project import Project
from data_catalog.readers.ground_truth import inputs
from data_catalog.readers.ground_truth.criteria import read_criteria
from data_catalog.readers.ground_truth.models import LocalModel
from data_catalog.settings import ground_truth as options
from data_catalog.settings.calibration import ModelSettings
from data_catalog.writers import ground_truth as results
from data_catalog.writers.tables import written
from sssc.api.hidden import require_own_packages
from sssc.api.outputs import writes
from sssc_core.errors import InputError
from sssc_core.ground_truth import clusters, repeaters
from sssc_core.ground_truth.criteria import PUBLISHED
from sssc_core.ground_truth.repeaters import Correlations
from sssc_core.ground_truth.selection import Selector, select_events
from sssc_core.ground_truth.thresholds import Derivation

if TYPE_CHECKING:
    from sssc_report.page import Page

__all__ = ["correlate", "criteria", "derive", "relocate", "select", "undo"]

log = logging.getLogger("sssc.ground_truth")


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
    opened = Project.open(project)
    chosen = read_criteria(criteria, **limits)
    how = options.SelectOptions().overridden(
        max_depth_km=max_depth_km, free_depth=free_depth, use_s=use_s
    )
    bulletin = inputs.indexed(read_without(opened.folder, SELECT))
    if bulletin.picks.empty:
        raise InputError('The catalog has no picks at known stations. Add some with "sssc ingest".')
    earth = _local_model(model, opened, bulletin.events).earth
    table, placing = select_events([Selector(earth, one, **dict(how)) for one in chosen], bulletin)
    for one in chosen:
        passed = sum(table.selected & (table.criterion == one.name))
        log.info(
            "%s: %s of %s events are GT%g.", one.name, f"{passed:,}", f"{len(table):,}", one.gt_km
        )
    if not dry_run:
        promote(opened.folder, SELECT, table[table.selected], placing)
    if report is not None:
        from sssc_report.ground_truth import selection_page

        stations = bulletin.stations.loc[placing.station.unique()]
        selection_page(table, stations, chosen).write(Path(report))
    return written(results.presented(table), out)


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

    opened = Project.open(project)
    how = options.DeriveOptions().overridden(
        target_km=target_km,
        max_distance_deg=max_distance_deg,
        stations=stations,
        draws=draws,
        seed=seed,
    )
    folder = results.results_folder(out, opened.folder, "derive")
    bulletin = inputs.indexed(read_without(opened.folder, SELECT, RELOCATE))
    known = bulletin.events[bulletin.events.gt_km <= how.target_km / 2]
    if known.empty:
        raise InputError(
            f"No event in the catalog is known to {how.target_km / 2:g} km, which is half the "
            'target. Add some with "sssc ingest --gt-km KM".'
        )
    local = _local_model(model, opened, known)
    found = derive_criterion(opened, bulletin._replace(events=known), local, how)
    results.write_derivation(found, folder)
    _report(derivation_page(found), folder)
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

    opened, how = project_if_any(project), options.RelocateOptions().overridden(**limits)
    anchors = [str(name) for name in as_list(anchor)]
    bulletin, given, folder = inputs.read_for_relocation(
        as_paths(files), opened.folder if opened else None
    )
    events = clusters.with_anchors(bulletin.events, anchors, how.anchor_km)
    local = _local_model(model, opened, events)
    table, times = relocate_clusters(opened, bulletin._replace(events=events), given, local, how)
    table = table.reset_index()
    if anchors and folder and not dry_run:
        placing = clusters.placing_picks(bulletin.picks, times)
        promote(folder, RELOCATE, table[table.promoted].round({"gt_km": 2}), placing)
    elif anchors:
        log.info("No catalog was changed.")
    if report is not None:
        from sssc_report.ground_truth import relocation_page

        relocation_page(table, events).write(Path(report))
    return written(results.presented(table), out)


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

    opened, how = project_if_any(project), options.CorrelateOptions().overridden(**limits)
    home = opened.folder if opened else None
    folder = results.results_folder(out, home, "correlate")
    archive, known = inputs.read_for_correlation(as_paths(waveforms), as_paths(bulletin), home)
    local = _local_model(model, opened, known.events)
    measured = correlate_waveforms(opened, archive, known, local, how)
    pairs = repeaters.similarity(measured, how.repeat_correlation, how.repeat_stations)
    tables = measured, pairs, repeaters.families(known.events, pairs)
    found = Correlations(*map(results.presented, tables))
    results.write_correlations(found, known, folder)
    _report(correlation_page(found, known.events), folder)
    return found


def undo(*, project: Place = ".") -> int:
    """Take back the reference events that `select` and `relocate` made, and count them."""
    return take_back(Project.open(project).folder, [SELECT, RELOCATE])


def _local_model(model: Place | None, project: Project | None, events: pd.DataFrame) -> LocalModel:
    settings = project.settings.model if project else ModelSettings()
    return LocalModel.of(str(model or settings.reference), settings.ellipticity, events)


def _report(page: "Page", folder: Path) -> None:
    page.write(folder / "report.html")
    log.info("The results are in %s.", folder)
