"""Amplitude calibration: source terms from pairs of events, then Q and site terms.

The stages after `measure` work on a folder of results: by default the project's `amplitudes`.
Given a `folder`, they need no project.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from pydantic import ValidationError

from data_catalog.amplitudes import inputs
from data_catalog.amplitudes.inputs import Table
from data_catalog.amplitudes.results import Results, rounded
from data_catalog.catalog import read_catalog
from data_catalog.lock import project_lock
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.settings.amplitude import AmplitudeSettings
from data_catalog.settings.section import Section
from data_catalog.tables import write_table
from sssc.api.hidden import require_own_packages
from sssc_core.errors import InputError

__all__ = [
    *("demo", "maps", "measure", "pairs", "paths", "predict", "ps_ratios", "report", "run"),
    *("sources", "tomography"),
]

Place = str | Path
_S = TypeVar("_S", bound=Section)

_BATCHES_WORTH_A_CLUSTER = 20  # fewer are fitted sooner than a cluster starts


def run(
    waveforms: Sequence[Place] = (),
    *,
    inventory: Sequence[Place] = (),
    pairs: Place | None = None,
    project: Place = ".",
    **rules: float | None,
) -> Path:
    """Run every stage on the project's cluster, and return the report.

    The arguments take the place of settings; `rules` are those of the function `pairs`.
    """
    require_own_packages()
    from flows.amplitude import calibrate_amplitudes
    from flows.runtime import run_flow
    from tasks.amplitude.measure import survey
    from tasks.amplitude.pairs import find_pairs

    opened = _project(
        project, waveforms, inventory, file=pairs and str(Path(pairs).resolve()), **rules
    )
    catalog = read_catalog(opened.folder)
    with project_lock(opened.folder):
        chosen = find_pairs(catalog.events, opened.settings.amplitude.pairs, opened.folder)
        return run_flow(calibrate_amplitudes, opened, survey(opened, catalog), chosen)


def demo(folder: Place = "amplitude-demo") -> Path:
    """Make a project of synthetic records, run every stage, and return the report."""
    from data_catalog.amplitudes.demo import write_demo

    return run(project=write_demo(Path(folder)).folder)


def pairs(
    events: Table | None = None,
    *,
    out: Place | None = None,
    max_separation_km: float | None = None,
    min_magnitude_difference: float | None = None,
    min_magnitude: float | None = None,
    project: Place = ".",
) -> pd.DataFrame:
    """Choose pairs from the project's catalog, for the later stages, or from a table of events."""
    require_own_packages()
    from tasks.amplitude.pairs import find_pairs, store_pairs

    rules = {
        "max_separation_km": max_separation_km,
        "min_magnitude_difference": min_magnitude_difference,
        "min_magnitude": min_magnitude,
    }
    if events is None:
        opened = _project(project, (), (), **rules)
        catalog = read_catalog(opened.folder)
        found = find_pairs(catalog.events, opened.settings.amplitude.pairs, opened.folder)
        with project_lock(opened.folder):
            store_pairs(Results.of(opened), found)
    else:
        settings = _changed(_settings(project).pairs, file="", **rules)
        found = find_pairs(inputs.read_events(events), settings, Path())
    return _written(found, out)


def measure(
    waveforms: Sequence[Place] = (), *, inventory: Sequence[Place] = (), project: Place = "."
) -> Path:
    """Measure spectra and coda envelopes on the project's cluster, and return spectra.csv."""
    require_own_packages()
    from flows.amplitude import measure_records
    from flows.runtime import run_flow
    from tasks.amplitude.measure import survey

    opened = _project(project, waveforms, inventory)
    with project_lock(opened.folder):
        run_flow(measure_records, opened, survey(opened, read_catalog(opened.folder)))
    return Results.of(opened).folder / "spectra.csv"


def sources(folder: Place | None = None, *, project: Place = ".") -> pd.DataFrame:
    """Fit the pairs' spectral ratios, and return each event's moment, corner and stress drop."""
    with _changing(folder, project) as results:
        from tasks.amplitude.sources import batches, fit_pairs, store_sources

        work = batches(results)
        if len(work) < _BATCHES_WORTH_A_CLUSTER:
            store_sources(results, fit_pairs.map(results, work))
        else:
            from flows.amplitude import fit_sources
            from flows.runtime import run_flow

            run_flow(fit_sources, None if folder else Project.open(project), results)
        return results.read("sources")


def paths(folder: Place | None = None, *, project: Place = ".") -> pd.DataFrame:
    """Find site terms and geometrical spreading, and return Q₀ and γ for each path."""
    with _changing(folder, project) as results:
        from tasks.amplitude.paths import fit_sites_and_paths

        fit_sites_and_paths(results)
        return results.read("paths")


def maps(
    folder: Place | None = None, *, hold_sources: bool | None = None, project: Place = "."
) -> Path:
    """Map Q by both methods, compare them, krige stress drop and Q, and return the report."""
    with _changing(folder, project) as results:
        from sssc_report.amplitude import write_report
        from tasks.amplitude.maps import make_maps

        chosen = _changed(results.settings.maps, hold_sources=hold_sources)
        results = replace(results, settings=_changed(results.settings, maps=chosen))
        make_maps(results)
        return write_report(results)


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

    `sources` is a table of event, moment_nm and corner_hz to hold the source terms to.
    """
    require_own_packages()
    from sssc_report.amplitude import write_report
    from tasks.amplitude.tomography import invert_table

    settings = _settings(project)
    limits = {"min_distance_km": min_distance_km, "max_distance_km": max_distance_km}
    settings = _changed(
        settings,
        maps=_changed(settings.maps, spacing_deg=spacing_deg, bands=bands, **limits),
        speed_km_s=None if speed_km_s is None else {phase: speed_km_s},
        spreading=None if spreading is None else {phase: spreading},
    )
    results = Results(Path(out).resolve(), settings)
    held = None if sources is None else inputs.read_sources(sources)
    invert_table(results, inputs.read_amplitudes(table, phase), held)
    write_report(results)
    return results.read("average_q")


def predict(
    queries: Table, *, out: Place | None = None, folder: Place | None = None, project: Place = "."
) -> pd.DataFrame:
    """Add amplitude corrections to rows of station, phase, latitude, longitude and frequency_hz."""
    results = _results(folder, project)
    from tasks.amplitude import corrections

    asked, original = inputs.read_queries(queries)
    answers = corrections.predict(results, asked)
    return _written(original.drop(columns=answers.columns, errors="ignore").join(answers), out)


def ps_ratios(
    ratio: str = "Pn/Lg",
    *,
    out: Place | None = None,
    folder: Place | None = None,
    project: Place = ".",
) -> pd.DataFrame:
    """A P/S ratio of every measured record and band, corrected for path and site."""
    results = _results(folder, project)
    from tasks.amplitude.corrections import corrected_ratios

    return _written(rounded(corrected_ratios(results, ratio)), out)


def report(
    folder: Place | None = None,
    *,
    figures: Place | None = None,
    kind: str = "png",
    project: Place = ".",
) -> Path:
    """Write the report again, and save its figures in the folder `figures` as "png" or "pdf"."""
    from sssc_report.amplitude import build_page, write_report

    results = _results(folder, project)
    if figures is not None:
        build_page(results).save_figures(Path(figures), kind)
    return write_report(results)


def _project(
    folder: Place, waveforms: Sequence[Place], inventory: Sequence[Place], **rules: Any
) -> Project:
    """A project, with these in place of its settings."""
    project = Project.open(folder)
    settings = project.settings.amplitude
    settings = _changed(
        settings,
        waveforms=_absolute(waveforms),
        inventory=_absolute(inventory),
        pairs=_changed(settings.pairs, **rules),
    )
    return replace(project, settings=project.settings.model_copy(update={"amplitude": settings}))


def _absolute(places: Place | Sequence[Place]) -> list[str] | None:
    listed = [places] if isinstance(places, Place) else places
    return [str(Path(place).resolve()) for place in listed] or None


def _settings(project: Place) -> AmplitudeSettings:
    """The project's settings if there is one, and otherwise the defaults."""
    is_project = (Path(project) / SETTINGS_FILE).is_file() or Path(project) != Path()
    return Project.open(project).settings.amplitude if is_project else AmplitudeSettings()


def _changed(settings: _S, **changes: Any) -> _S:
    """Settings with the changes that are not None, checked."""
    given = {name: value for name, value in changes.items() if value is not None}
    try:
        return settings.model_validate(dict(settings) | given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{fault['loc'][0]}: {fault['msg']}, not {fault['input']!r}.") from None


def _results(folder: Place | None, project: Place) -> Results:
    require_own_packages()
    return Results.of(Project.open(project)) if folder is None else Results.at(Path(folder))


@contextmanager
def _changing(folder: Place | None, project: Place) -> Iterator[Results]:
    results = _results(folder, project)
    with project_lock(Path(project if folder is None else folder)):
        yield results


def _written(table: pd.DataFrame, out: Place | None) -> pd.DataFrame:
    if out is not None:
        write_table(table, out, times=())
    return table
