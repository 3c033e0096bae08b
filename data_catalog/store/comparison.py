"""From the names that a user gives to sets of corrections."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data_catalog.project import SETTINGS_FILE
from data_catalog.readers.idc import IdcFolder, sssc_files
from data_catalog.store.calibration import FinishedRun, open_finished_run
from data_catalog.store.calibration.cubes import STORE
from data_catalog.store.calibration.network import ONE_STATION_MB, Network
from data_catalog.store.calibration.seen import origins_seen_s, reference_events
from data_catalog.store.runs import all_runs
from data_catalog.writers.exports.record import read_record
from sssc_core.calibration import KINDS, Kind
from sssc_core.calibration.times import as_kind
from sssc_core.comparison.benchmark import LEFT_OUT, SEEN, UNKNOWN, UNSEEN, Benchmark, CorrectionSet
from sssc_core.comparison.idc import IdcModel
from sssc_core.comparison.runs import LeftOutModel, same_events, same_stations
from sssc_core.errors import InputError, did_you_mean
from sssc_core.location import ErrorModel, PhaseErrors
from sssc_core.phases import PHASES
from sssc_core.same_events import is_among
from sssc_core.station import Site, Station


class RunKind(NamedTuple):
    """One kind of a run's times."""

    source: FinishedRun
    kind: Kind


def find_sets(names: Sequence[str | Path], project_folder: Path) -> dict[str, RunKind | IdcFolder]:
    """The sets by name. With none, the published run's three kinds; one is set against that run."""
    given = [str(name) for name in names] or list(KINDS)
    if len(given) == 1:
        given.append("none" if given[0] in ("kriged", "current", "current:kriged") else "current")
    if twice := [name for name in given if given.count(name) > 1]:
        raise InputError(f'"{twice[0]}" is named twice.')
    return {name: _find(name, project_folder) for name in given}


def open_set(found: RunKind | IdcFolder, benchmark: Benchmark) -> CorrectionSet:
    """A set's forward model for a benchmark's stations, and how it stands to the events."""
    return _run_set(*found, benchmark) if isinstance(found, RunKind) else _idc_set(found, benchmark)


def _find(name: str, project_folder: Path) -> RunKind | IdcFolder:
    place, _, kind = name.rpartition(":")
    if name in KINDS:
        place = "current"
    elif not place or Path(name).exists():
        place, kind = name, ""
    folder, runs = Path(place), ["current", *(run.name for run in all_runs(project_folder))]
    if place in runs:
        return RunKind(open_finished_run(project_folder, place), as_kind(kind or "kriged"))
    if (folder / STORE).is_dir() or (folder / SETTINGS_FILE).is_file():
        return RunKind(open_finished_run(folder), as_kind(kind or "kriged"))
    if not sssc_files(folder):
        raise InputError(
            f'"{place}" is not a kind of correction, a run, a project, or a folder of IDC files '
            f"named TT.STATION.PHASE.reg.REGION.{did_you_mean(place, [*KINDS, *runs])}"
        )
    if kind:
        raise InputError(f'{place} holds IDC files, which have no kinds. Leave out ":{kind}".')
    return IdcFolder(folder)


def _run_set(source: FinishedRun, kind: Kind, benchmark: Benchmark) -> CorrectionSet:
    run, cubes, metrics = source.run, source.cubes, source.metrics
    times = Network.of_run(run, cubes, kept_mb=ONE_STATION_MB).times
    stations = same_stations(benchmark.stations, list(cubes.stations.values()), cubes.ellipticity)
    model = times.model(stations, kind)
    predict = partial(times.answer, model, kind)
    if (seen := is_among(benchmark.events.time_s, origins_seen_s(source, kind))).any():
        theirs = reference_events(source)[["event", "time_s", "latitude", "longitude", "depth_km"]]
        twins = same_events(benchmark.events, theirs.sort_values("time_s"))
        rows = source.table("residuals").set_index(["event", "station", "phase"])
        left_out = (rows.travel_time_s - rows[f"{kind}_s"]).to_frame("time_s")
        left_out["sigma_s"] = rows.kriged_sigma_s.to_numpy() if kind == "kriged" else 0.0
        left_out = left_out.dropna().reset_index().merge(twins.drop(columns="time_s"), on="event")
        model = LeftOutModel(model, times.model(stations, "model"), seen, left_out)
        predict = partial(model.predict_picks, rival=times.background)
    what = cubes.reference_name if kind == "none" else kind
    made_up = ["It was made from synthetic data."] * bool(metrics.get("synthetic"))
    return CorrectionSet(
        f"{what}, run {run.name} of {run.project_folder.name}",
        [] if kind == "none" else [*made_up, *metrics.get("notes", [])],
        np.where(seen, LEFT_OUT, UNSEEN),
        model,
        times.phase_errors(kind),
        predict,
        "it has seen the event, and has no left-out time for it",
    )


def _idc_set(folder: IdcFolder, benchmark: Benchmark) -> CorrectionSet:
    """The files do not say which events made them, unless sssc wrote them."""
    table = benchmark.stations
    stations = [
        Station(row.station, Site(row.latitude, row.longitude, row.elevation_m))
        for row in table.itertuples()
    ]
    model = IdcModel(
        folder.tables(),
        stations,
        lambda row, phase: folder.grids(table.station[row], table.code[row], phase),
    )
    records = [read_record(path) for path in sorted(folder.root.glob("*.idc.json"))]
    seen_s = [time_s for record in records for time_s in record["origin_times_s"]]
    return CorrectionSet(
        folder.about,
        folder.notes,
        np.where(is_among(benchmark.events.time_s, seen_s), SEEN, UNSEEN if records else UNKNOWN),
        model,
        PhaseErrors({phase: ErrorModel.typical(phase, kriged=True) for phase in PHASES}),
        model.predict_picks,
        "no file covers this station, phase and source",
    )
