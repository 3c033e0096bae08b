"""The main job: trace, learn, validate, publish."""

import logging
from typing import Any

import pandas as pd
from prefect import flow

from cluster.runtime import name_run, show_table
from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.store.calibration.fit import StoredFit
from data_catalog.store.calibration.results import write_tables
from data_catalog.store.runs import Run, start_run
from flows.folds import Folds, refit_learned_model
from flows.model import learn_before_tracing
from flows.report import write_report
from sssc_core.learning.selection import Selection
from sssc_core.validation import choice
from sssc_core.validation.coverage import with_ellipses
from sssc_core.validation.residuals import with_left_out
from sssc_core.validation.tables import bulletin_tables, location_table
from sssc_report.tables import headline_tables, markdown
from tasks.calibration import driver, learn, relocate, report, summary, trace, validate

log = logging.getLogger("sssc.calibrate")


@flow(name="calibrate")
def calibrate(project: Project, retrace: bool = False) -> Run:
    """Turn the catalog into published, validated corrections."""
    with start_run(project, driver.input_hashes(project), resume=not retrace) as run:
        make_corrections(project, run, retrace)
        run.publish()
    return run


def make_corrections(project: Project, run: Run, retrace: bool = False) -> None:
    """Fill a run's folder."""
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
    fits = [StoredFit.open(folder, events) for events in candidates]
    for fit in fits:
        refit_learned_model(fit, catalog, selection, source)

    # Let the left-out events choose, then grid that solution while it is tested further.
    rivals = {fit.events: Folds(fit, learning) for fit in fits}
    if len(rivals) == 1:  # there is no choice to wait for
        rivals[candidates[0]].start_the_rest()
    left_out = {events: rival.left_out for events, rival in rivals.items()}
    decision = choice.decide(left_out, may_fall_back=settings.kriging.events == "auto")
    chosen, learned = rivals[decision.events], learning.result()[candidates.index(decision.events)]
    sampled, tested = chosen.start_the_rest()
    gridded = learn.grid.submit_map((folder, decision), stations, wait_for=[sampled], can_wait=True)
    parts = relocate.share_bulletin(work, chosen.stored.bulletin, selection)
    scored = choice.as_published(with_left_out(chosen.left_out, tested.result()), decision)
    tables = _try_the_locator(chosen.stored, selection, scored, learned, decision)

    # Relocate the whole bulletin with the finished cubes, and sum up meanwhile.
    relocated = relocate.relocate_bulletin.submit_map(
        (folder, decision.published), parts, wait_for=[gridded]
    )
    write_tables(
        folder, {"locations": tables["locations"], "crossovers": pd.concat(gridded.result())}
    )
    found = summary.findings(chosen.stored, selection, screened, learned, decision)
    _show(summary.save_metrics(work, tables, found, model_notes))
    relocate.save_relocated(work, relocated.result())
    work.tidy()
    write_report(report.ReportRequest.of(folder, settings.about, settings.report))


def _try_the_locator(
    stored: StoredFit,
    selection: Selection,
    scored: pd.DataFrame,
    learned: learn.FitSummary,
    decision: choice.Decision,
) -> dict[str, pd.DataFrame]:
    """Fit its errors, relocate the tested events, and return the tables of all that was tested."""
    work, folder = stored.work, stored.work.run.folder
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
    return tables | {"locations": location_table(selection, located)}


def _show(metrics: dict[str, Any]) -> None:
    for title, table in headline_tables(metrics).items():
        show_table(title, markdown(table))
    for warning in metrics["warnings"]:
        log.warning("%s", warning.removeprefix("WARNING: "))
