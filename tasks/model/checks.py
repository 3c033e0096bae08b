"""Refusing bad input to a fit or an inversion, before a cluster is started."""

import logging
from pathlib import Path

from data_catalog.inputs import release_input
from data_catalog.project import Project
from data_catalog.readers.model import load_model
from data_catalog.settings.learning import FILE_NAMES
from sssc_core.errors import InputError
from tasks.calibration.driver import read_reference
from tasks.model.learn import FEWEST_PICKS, has_seen, seen_start_warning
from tasks.model.lesson import screened, teaching
from tasks.model.methods import Way, starting_source

log = logging.getLogger("sssc.model")


def checked_destination(project: Project, way: Way, out: str | Path | None) -> Path:
    """The file to write, if there is a model to start from and there are picks to learn from."""
    start = starting_source(project, way)
    model, usual = load_model(start, Path()), project.folder / "models" / FILE_NAMES[way]
    path = Path(out or usual).resolve()
    if path.suffix != usual.suffix:
        raise InputError(f"{out}: the name of this model's file must end in {usual.suffix}.")
    if path == Path(start) and not model.learned:
        raise InputError(f"{path} is the starting model. Name another file with --out.")
    if model.learned:
        release_input(Path(start))
    reference = read_reference(project)
    if reference.events.empty:
        raise InputError("There are no reference events to learn from. Give some events a gt_km.")
    if (count := len(teaching(reference, screened(reference, project.settings)))) < FEWEST_PICKS:
        raise InputError(
            f"Only {count} picks of the reference events can be used with these stations, phases "
            f"and depths, and a model needs at least {FEWEST_PICKS}."
        )
    for note in model.notes:
        log.info("%s", note)
    if way == "invert" and has_seen(model, reference.events):
        log.warning("%s", seen_start_warning(start))
    return path
