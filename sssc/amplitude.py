"""Amplitude calibration: source terms from pairs of events, then Q and site terms.

The stages after `measure` work on a folder of results: by default the project's `amplitudes`.
Given a `folder`, they need no project.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from data_catalog.catalog import read_catalog
from data_catalog.files import Place, Places
from data_catalog.given_paths import folder_to_fill, settings_at
from data_catalog.project import Project
from data_catalog.readers.tables.read import Table
from data_catalog.store.amplitude import inputs, options
from data_catalog.store.amplitude.results import AmplitudeResults, rounded
from data_catalog.store.lock import project_lock
from data_catalog.writers.tables import written
from sssc.api.hidden import require_own_packages
from sssc.api.outputs import writes

__all__ = [
    *("demo", "maps", "measure", "pairs", "paths", "predict", "ps_ratios", "report", "run"),
    *("sources", "tomography"),
]


def run(
    waveforms: Places = (),
    *,
    inventory: Places = (),
    pairs: Place | None = None,
    project: Place = ".",
    **rules: float | None,
) -> Path:
    """Run every stage on the project's cluster, and return the report.

    The arguments take the place of settings; `rules` are those of the function `pairs`.
    """
    require_own_packages()
    from cluster.runtime import run_flow
    from flows.amplitude.run import calibrate_amplitudes
    from flows.amplitude.stages import find_pairs
    from tasks.amplitude.plan import plan_measurements

    opened = options.open_project(project, waveforms, inventory, pairs, **rules)
    catalog, results = read_catalog(opened.folder), AmplitudeResults.of(opened)
    with project_lock(opened.folder):
        chosen = find_pairs(catalog.events, results.settings.pairs, opened.folder)
        plan = plan_measurements(results, catalog, opened.settings.model.reference)
        return run_flow(calibrate_amplitudes, opened, plan, chosen)


def demo(folder: Place = "amplitude-demo") -> Path:
    """Make a project of synthetic records, run every stage, and return the report."""
    from data_catalog.store.amplitude.demo import write_demo

    return run(project=write_demo(Path(folder)).folder)


@writes("out")
def pairs(
    events: Table | None = None,
    *,
    out: Place | None = None,
    project: Place = ".",
    **rules: float | None,
) -> pd.DataFrame:
    """Choose pairs from the project's catalog, for the later stages, or from a table of events.

    `rules` are max_separation_km, min_magnitude_difference and min_magnitude.
    """
    require_own_packages()
    from flows.amplitude.stages import find_pairs, store_pairs

    if events is None:
        opened = options.open_project(project, (), (), None, **rules)
        catalog = read_catalog(opened.folder)
        found = find_pairs(catalog.events, opened.settings.amplitude.pairs, opened.folder)
        with project_lock(opened.folder):
            store_pairs(AmplitudeResults.of(opened), found)
    else:
        settings = settings_at(project).amplitude.pairs.overridden(file="", **rules)
        found = find_pairs(inputs.read_events(events), settings, Path())
    return written(found, out)


def measure(waveforms: Places = (), *, inventory: Places = (), project: Place = ".") -> Path:
    """Measure spectra and coda envelopes on the project's cluster, and return spectra.csv."""
    require_own_packages()
    from cluster.runtime import run_flow
    from flows.amplitude.run import measure_records
    from tasks.amplitude.plan import plan_measurements

    opened = options.open_project(project, waveforms, inventory)
    catalog, results = read_catalog(opened.folder), AmplitudeResults.of(opened)
    with project_lock(opened.folder):
        plan = plan_measurements(results, catalog, opened.settings.model.reference)
        run_flow(measure_records, opened, plan)
    return results.table_path("spectra")


def sources(folder: Place | None = None, *, project: Place = ".") -> pd.DataFrame:
    """Fit the pairs' spectral ratios, and return each event's moment, corner and stress drop."""
    with _changing(folder, project) as results:
        from flows.amplitude.stages import fit_sources

        fit_sources(results, None if folder else Project.open(project), may_start_cluster=True)
        return results.read("sources")


def paths(folder: Place | None = None, *, project: Place = ".") -> pd.DataFrame:
    """Find site terms and geometrical spreading, and return Q₀ and γ for each path."""
    with _changing(folder, project) as results:
        from flows.amplitude.stages import fit_sites_and_paths

        fit_sites_and_paths(results)
        return results.read("paths")


def maps(
    folder: Place | None = None, *, hold_sources: bool | None = None, project: Place = "."
) -> Path:
    """Map Q by both methods, choose the corrections, krige stress drop and Q. Return the report."""
    with _changing(folder, project) as results:
        from flows.amplitude.corrections import make_maps
        from sssc_report.amplitude import write_report

        chosen = results.settings.maps.overridden(hold_sources=hold_sources)
        results = AmplitudeResults(results.folder, results.settings.overridden(maps=chosen))
        make_maps(results)
        return write_report(results)


@writes("out")
def tomography(
    table: Table,
    *,
    out: Place,
    phase: str = "Lg",
    sources: Table | None = None,
    speed_km_s: float | None = None,
    spreading: float | None = None,
    spacing_deg: float | None = None,
    min_distance_km: float | None = None,
    max_distance_km: float | None = None,
    bands: int | None = None,
    project: Place = ".",
) -> pd.DataFrame:
    """Invert a table of amplitudes into the folder `out`, and return the average Q of each band.

    `sources` is a table of event, moment_nm and corner_hz to hold the source terms to. Every
    frequency of the table is a band, unless `bands` limits their number.
    """
    require_own_packages()
    from flows.amplitude.corrections import invert_table
    from sssc_report.amplitude import write_report

    rows, held = inputs.read_amplitudes(table, phase), inputs.read_sources(sources)
    settings = options.for_tomography(
        settings_at(project).amplitude,
        phase,
        speed_km_s,
        spreading,
        spacing_deg=spacing_deg,
        min_distance_km=min_distance_km,
        max_distance_km=max_distance_km,
        bands=bands,
    )
    results = AmplitudeResults(folder_to_fill(out, "the results").resolve(), settings)
    invert_table(results, rows, held, bands)
    write_report(results)
    return results.read("average_q")


@writes("out")
def predict(
    queries: Table, *, out: Place | None = None, folder: Place | None = None, project: Place = "."
) -> pd.DataFrame:
    """Add amplitude corrections to rows of station, phase, latitude, longitude and frequency_hz."""
    results = _results(folder, project)
    from data_catalog.store.amplitude.arrays import read_corrections

    asked, original = inputs.read_queries(queries)
    answers = read_corrections(results).predict(asked, results.settings.maps.max_distance_km)
    return written(original.drop(columns=answers.columns, errors="ignore").join(answers), out)


@writes("out")
def ps_ratios(
    ratio: str = "Pn/Lg",
    *,
    out: Place | None = None,
    folder: Place | None = None,
    project: Place = ".",
) -> pd.DataFrame:
    """A P/S ratio of every measured record and band, corrected for path and site."""
    results = _results(folder, project)
    from data_catalog.store.amplitude.arrays import read_corrections, read_spectra

    results.require("maps")
    corrections, farthest_km = read_corrections(results), results.settings.maps.max_distance_km
    return written(
        rounded(corrections.corrected_ratios(read_spectra(results), ratio, farthest_km)), out
    )


@writes("figures")
def report(
    folder: Place | None = None,
    *,
    figures: Place | None = None,
    kind: str = "png",
    project: Place = ".",
) -> Path:
    """Write the report again. `figures` is a folder for its figures, as "png", "pdf" or "svg"."""
    from sssc_report.amplitude import build_page, write_report

    results = _results(folder, project)
    if figures is not None:
        build_page(results).save_figures(folder_to_fill(figures, "the figures"), kind)
    return write_report(results)


def _results(folder: Place | None, project: Place) -> AmplitudeResults:
    require_own_packages()
    return (
        AmplitudeResults.of(Project.open(project))
        if folder is None
        else AmplitudeResults.at(Path(folder))
    )


@contextmanager
def _changing(folder: Place | None, project: Place) -> Iterator[AmplitudeResults]:
    results = _results(folder, project)
    with project_lock(Path(project if folder is None else folder)):
        yield results
