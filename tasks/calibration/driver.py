"""The steps between the stages, which run in the flow's own process."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from data_catalog.catalog import catalog_fingerprint, read_catalog
from data_catalog.project import Project
from data_catalog.readers.model import earth_fingerprint, load_model
from data_catalog.settings.calibration import REFERENCES
from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.calibration.naming import named_tables
from data_catalog.store.calibration.reference import Reference, choose_reference
from data_catalog.store.calibration.results import write_json, write_tables
from data_catalog.store.calibration.workspace import Workspace
from data_catalog.store.limits import check_size
from data_catalog.store.runs import Run
from sssc_core.kriging.choice import Choice
from sssc_core.location import ErrorModel
from sssc_core.validation.scores import score_run
from tasks.calibration.validate import PhaseKind
from tasks.model.inputs import check_learning

log = logging.getLogger("sssc.calibrate")

_BACKGROUND_STATIONS = 200  # enough to find a typical column


def input_hashes(project: Project) -> dict[str, str]:
    """What a run's results depend on, besides the settings."""
    model = earth_fingerprint(project.settings.model.source, project.folder)
    hashes = {"catalog": catalog_fingerprint(project.folder), "model": model}
    if (reference := project.settings.model.reference) not in REFERENCES:
        hashes["reference"] = earth_fingerprint(reference, project.folder)
    return hashes


def check_input(project: Project) -> None:
    """Refuse a bad model or choice of stations, before a server and workers are started."""
    load_model(project.settings.model.source, project.folder)
    load_model(project.settings.model.reference, project.folder)
    check_learning(project.settings, project.folder)
    grid, stations = project.settings.grid, read_reference(project).calibrated
    spacing_deg = {str(phase): grid.spacing_deg[phase] for phase in grid.phases}
    check_size(project.folder, stations, grid.radius_deg, spacing_deg, len(grid.depths_km))


def read_reference(project: Project) -> Reference:
    """The stations to calibrate, and the reference events."""
    return choose_reference(read_catalog(project.folder), project)


def lay_out(project: Project, run: Run, reference: Reference) -> Workspace:
    """Make the run's empty store, and leave the picks for the jobs."""
    model = load_model(project.settings.model.source, project.folder)
    for note in model.notes:
        log.info("%s", note)
    stations = reference.stations[: reference.calibrated]
    some = stations[:: len(stations) // _BACKGROUND_STATIONS + 1]
    columns = model.earth.columns(some.latitude.to_numpy(float), some.longitude.to_numpy(float))
    Cubes.create(run.folder, stations, project.settings, columns.typical())
    work = Workspace.open(run.folder)
    work.put("candidates", reference.candidates)
    return work


def save_fitted(
    work: Workspace, choices: Mapping[str, Choice], errors: Mapping[PhaseKind, ErrorModel]
) -> None:
    """Write `fitted.json`, from which relocations and users take the errors."""
    by_phase: dict[str, dict[str, Any]] = {}
    for (phase, kind), model in errors.items():
        by_phase.setdefault(phase, {})[kind] = asdict(model)
    kriging = {phase: asdict(choice) for phase, choice in choices.items()}
    write_json(work.run.folder, "fitted", {"kriging": kriging, "errors": by_phase})


def summarise(
    work: Workspace,
    reference: Reference,
    picks: pd.DataFrame,
    located: Sequence[pd.DataFrame],
    crossovers: Sequence[pd.DataFrame],
    notes: Sequence[str],
) -> dict[str, Any]:
    """Write the run's tables and `metrics.json`, and return the metrics."""
    tables = named_tables(reference, picks, pd.concat(located or [pd.DataFrame()]))
    write_tables(work.run.folder, tables | {"crossovers": pd.concat(crossovers)})
    within_km = work.settings.validation.neighbourhood_km
    metrics = score_run(tables["residuals"], tables["locations"], within_km)
    metrics["left_out"] = tables["left_out"].reason.value_counts().to_dict()
    metrics["synthetic"] = work.settings.about.synthetic
    metrics["notes"] = [*work.model.notes, *notes]
    metrics["notes"] += _notes(work, reference, metrics)
    write_json(work.run.folder, "metrics", metrics)
    work.tidy()
    return metrics


def _notes(work: Workspace, reference: Reference, metrics: Mapping[str, Any]) -> list[str]:
    only = "the corrections are the 3-D model's alone, and are not validated."
    if reference.events.empty:
        return [f"There are no reference events, so {only} Give events a gt_km to krige them."]
    if not metrics["residuals"]:
        return [f"No pick of a reference event could be used, so {only} See left_out.csv."]
    notes = []
    if bare := [phase for phase in work.cubes.phases if phase not in metrics["residuals"]]:
        notes.append(f"There are no reference picks of {', '.join(bare)}: there {only}")
    if not metrics["locations"]["kriged"]["count"]:
        rule = work.settings.validation
        notes.append(
            f"No event was relocated: none has {rule.min_stations} stations and an azimuthal gap "
            f"under {rule.max_gap_deg:g}°."
        )
    return notes
