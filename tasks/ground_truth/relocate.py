"""Double-difference relocation, and the promotion of anchored clusters."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cluster.jobs import job
from data_catalog.project import Project
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.ground_truth import catalog
from data_catalog.readers.ground_truth.differential import is_differential, read_differential
from data_catalog.readers.ground_truth.models import LocalModel
from data_catalog.readers.ground_truth.options import RelocateOptions
from data_catalog.readers.tables import Source
from data_catalog.readers.waveforms.folders import find_files
from data_catalog.settings.calibration import ModelSettings
from sssc_core.errors import InputError, did_you_mean
from sssc_core.ground_truth import links
from sssc_core.ground_truth.clusters import Cluster, by_event, find_clusters
from sssc_core.ground_truth.selection import ORIGIN

log = logging.getLogger("sssc.ground_truth")

EVERY_ANCHOR = "all"
_USUAL_GT_KM, _OVER_ANCHORS = 5.0, 1.5
_COUNTS = ["cluster", "stations", "pick_times", "correlation_times"]

Relocated = tuple[pd.DataFrame, pd.DataFrame]


@dataclass(frozen=True, repr=False)
class Survey:
    """Events by name, their picks and their clusters. `folder` is that of their catalog, if any."""

    folder: Path | None
    options: RelocateOptions
    model: LocalModel
    events: pd.DataFrame
    picks: pd.DataFrame
    clusters: list[Cluster]


def survey(
    files: Sequence[str | Path],
    project: Project | None,
    anchors: Sequence[str],
    model: str | Path | None,
    options: RelocateOptions,
) -> Survey:
    """Link the events of the bulletins among the files or, with none, those of the catalog."""
    found, unlisted = find_files(files)
    for skipped in unlisted:
        log.warning("%s.", skipped)
    if files and not found:
        raise InputError(f"{', '.join(map(str, files))} holds no files.")
    sources = [Source(path) for path in found]
    timed = [source for source in sources if is_differential(source)]
    folder = None
    if others := [source.path for source in sources if source not in timed]:
        bulletin = read_bulletin(others)
    elif project:
        folder, bulletin = project.folder, catalog.read_without(project.folder, catalog.RELOCATE)
    else:
        raise InputError("Name a project with -C, or give files of events and stations as well.")
    events, stations, picks = catalog.indexed(bulletin)
    if events.empty or stations.empty:
        where = "The files hold" if others else "The catalog holds"
        raise InputError(f"{where} no {'events' if events.empty else 'stations'}.")
    events = _with_anchors(events, anchors, options.anchor_km)
    local = LocalModel.of(model, project.settings.model if project else ModelSettings(), events)

    distinct = {source.sha256: source for source in timed}.values()
    parts = [_read_times(source, events, stations, picks) for source in distinct]
    if all(part.correlated.all() for part in parts):
        limits = options.max_distance_km, options.max_separation_km, options.min_links
        parts.append(links.pick_differences(local.earth, events, stations, picks, *limits))
    times = pd.concat(parts, ignore_index=True)
    clusters = find_clusters(events, stations, times, options.min_links, options.fix_depth)
    if not clusters:
        raise InputError(
            f"No two events share {options.min_links} differential times. Picks count within "
            f"--max-distance-km {options.max_distance_km:g}, between events within "
            f"--max-separation-km {options.max_separation_km:g}. Raise those, or lower --min-links."
        )
    return Survey(folder, options, local, events, picks, clusters)


@job("relocate")
def relocate_cluster(model: LocalModel, cluster: Cluster) -> Relocated:
    """Relocate one cluster."""
    return cluster.relocate(model.earth)


def conclude(survey: Survey, relocated: list[Relocated], dry_run: bool) -> pd.DataFrame:
    """A row for each event. Those that anchors make accurate enough are promoted in the catalog."""
    events = survey.events
    found, times = (pd.concat(parts) for parts in zip(*relocated, strict=True))
    table = found.reindex(events.index).fillna(events[ORIGIN])
    table[_COUNTS] = table[_COUNTS].fillna(0).astype(int)
    anchors_km = events.gt_km.where(events.anchor).groupby(table.cluster).transform("max")
    limit_km = survey.options.max_gt_km or np.maximum(_USUAL_GT_KM, _OVER_ANCHORS * anchors_km)
    notes = {
        "not relocated: too few times link it to another event": table.cluster == 0,
        "anchor": events.anchor,
        "its cluster has no anchor": table.gt_km.isna() & events.anchor.any(),
        "not accurate enough to be a reference event": table.gt_km > limit_km,
        "already known as accurately": events.gt_km <= table.gt_km,
    }
    table["note"] = np.select(list(notes.values()), list(notes), "")
    table["promoted"] = (table.note == "") & table.gt_km.notna()
    # Whoever ingests this table makes a reference event of every row that has a gt_km.
    table["accuracy_km"], table["gt_km"] = table.gt_km, table.gt_km.where(table.promoted)
    _tell(table, events, times)
    if events.anchor.any() and survey.folder and not dry_run:
        placing = by_event(times)[["event", "station", "phase"]]
        placing = placing.assign(wave=links.wave_of(placing.pop("phase"))).drop_duplicates()
        placed_by = survey.picks.assign(wave=links.wave_of(survey.picks.phase)).merge(placing)
        promoted = table[table.promoted].round({"gt_km": 2}).reset_index()
        catalog.promote(survey.folder, catalog.RELOCATE, promoted, placed_by)
    elif events.anchor.any():
        log.info("No catalog was changed.")
    return table[[*table.columns.drop("note"), "note"]].reset_index()


def _with_anchors(events: pd.DataFrame, names: Sequence[str], km: float | None) -> pd.DataFrame:
    if km is not None and (not names or EVERY_ANCHOR in names):
        raise InputError("--anchor-km is the accuracy of the events that --anchor names.")
    if EVERY_ANCHOR in names:
        if events.gt_km.isna().all():
            raise InputError("There is no reference event to anchor on.")
        return events.assign(anchor=events.gt_km.notna())
    for name in names:
        if name not in events.index:
            raise InputError(f'There is no event "{name}".{did_you_mean(name, events.index)}')
        if km is None and np.isnan(events.gt_km[name]):
            raise InputError(f'"{name}" is no reference event. Give its accuracy with --anchor-km.')
    anchor = events.index.isin(names)
    return events.assign(anchor=anchor, gt_km=events.gt_km.mask(anchor & (km is not None), km))


def _read_times(
    source: Source, events: pd.DataFrame, stations: pd.DataFrame, picks: pd.DataFrame
) -> pd.DataFrame:
    """A file's times between known events at known stations."""
    times = read_differential(source)
    known = times.event_1.isin(events.index) & times.event_2.isin(events.index)
    if not known.all():
        names = pd.Index(times[links.PAIR].to_numpy().ravel()).difference(events.index)
        _left_out(source, ~known, f'{len(names):,} unknown events, such as "{names[0]}"')
    times = times[known]
    sites = catalog.site_names(times.assign(event=times.event_1), events, stations)
    if sites.isna().any():
        codes = times.station[sites.isna()].unique()
        _left_out(source, sites.isna(), f'{len(codes):,} unknown stations, such as "{codes[0]}"')
    return links.on_present_origins(times.assign(station=sites)[sites.notna()], events, picks)


def _left_out(source: Source, which: pd.Series, cause: str) -> None:
    if which.all():
        raise InputError(f"{source.name}: every time involves one of {cause}.")
    log.warning("%s: left out %s times that involve %s.", source.name, f"{which.sum():,}", cause)


def _tell(table: pd.DataFrame, events: pd.DataFrame, times: pd.DataFrame) -> None:
    log.info(
        f"Relocated {sum(table.cluster > 0):,} of {len(table):,} events in "
        f"{table.cluster.max():,} cluster(s), from {sum(~times.correlated):,} differences of picks "
        f"and {sum(times.correlated):,} correlation times; {sum(~times.used):,} were outliers."
    )
    if events.anchor.any():
        log.info("%s are accurate enough to be reference events.", f"{table.promoted.sum():,}")
    for name in table.index[events.anchor & (table.moved_km > np.maximum(events.gt_km, 0.1))]:
        log.warning(
            'Anchor "%s" is %.1f km from where the others put it.', name, table.moved_km[name]
        )
