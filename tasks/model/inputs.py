"""What a model is learned from, and refusing bad input before a cluster is started."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.project import SETTINGS_FILE
from data_catalog.readers.model import load_model, reference_times
from data_catalog.settings import Settings
from data_catalog.settings.learning import FILE_NAMES
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import StationRules
from sssc_core.errors import InputError, did_you_mean
from sssc_core.model.learning import ModelPicks
from sssc_core.same_events import is_among
from tasks.model.learners import Method, starting_source

log = logging.getLogger("sssc.model")

FEWEST_PICKS = 10


def model_picks(catalog: Bulletin, settings: Settings, also: pd.Index | None = None) -> ModelPicks:
    """The picks of reference events, and those of some labels, that the settings cover."""
    stations, picks, events, grid = catalog.stations, catalog.picks, catalog.events, settings.grid
    if grid.stations:
        stations = stations[stations[["station", "code"]].isin(grid.stations).any(axis=1)]
    wanted = picks.event.isin(events.event[events.gt_km.notna()])
    wanted |= picks.index.isin(() if also is None else also)
    return ModelPicks.of(
        replace(catalog, stations=stations, picks=picks[wanted]),
        reference_times(settings.model.reference),
        grid.phases,
        grid.radius_deg,
        {name: StationRules(**own.model_dump()) for name, own in settings.stations.items()},
        settings.model.ellipticity,
    )


def fitted_picks(catalog: Bulletin, settings: Settings) -> ModelPicks:
    """The picks that a model is learned from."""
    picks = model_picks(catalog, settings)
    return picks[picks.can_be_fitted()]


def has_seen(source: str, catalog: Bulletin) -> bool:
    """Whether a model was learned from any of the reference events, under whatever names."""
    learned, events = load_model(source, Path()).learned, catalog.events
    origins_s = events.time_s[events.gt_km.notna()]
    return bool(learned and np.any(is_among(origins_s, learned.origin_times_s)))


def seen_start_warning(start: str) -> str:
    """The warning for a model inverted from one that has seen the events."""
    return (
        f"The inversion starts from {Path(start).name}, which was itself learned from these "
        "events. Only the inversion is refitted by folds, so the scores are too good."
    )


def check_learning(settings: Settings, folder: Path) -> None:
    """Refuse a model that cannot be learned in the way that `[model] learn` asks."""
    if (method := settings.model.learn) != "none":
        starting_source(settings, folder, method)


def checked_destination(
    catalog: Bulletin, settings: Settings, folder: Path, method: Method, out: str | Path | None
) -> Path:
    """The file to write, if there is a model to start from and there are picks to learn from."""
    start = starting_source(settings, folder, method)
    model, usual = load_model(start, Path()), folder / "models" / FILE_NAMES[method]
    path = Path(out or usual).resolve()
    if path.suffix != usual.suffix:
        raise InputError(f"{out}: the name of this model's file must end in {usual.suffix}.")
    if path == Path(start) and not model.learned:
        raise InputError(f"{path} is the starting model. Name another file with --out.")
    if catalog.events.gt_km.isna().all():
        raise InputError("There are no reference events to learn from. Give some events a gt_km.")
    known = {*catalog.stations.station, *catalog.stations.code}
    for name in (*settings.grid.stations, *settings.stations):
        if name not in known:
            raise InputError(
                f'{folder / SETTINGS_FILE}: station "{name}" is not in the catalog.'
                + did_you_mean(name, known)
            )
    if (count := len(fitted_picks(catalog, settings))) < FEWEST_PICKS:
        raise InputError(
            f"Only {count} picks of the reference events can be used with these stations, phases "
            f"and distances, and a model needs at least {FEWEST_PICKS}."
        )
    for note in model.notes:
        log.info("%s", note)
    if method == "invert" and has_seen(start, catalog):
        log.warning("%s", seen_start_warning(start))
    return path
