"""The parts of the search for reference events that can be shared among workers."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from data_catalog.project import Project
from data_catalog.readers.ground_truth.models import LocalModel
from data_catalog.readers.ground_truth.records import recordings, station_archive
from data_catalog.readers.waveforms import Archive
from data_catalog.settings.ground_truth import CorrelateOptions, DeriveOptions, RelocateOptions
from flows.one_job import run_job
from sssc_core.errors import InputError
from sssc_core.ground_truth import clusters, links, repeaters, resampling
from sssc_core.ground_truth.bulletin import IndexedBulletin
from sssc_core.ground_truth.paths import USUAL_DEPTH_KM
from sssc_core.ground_truth.thresholds import Derivation
from tasks import ground_truth as jobs

log = logging.getLogger("sssc.ground_truth")

# Less work than this is done sooner than a cluster starts.
TIMES_WORTH_A_CLUSTER, WINDOWS_WORTH_A_CLUSTER = 300_000, 5_000


def derive_criterion(
    project: Project, known: IndexedBulletin, model: LocalModel, options: DeriveOptions
) -> Derivation:
    """Relocate known events with thousands of small networks, and find what the good ones share."""
    events, sizes = known.events, sorted(set(options.stations))
    depth_km = events.depth_km.fillna(USUAL_DEPTH_KM).median()
    reach_deg = options.max_distance_deg or round(model.earth.crossover_deg(depth_km), 2)
    picks = model.earth.with_paths(events, known.stations, known.picks[~known.picks.placed])
    picks = resampling.first_p(picks, reach_deg)
    heard = picks.event.value_counts()
    usable = events[events.index.isin(heard.index[heard >= sizes[0]])]
    counts = len(usable), len(events), sizes[0], reach_deg
    log.info("%s of the %s known events have %s stations within %g°.", *counts)

    held_back, draws = resampling.held_back(usable), []
    used, check = usable.drop(held_back), usable.loc[held_back]
    for size in sizes:
        if drawn := resampling.draw(used, picks, size, options.draws, options.seed):
            more = options.draws * len(check) // len(used)
            draws += drawn + resampling.draw(check, picks, size, more, options.seed + 1)
        else:
            log.warning("No event to derive from has %s stations.", size)
    if not draws:
        raise InputError("Too few stations. Lower --stations, or raise --max-distance-deg.")

    relocated = run_job("gt-derive", project, jobs.relocate_networks, model, draws)
    trials = pd.concat(relocated, ignore_index=True)
    trials["held_back"] = trials.event.isin(held_back)
    return Derivation.of(trials, options.target_km, reach_deg, project.folder.name)


def relocate_clusters(
    project: Project | None,
    bulletin: IndexedBulletin,
    given: Sequence[pd.DataFrame],
    model: LocalModel,
    options: RelocateOptions,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Relocate each cluster by double differences. Returns a row for each event, and the times.

    Unless some of the `given` differential times are of picks, those are formed from the bulletin.
    """
    events, stations, _ = bulletin
    if all(part.correlated.all() for part in given):
        limits = options.max_distance_km, options.max_separation_km, options.min_links
        given = [*given, links.pick_differences(model.earth, *bulletin, *limits)]
    times = pd.concat(given, ignore_index=True)
    linked = clusters.find_clusters(events, stations, times, options.min_links, options.fix_depth)
    if not linked:
        raise InputError(
            f"No two events share {options.min_links} differential times. Picks count within "
            f"--max-distance-km {options.max_distance_km:g}, between events within "
            f"--max-separation-km {options.max_separation_km:g}. Raise those, or lower --min-links."
        )

    # The largest is one job however many workers there are, so only the others count.
    is_much = sum(len(each.times) for each in linked[1:]) >= TIMES_WORTH_A_CLUSTER
    parts = run_job(
        "gt-relocate", project, jobs.relocate_cluster, model, linked, on_cluster=is_much
    )
    found, times = (pd.concat(tables) for tables in zip(*parts, strict=True))
    table = clusters.judge_accuracy(events, found, options.max_gt_km)

    log.info(
        f"Relocated {sum(table.cluster > 0):,} of {len(table):,} events in "
        f"{table.cluster.max():,} cluster(s), from {sum(~times.correlated):,} differences of picks "
        f"and {sum(times.correlated):,} correlation times; {sum(~times.used):,} were outliers."
    )
    if events.anchor.any():
        log.info("%s are accurate enough to be reference events.", f"{table.promoted.sum():,}")
    for name, km in table.moved_km[
        events.anchor & (table.moved_km > np.maximum(events.gt_km, 0.1))
    ].items():
        log.warning('Anchor "%s" is %.1f km from where the others put it.', name, km)
    return table, times


def correlate_waveforms(
    project: Project | None,
    archive: Archive,
    bulletin: IndexedBulletin,
    model: LocalModel,
    options: CorrelateOptions,
) -> pd.DataFrame:
    """Correlate the records of neighbouring events, a station and a group of events to a job."""
    events = bulletin.events
    pairs = repeaters.nearby_pairs(events, options.max_separation_km, options.neighbours)
    if pairs.empty:
        raise InputError(
            f"No two events are within --max-separation-km {options.max_separation_km:g}."
        )
    group = links.groups(events.index, pairs)
    recorded = recordings(archive, events[group > 0], bulletin.stations)
    windows = repeaters.plan_windows(model.earth, *bulletin, recorded, options.window_s)

    gathers = []
    for (station, _), own in windows.groupby(["station", windows.event.map(group)]):
        both = pairs[pairs.event_1.isin(own.event) & pairs.event_2.isin(own.event)]
        if len(both):
            gathers.append(jobs.StationGather(station, station_archive(archive, own), own, both))
    if not gathers:
        raise InputError("No station with a known position has records of both events of any pair.")

    is_much = sum(len(each.windows) for each in gathers) >= WINDOWS_WORTH_A_CLUSTER
    parts = run_job(
        "gt-correlate", project, jobs.correlate_gather, options, gathers, on_cluster=is_much
    )
    return pd.concat(parts).sort_values([*links.PAIR, "station", "phase"], ignore_index=True)
