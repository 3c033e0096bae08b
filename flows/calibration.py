"""The main job: trace, krige, validate, publish."""

import pandas as pd
from prefect import flow

from cluster.runtime import name_run, show_table
from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.store.runs import Run, start_run
from flows.model import learn_before_tracing, left_out_changes_s
from sssc_report.tables import headline_tables, markdown
from tasks.calibration import driver, krige, refits, report, trace, validate


@flow(name="calibrate")
def calibrate(project: Project, retrace: bool = False) -> Run:
    """Turn the catalog's reference events into published, validated corrections."""
    with start_run(project, driver.input_hashes(project), resume=not retrace) as run:
        make_corrections(project, run, retrace)
        run.publish()
    return run


def make_corrections(project: Project, run: Run, retrace: bool = False) -> None:
    """Fill a run's folder."""
    name_run(f"{project.folder.name} {run.name}")
    reference = driver.read_reference(project)
    work = driver.lay_out(project, run, reference)
    stations = list(work.cubes.stations)

    inputs = read_catalog(project.folder), project.settings, project.folder
    source, notes = learn_before_tracing(*inputs, run.folder)
    trace.trace.map(run.folder, trace.untraced(work, retrace))
    picks = reference.screen(pd.concat(trace.apply_model.map(run.folder, stations)).sort_index())
    if len(picks) and work.model.learned:
        tests = refits.plan_folds(work, picks)
        events = reference.events.event.to_numpy()[sorted(set(picks.event_row))]
        folds = [events[unseen] for test in tests for unseen in test.unseen]
        changes_s = left_out_changes_s(*inputs, source, reference.labels[picks.index], folds)
        if changes_s is not None:
            picks = refits.share_refits(work, picks, tests, changes_s)

    phases = krige.share_by_phase(work, picks)
    choices = dict(zip(phases, krige.fit_covariance.map(run.folder, phases), strict=True))
    picks = picks.join(pd.concat(krige.krige.map(run.folder, krige.groups(work, choices))))

    kinds = validate.share_left_out(work, reference, picks)
    errors = dict(zip(kinds, validate.fit_errors.map(run.folder, kinds), strict=True))
    driver.save_fitted(work, choices, errors)
    located = validate.relocate.map(run.folder, validate.event_batches(work, reference))
    crossovers = validate.find_crossovers.map(run.folder, stations)

    metrics = driver.summarise(work, reference, picks, located, crossovers, notes)
    for title, table in headline_tables(metrics).items():
        show_table(title, markdown(table))
    report.write_report(report.Request.of(run.folder, work.settings.about, work.settings.report))
