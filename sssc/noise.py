"""Surface waves from ambient noise: from day files to group-speed maps, and their use.

`run` and its stages work in a project, on its cluster, and write to its folder `noise`. `ftan`,
`map` with tables, `predict`, `corrections` and `window` go from file to file and need no project.
Arguments that are given take the place of the settings under `[noise]`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from data_catalog.files import Place, Places
from data_catalog.given_paths import as_paths, as_setting, folder_to_fill, settings_at
from data_catalog.project import Project
from data_catalog.readers.tables.read import Table
from data_catalog.store.lock import project_lock
from data_catalog.store.noise import tables
from data_catalog.store.noise.results import Results
from data_catalog.writers.tables import written
from sssc.api.hidden import require_own_packages
from sssc.api.outputs import writes
from sssc_core.errors import InputError

__all__ = [
    *("correlate", "corrections", "days", "demo", "dispersion", "export", "ftan", "map"),
    *("predict", "report", "run", "window"),
]


def run(
    waveforms: Places = (),
    *,
    inventory: Places = (),
    stations: Place | None = None,
    project: Place = ".",
) -> Path:
    """Run every stage, and return the report. Days that were done before are not done again."""
    opened, results = _opened(project, waveforms, inventory, stations)
    from tasks.noise.days import survey
    from tasks.noise.maps import read_earthquakes

    read_earthquakes(results)  # a bad table should not wait for the last stage to show
    with project_lock(opened.folder):
        return _in_flow("whole_chain", opened, survey(results))


def demo(folder: Place = "noise-demo") -> Path:
    """Make a project of synthetic noise, run every stage, and return the report."""
    from data_catalog.store.noise.demo import write_demo

    return run(project=write_demo(Path(folder)).folder)


def days(
    waveforms: Places = (),
    *,
    inventory: Places = (),
    stations: Place | None = None,
    project: Place = ".",
) -> pd.DataFrame:
    """Prepare new station-days, and return a row for every one. `note` says why any is skipped."""
    opened, results = _opened(project, waveforms, inventory, stations)
    from tasks.noise.days import survey

    with project_lock(opened.folder):
        return _in_flow("days", opened, survey(results))


def correlate(*, project: Place = ".") -> pd.DataFrame:
    """Correlate and stack the prepared days, and return a row for each pair."""
    opened, results = _opened(project)
    results.require("days")
    return _in_flow("correlate", opened, results)


@writes("out")
def export(
    out: Place, *, seasons: bool = False, symmetric: bool = False, project: Place = "."
) -> list[Path]:
    """Write the stacks as SAC files under `out`: two-sided, or their symmetric signals."""
    _, results = _opened(project)
    from data_catalog.store.noise.export import export_stacks

    folder = folder_to_fill(out, "the stacks")
    return export_stacks(results, folder, seasons=seasons, symmetric=symmetric)


def dispersion(*, project: Place = ".") -> pd.DataFrame:
    """Measure the project's stacks, and return the group speeds that pass every rule."""
    opened, results = _opened(project)
    results.require("correlate")
    return _in_flow("dispersion", opened, results)


@writes("out", "rejected", "pictures")
def ftan(
    stacks: Places,
    *,
    out: Place | None = None,
    rejected: Place | None = None,
    pictures: Place | None = None,
    project: Place = ".",
    **rules: Any,
) -> pd.DataFrame:
    """Measure SAC stacks, and return the group speeds that pass every rule.

    `rejected` is a file for the others, and `pictures` a folder for each stack's diagrams.
    `rules` are keys of `[noise.dispersion]`, such as `periods_s=(8, 20)` or `min_snr=10`.
    """
    require_own_packages()
    settings, sources = settings_at(project).noise.dispersion.overridden(**rules), as_paths(stacks)
    folder = None if pictures is None else folder_to_fill(pictures, "the pictures")
    from tasks.noise.dispersion import measure_files

    accepted, others = measure_files(sources, settings)
    written(others, rejected)
    written(accepted, out)
    if folder is not None:
        from tasks.noise.report import save_pictures

        save_pictures(sources, pd.concat([accepted, others]), settings, folder)
    return accepted


@writes("out", "rejected", "report")
def map(
    paths: Table | Sequence[Table] = (),
    *,
    out: Place | None = None,
    spacing_deg: float | None = None,
    outlier_sigmas: float | None = None,
    rejected: Place | None = None,
    report: Place | None = None,
    project: Place = ".",
) -> Path:
    """Map path speeds, and return the netCDF file. With no tables, map the project's own.

    `rejected` is a file for the outliers, and `report` one for a page of the maps.
    """
    require_own_packages()
    sources = [paths] if isinstance(paths, Table) else list(paths)
    chosen = settings_at(project).noise.maps.overridden(
        spacing_deg=spacing_deg, outlier_sigmas=outlier_sigmas
    )
    from data_catalog.store.noise.netcdf import read_maps, write_maps
    from tasks.noise.maps import map_tables, read_earthquakes

    if not sources:
        opened, results = _opened(project)
        results.require("dispersion")
        read_earthquakes(results)
        _in_flow("maps", opened, Results.of(opened, maps=chosen))
        maps, outliers = read_maps(results.maps_path), results.read("outliers")
        out = out or results.maps_path
    elif out is None:
        raise InputError("Name the file to write, as in --out MAP.nc.")
    else:
        maps, outliers = map_tables(sources, chosen)
    write_maps(Path(out), maps)
    written(outliers, rejected)
    if report is not None:
        from sssc_report.noise import maps_page

        maps_page(maps, outliers).write(Path(report))
    return Path(out)


@writes("out")
def predict(
    maps: Place, paths: Table, *, out: Place | None = None, period_s: float | None = None
) -> pd.DataFrame:
    """Add the predicted speed and arrival to rows of lat1, lon1, lat2 and lon2."""
    require_own_packages()
    from data_catalog.store.noise.netcdf import read_maps
    from tasks.noise import arrivals

    speeds, (asked, original) = read_maps(Path(maps)), tables.read_queries(paths)
    answers = arrivals.predict(speeds, asked, period_s)
    return written(arrivals.beside(original, answers), out)


@writes("out")
def corrections(maps: Place, stations: Table, *, out: Place) -> list[Path]:
    """Write each station's group-arrival corrections, by period, as a netCDF file in `out`."""
    require_own_packages()
    from tasks.noise.arrivals import surfaces, write_surface

    wanted = surfaces(tables.read_stations(stations), folder_to_fill(out, "the corrections"))
    return [write_surface(Path(maps), surface) for surface in wanted]


@writes("out")
def window(
    maps: Place,
    events: Table,
    stations: Table,
    *,
    out: Place | None = None,
    band_s: tuple[float, float] = (8, 12),
) -> pd.DataFrame:
    """For every event and station, the time window in which to measure Ms."""
    require_own_packages()
    from data_catalog.store.noise.netcdf import read_maps
    from tasks.noise.arrivals import windows

    places = tables.read_events(events), tables.read_stations(stations)
    return written(windows(read_maps(Path(maps)), *places, band_s), out)


@writes("figures")
def report(*, figures: Place | None = None, kind: str = "png", project: Place = ".") -> Path:
    """Write the report again. `figures` is a folder for its figures, as "png", "pdf" or "svg"."""
    _, results = _opened(project)
    from tasks.noise.report import report_page, write_report

    if figures is not None:
        report_page(results).save_figures(folder_to_fill(figures, "the figures"), kind)
    return write_report(results)


def _opened(
    folder: Place, waveforms: Places = (), inventory: Places = (), stations: Place | None = None
) -> tuple[Project, Results]:
    require_own_packages()
    project = Project.open(folder)
    return project, Results.of(
        project,
        waveforms=as_setting(waveforms),
        inventory=as_setting(inventory),
        stations=stations and str(Path(stations).resolve()),
    )


def _in_flow(name: str, project: Project, work: object) -> Any:
    """Run a flow of `flows.noise`, which is slow to import, once its input has been checked."""
    from cluster.runtime import run_flow
    from flows import noise

    with project_lock(project.folder):
        return run_flow(getattr(noise, name), project, work)
