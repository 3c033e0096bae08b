"""Deriving a criterion from the catalog's events of known position."""

import logging
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cluster.jobs import job
from data_catalog.project import Project
from data_catalog.readers.ground_truth.catalog import RELOCATE, SELECT, indexed, read_without
from data_catalog.readers.ground_truth.criteria import write_criterion
from data_catalog.readers.ground_truth.models import LocalModel
from data_catalog.readers.ground_truth.options import DeriveOptions
from data_catalog.readers.ground_truth.results import presented
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError
from sssc_core.ground_truth import resampling
from sssc_core.ground_truth.links import USUAL_DEPTH_KM
from sssc_core.ground_truth.placing import on_the_sphere, with_paths
from sssc_core.ground_truth.thresholds import Derivation

log = logging.getLogger("sssc.ground_truth")

_PICKS = [
    *("event", "phase", "travel_s", "sigma_s"),
    *("latitude", "longitude", "distance_deg", "azimuth_deg"),
]


@dataclass(frozen=True, repr=False)
class Experiment:
    """The networks to try, and the folder for the results."""

    folder: Path
    name: str
    model: LocalModel
    target_km: float
    max_distance_deg: float
    batches: list[resampling.Batch]
    held_back: pd.Index


def design(
    project: Project, model: str | Path | None, options: DeriveOptions, folder: Path
) -> Experiment:
    """Draw networks for the events that are known to half the target distance."""
    events, stations, picks = indexed(read_without(project.folder, SELECT, RELOCATE))
    events = events[events.gt_km <= options.target_km / 2]
    if events.empty:
        raise InputError(
            f"No event in the catalog is known to {options.target_km / 2:g} km, which is half the "
            'target. Add some with "sssc ingest --gt-km KM".'
        )
    local = LocalModel.of(model, project.settings.model, events)
    depth_km = events.depth_km.fillna(USUAL_DEPTH_KM).median()
    reach_deg = options.max_distance_deg or round(local.earth.crossover_deg(depth_km), 2)
    picks = with_paths(local.earth, events, stations, picks[~picks.placed])
    picks = on_the_sphere(local.earth, resampling.first_p(picks, reach_deg))[_PICKS]

    sizes, heard = sorted(set(options.stations)), picks.event.value_counts()
    usable = events[events.index.isin(heard.index[heard >= sizes[0]])]
    log.info(
        "%s of the %s known events have %s stations within %g°.",
        *(len(usable), len(events), sizes[0], reach_deg),
    )
    held_back, batches = resampling.held_back(usable), []
    used, check = usable.drop(held_back), usable.loc[held_back]
    for size in sizes:
        drawn = resampling.draw(used, picks, size, options.draws, options.seed)
        if not drawn:
            log.warning("No event to derive from has %s stations.", size)
            continue
        more = options.draws * len(check) // len(used)
        batches += drawn + resampling.draw(check, picks, size, more, options.seed + 1)
    if not batches:
        raise InputError("Too few stations. Lower --stations, or raise --max-distance-deg.")
    name = project.folder.name
    return Experiment(folder, name, local, options.target_km, reach_deg, batches, held_back)


@job("relocate")
def relocate_networks(model: LocalModel, batch: resampling.Batch) -> pd.DataFrame:
    """Relocate one event with each of a batch of networks."""
    return resampling.relocate_networks(model.earth, batch)


def conclude(experiment: Experiment, relocated: list[pd.DataFrame]) -> Derivation:
    """Find the thresholds, and write them with the criterion and the trials."""
    trials = pd.concat(relocated, ignore_index=True)
    trials["held_back"] = trials.event.isin(experiment.held_back)
    found = Derivation.of(
        trials, experiment.target_km, experiment.max_distance_deg, experiment.name
    )
    for name in ("trials", "thresholds", "spatial"):
        write_table(presented(getattr(found, name)), experiment.folder / f"{name}.csv")
    path = experiment.folder / "criterion.toml"
    if found.criterion:
        write_criterion(found.criterion, path)
    else:
        path.unlink(missing_ok=True)
    return found
