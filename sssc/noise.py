"""Surface waves from ambient noise: from day files to group-speed maps, and their use.

`run` and its stages work in a project, on its cluster, and write to its folder `noise`. `ftan`,
`map` with tables, `predict`, `corrections` and `window` go from file to file and need no project.
Arguments that are given take the place of the settings under `[noise]`.
"""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from data_catalog.files import Place, Places
from data_catalog.given_paths import as_paths, as_setting, folder_to_fill, settings_at
from data_catalog.project import Project
from data_catalog.readers import noise as tables
from data_catalog.readers.tables import iso_times
from data_catalog.readers.tables.read import Table
from data_catalog.store.lock import project_lock
from data_catalog.store.noise.results import NoiseFolder
from data_catalog.writers.tables import written
from sssc.api.hidden import require_own_packages
from sssc.api.outputs import writes
from sssc_core.errors import InputError

__all__ = [
    *("clocks", "correlate", "corrections", "days", "demo", "dispersion", "export", "ftan"),
    *("map", "predict", "report", "run", "window"),
]

log = logging.getLogger("sssc.noise")


def run(
    waveforms: Places = (),
    *,
    inventory: Places = (),
    stations: Place | None = None,
    project: Place = ".",
) -> Path:
    """Run every stage, and return the report. Days that were done before are not done again."""
    opened, results = _opened(project, waveforms, inventory, stations)
    from data_catalog.store.noise.ledger import scan_archive

    results.dispersion_rules(), results.earthquakes()  # a bad table should show at once
    with project_lock(opened.folder):
        return _in_flow("whole_chain", opened, scan_archive(results))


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
    from data_catalog.store.noise.ledger import scan_archive

    with project_lock(opened.folder):
        return _in_flow("days", opened, scan_archive(results))


def correlate(*, project: Place = ".") -> pd.DataFrame:
    """Correlate and stack the prepared days, and return a row for each pair."""
    opened, results = _opened(project)
    results.require("days")
    return _in_flow("correlate", opened, results)


@writes("out", "periods", "plot")
def clocks(
    *,
    out: Place | None = None,
    periods: Place | None = None,
    plot: Place | None = None,
    project: Place = ".",
) -> pd.DataFrame:
    """Check the clocks on the prepared days, and return each station's offset on each day.

    `periods` is a file for the errors, as rules for grooming, and `plot` one for their figure.
    They go to `clocks.toml` and `clocks.png` in the project's folder `noise` if none is named.
    """
    opened, results = _opened(project)
    results.require("days")
    from data_catalog.store.noise.export import write_clock_rules
    from sssc_core.noise.clocks import error_periods
    from sssc_report.noise import clocks_plot

    rows, synthetic = _in_flow("clocks", opened, results), results.settings.synthetic
    errors, rules = error_periods(rows), Path(periods or results.folder / "clocks.toml")
    write_clock_rules(rules, errors, synthetic)
    clocks_plot(rows).save(
        Path(plot or results.folder / "clocks.png"), "Synthetic data" * synthetic
    )
    for station, own in errors.groupby("station"):
        log.warning(
            "The clock of %s was off by up to %+.2f s between %s and %s. See %s.",
            *(
                station,
                max(own["offset_s"], key=abs),
                own["start"].min().date(),
                own["end"].max().date(),
                rules,
            ),
        )
    if errors.empty:
        log.info("No clock error was found at %d stations.", rows["station"].nunique())
    return written(rows, out)


@writes("out")
def export(
    out: Place, *, seasons: bool = False, symmetric: bool = False, project: Place = "."
) -> list[Path]:
    """Write the stacks as SAC files under `out`: two-sided, or their symmetric signals.

    `paths.csv` beside them holds each path's quality measures. The SAC files are returned.
    """
    _, results = _opened(project)
    from data_catalog.store.noise.export import export_stacks
    from sssc_core.noise.dispersion import path_quality

    folder = folder_to_fill(out, "the stacks")
    files = export_stacks(results, folder, seasons=seasons, symmetric=symmetric)
    if not results.has("dispersion"):
        log.warning('paths.csv has no quality measures until "sssc noise dispersion" has run.')
    quality = path_quality(results.measurements())
    paths = results.read("pairs").join(quality, on=quality.index.names)
    written(paths.convert_dtypes(), folder / "paths.csv")
    return files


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
    reference: Place | None = None,
    project: Place = ".",
    **rules: Any,
) -> pd.DataFrame:
    """Measure SAC stacks, and return the group speeds that pass every rule.

    `rejected` is a file for the others, and `pictures` a folder for each stack's diagrams.
    `reference` is a table of period_s and velocity_km_s, to take the place of ak135's curve.
    `rules` are keys of `[noise.dispersion]`, such as `periods_s=(8, 20)` or `min_snr=10`.
    """
    require_own_packages()
    named = reference and str(Path(reference).resolve())
    settings = settings_at(project).noise.dispersion.overridden(reference=named, **rules)
    folder = None if pictures is None else folder_to_fill(pictures, "the pictures")
    from data_catalog.store.noise.sac import read_stacks
    from tasks.noise.dispersion import accepted_and_rejected, measure_file

    chosen, sources, faults = (
        tables.read_rules(settings, Path(project)),
        as_paths(stacks),
        list[str](),
    )
    curves = [measure_file(path, stack, chosen) for path, stack in read_stacks(sources, faults)]
    if not curves:
        names = ", ".join(str(source) for source in sources)
        raise InputError("\n".join(faults[:10]) or f"{names} holds no files.")
    for fault in faults:
        log.warning("Skipped %s", fault)
    accepted, others = accepted_and_rejected(rows := pd.concat(curves))
    written(others, rejected)
    written(accepted, out)
    if folder is not None:
        from tasks.noise.report import save_pictures

        save_pictures(read_stacks(sources, []), rows, chosen, folder)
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
    from data_catalog.store.noise.maps import read_maps, write_maps
    from tasks.noise.maps import fit_period, gather_maps, paths_by_period

    if not sources:
        opened, results = _opened(project)
        results.require("dispersion")
        results.earthquakes()  # a bad table should show before the cluster starts
        _in_flow("maps", opened, NoiseFolder.of(opened.folder, opened.settings, maps=chosen))
        maps, outliers = read_maps(results.maps_path), results.read("outliers")
        out = out or results.maps_path
    elif out is None:
        raise InputError("Name the file to write, as in --out MAP.nc.")
    else:
        periods = paths_by_period(tables.read_measurements(sources), chosen.spacing_deg)
        if not periods:
            raise InputError("A map needs at least 3 paths with the same period.")
        maps, outliers = gather_maps(periods, fit_period.map(chosen.outlier_sigmas, periods))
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
    from data_catalog.store.noise.maps import read_maps
    from sssc_core.noise.arrivals import predict_arrivals

    speeds, (asked, original) = read_maps(Path(maps)), tables.read_queries(paths)
    if pd.isna(speeds.period_s[0]) and (period_s or asked["period_s"].notna().any()):
        log.warning("The map has no stated period, so it serves every period that is asked for.")
    answers = _presented(predict_arrivals(speeds, asked, period_s), "arrival_s")
    taken = {name: f"input_{name}" for name in answers if name in original}
    return written(pd.concat([original.rename(columns=taken), answers], axis=1), out)


@writes("out")
def corrections(maps: Place, stations: Table, *, out: Place) -> list[Path]:
    """Write each station's group-arrival corrections, by period, as a netCDF file in `out`."""
    require_own_packages()
    from tasks.noise.maps import write_surface

    paths = Path(maps), folder_to_fill(out, "the corrections")
    return [
        write_surface(paths, each) for each in tables.read_stations(stations).itertuples(name=None)
    ]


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
    from data_catalog.store.noise.maps import read_maps
    from sssc_core.noise.arrivals import ms_windows

    places = tables.read_events(events), tables.read_stations(stations)
    return written(_presented(ms_windows(read_maps(Path(maps)), *places, band_s), "start_s"), out)


@writes("figures")
def report(*, figures: Place | None = None, kind: str = "png", project: Place = ".") -> Path:
    """Write the report again. `figures` is a folder for its figures, as "png", "pdf" or "svg"."""
    _, results = _opened(project)
    from tasks.noise.report import report_page

    page = report_page(results)
    if figures is not None:
        page.save_figures(folder_to_fill(figures, "the figures"), kind)
    return page.write(results.report_path)


def _presented(rows: pd.DataFrame, answer: str) -> pd.DataFrame:
    """Predictions with their times as text, and a warning if some have no `answer`."""
    if missing := rows[answer].isna().sum():
        log.warning('%d of %d paths have no value. The column "note" says why.', missing, len(rows))
    return rows.assign(**{name: iso_times(rows[name]) for name in rows if name.endswith("_time")})


def _opened(
    folder: Place, waveforms: Places = (), inventory: Places = (), stations: Place | None = None
) -> tuple[Project, NoiseFolder]:
    require_own_packages()
    project = Project.open(folder)
    return project, NoiseFolder.of(
        project.folder,
        project.settings,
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
