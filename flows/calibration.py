"""The main job: trace, learn, validate, publish."""

import logging
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from prefect import flow

from cluster.runtime import name_run, show_table
from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.store.calibration.fit import StoredFit
from data_catalog.store.calibration.results import write_tables
from data_catalog.store.runs import Run, start_run
from flows.model import learn_before_tracing, left_out_changes_s
from flows.report import write_report
from sssc_core.bulletin import Bulletin
from sssc_core.learning.selection import Selection
from sssc_core.validation import choice
from sssc_core.validation.coverage import with_ellipses
from sssc_core.validation.residuals import with_left_out
from sssc_core.validation.tables import bulletin_tables, location_table
from sssc_report.tables import headline_tables, markdown
from tasks.calibration import driver, folds, learn, relocate, report, summary, trace, validate

log = logging.getLogger("sssc.calibrate")

_MOST_PICKS_RETRACED = 20_000


@flow(name="calibrate")
def calibrate(project: Project, retrace: bool = False) -> Run:
    """Turn the catalog into published, validated corrections."""
    with start_run(project, driver.input_hashes(project), resume=not retrace) as run:
        make_corrections(project, run, retrace)
        run.publish()
    return run


def make_corrections(project: Project, run: Run, retrace: bool = False) -> None:
    """Fill a run's folder. The flow's own work is put where the workers have some too."""
    name_run(f"{project.folder.name} {run.name}")
    settings, folder, catalog = project.settings, run.folder, read_catalog(project.folder)
    work, selection = driver.lay_out(project, run, catalog)
    stations = list(work.cubes.stations)

    # Trace the 3-D model, and learn what the picks add to it.
    source, model_notes = learn_before_tracing(catalog, settings, project.folder, folder)
    surfaces = [trace.StationPhase(name, phase) for name in stations for phase in work.cubes.layout]
    traced = trace.trace.map((folder, retrace), surfaces)
    log.info("Traced %d surfaces, and reused %d.", sum(traced), len(traced) - sum(traced))
    screened = learn.screen.submit(folder, "selected").result()
    selection.picks.loc[screened.reasons.index, "reason"] = screened.reasons
    candidates = choice.candidates(settings.kriging.events, screened.references, screened.ordinary)
    learning = learn.learn.submit_map(folder, candidates)
    fits = {events: StoredFit.open(folder, events) for events in candidates}
    for fit in fits.values():
        _refit_learned_model(fit, catalog, selection, source)

    # Let the left-out events choose, then grid that solution while it is tested further.
    solving = partial(folds.solve.submit_map, folder, wait_for=[learning])
    choosing = {events: solving(folds.solves_for_choosing(fit)) for events, fit in fits.items()}
    testing = cache(
        lambda fit: [solving(folds.solves_for_scoring(fit)), solving(folds.solves_for_sigmas(fit))]
    )
    if len(fits) == 1:  # there is no choice to wait for
        testing(*fits.values())
    solutions = dict(zip(candidates, learning.result(), strict=True))
    left_out = {e: with_left_out(fits[e].scored.picks, choosing[e].result()) for e in candidates}
    decision = choice.decide(left_out, may_fall_back=settings.kriging.events == "auto")
    stored, learned = fits[decision.events], solutions[decision.events]
    tested, sampled = testing(stored)
    gridded = learn.grid.submit_map((folder, decision), stations, wait_for=[sampled])
    parts = relocate.share_bulletin(work, stored.bulletin, selection)
    scored = choice.as_published(
        with_left_out(left_out[decision.events], tested.result()), decision
    )

    # Fit the locator's errors, relocate the tested events, and then the whole bulletin.
    validate.share_residuals(work, scored, learned.wrong)
    fitting = validate.fit_errors.submit_map(folder, validate.ERROR_FITS)
    batches = validate.share_trials(stored, scored)
    errors = dict(zip(validate.ERROR_FITS, fitting.result(), strict=True))
    trials = validate.relocate.submit_map((folder, decision, errors), batches)
    shift = validate.shared_shift.submit((folder, errors), "kriged")
    tables = bulletin_tables(selection, scored)
    write_tables(folder, tables)
    located, scales = with_ellipses(trials.result(), shift.result())
    summary.save_fitted(work, learned, errors, scales)
    relocated = relocate.relocate_bulletin.submit_map(
        (folder, decision.published), parts, wait_for=[gridded]
    )

    rest = {
        "locations": location_table(selection, located),
        "crossovers": pd.concat(gridded.result()),
    }
    write_tables(folder, rest)
    found = summary.findings(stored, selection, screened, learned, decision)
    _show(summary.save_metrics(work, tables | rest, found, model_notes))
    relocate.save_relocated(work, relocated.result())
    work.tidy()
    write_report(report.ReportRequest.of(folder, settings.about, settings.report))


def _show(metrics: dict[str, Any]) -> None:
    for title, table in headline_tables(metrics).items():
        show_table(title, markdown(table))
    for warning in metrics["warnings"]:
        log.warning("%s", warning.removeprefix("WARNING: "))


def _refit_learned_model(
    stored: StoredFit, catalog: Bulletin, selection: Selection, source: str
) -> None:
    """If the 3-D model was itself learned from reference events, do that again for each fold."""
    work, picks = stored.work, stored.bulletin.picks
    if not work.model.learned:
        return
    is_traced = (picks.event_row < stored.bulletin.references) | (
        len(picks) <= _MOST_PICKS_RETRACED
    )
    labels = pd.Index(selection.picks.label[picks.index[is_traced]])
    names = selection.events.event.to_numpy()[: len(stored.bulletin.events)]
    unseen = [names[fold] for pair in stored.plan.values() for fold in pair.means.unseen]
    changes_s = np.zeros((len(unseen), len(picks)), np.float32)
    found_s = left_out_changes_s(
        catalog, work.settings, work.run.project_folder, source, labels, unseen
    )
    changes_s[:, is_traced] = 0 if found_s is None else found_s
    stored.put("model_changes", changes_s)
