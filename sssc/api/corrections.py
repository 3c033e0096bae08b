"""Predicting for a table of queries, and locating a bulletin."""

import logging
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cluster.threads import map_in_threads
from data_catalog.catalog import catalog_sites, with_catalog_stations
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.bulletins.phases import modern_phase
from data_catalog.readers.tables import (
    DEPTH_KM,
    LATITUDE,
    LONGITUDE,
    PHASE,
    STATION,
    Spelling,
    read_table_and_original,
)
from data_catalog.settings import Settings
from data_catalog.store.calibration.network import Network
from data_catalog.writers.tables import written
from sssc.api.locate_outputs import LocateOutputs
from sssc.api.outputs import writes
from sssc_core.bulletin import Bulletin
from sssc_core.calibration.times import as_kind
from sssc_core.errors import InputError, SsscError
from sssc_core.location.bulletin import event_table
from sssc_core.rays.table import DEPTHS_KM

log = logging.getLogger("sssc.locate")


@writes("out")
def predict(
    queries: str | Path | pd.DataFrame,
    out: str | Path | None = None,
    *,
    corrections: str = "kriged",
    encoding: str | None = None,
    project: str | Path = ".",
) -> pd.DataFrame:
    """Travel times for a table of `station,phase,latitude,longitude,depth_km`.

    Returns its rows with `travel_time_s,correction_s,sigma_s,note`, and writes them to `out`.
    `corrections` is "none", "model" or "kriged". For arrays, `open_run` is quicker.
    """
    opened, kind = Project.open(project), as_kind(corrections)
    columns = [STATION, PHASE, LATITUDE, LONGITUDE, DEPTH_KM]
    asked, original = read_table_and_original(queries, columns, spelling=Spelling(None, encoding))
    asked["phase"] = asked.phase.map({name: modern_phase(name) for name in asked.phase.unique()})
    network, sites = Network.of_project(opened, kind), catalog_sites(opened.folder)
    _warn_of_moves(network, sites[sites.station.isin(asked.station)])
    answers = network.answer(asked, sites, kind)
    kept = original.drop(columns=list(answers), errors="ignore")
    return written(pd.concat([kept, answers], axis=1), out)


@writes("out", "picks_out", "report")
def locate(
    files: str | Path | Any | Sequence[str | Path | Any],
    out: str | Path | None = None,
    *,
    corrections: str = "kriged",
    fix_depth: bool = False,
    depth_km: float | None = None,
    strict: bool = False,
    format: str | None = None,
    picks_out: str | Path | None = None,
    report: str | Path | None = None,
    prefer_author: str | Sequence[str] = (),
    date_order: str | None = None,
    encoding: str | None = None,
    column: str | Sequence[str] | Mapping[str, str] = (),
    project: str | Path = ".",
) -> pd.DataFrame:
    """Locate the events in bulletin files, without adding them to the catalog.

    `files` may hold DataFrames and ObsPy's catalogs, events and inventories too. If they give the
    stations, no project is needed. `fix_depth` holds each event at the depth that they give, and
    `depth_km` all at one depth.

    Returns a row for each event. `out` gets them in the `format` that is named, or that its ending
    names: csv, quakeml, scml, isf, nordic or hypodd. `picks_out` gets an account of each pick, and
    `report` a page of maps and tables. With `strict`, an event that is not located raises
    `SsscError`, once all is written.
    """
    outputs, kind = LocateOutputs(out, format, picks_out, report), as_kind(corrections)
    _check_depth(depth_km, fix_depth)
    has_project = Path(project) != Path() or Path(SETTINGS_FILE).exists() or kind == "model"
    if has_project:
        network = Network.of_project(Project.open(project), kind)
    else:
        network, kind = Network.of_settings(Settings()), "none"
    bulletin = read_bulletin(
        files,
        prefer_authors=[prefer_author] if isinstance(prefer_author, str) else prefer_author,
        spelling=Spelling(date_order, encoding, column),
        sources=outputs.sources,
    )
    sited = with_catalog_stations(bulletin, project) if has_project else _on_its_own(bulletin)
    _warn_of_moves(network, sited.stations[sited.stations.station.isin(sited.picks.station)])
    held_km = bulletin.events.depth_km if fix_depth else depth_km
    located = network.locate(sited, kind, held_km, partial(map_in_threads, "locate"))
    outputs.write(located, bulletin, sited, network.provenance(kind))
    _report_failures(located.events, strict)
    return event_table(located)


def _check_depth(depth_km: float | None, fix_depth: bool) -> None:
    if depth_km is not None and fix_depth:
        raise InputError("Give --depth-km for one depth or --fix-depth for each event's, not both.")
    if depth_km is not None and not DEPTHS_KM[0] <= depth_km <= DEPTHS_KM[-1]:
        raise InputError(
            f"--depth-km is from {DEPTHS_KM[0]:g} to {DEPTHS_KM[-1]:g} km, not {depth_km:g}."
        )


def _on_its_own(bulletin: Bulletin) -> Bulletin:
    if bulletin.stations.empty:
        raise InputError(
            f"{Path.cwd()} is not a project, and the files give no stations. Add a file of "
            'stations, or name a project with "-C DIR".'
        )
    log.info("There is no project here, so the times are those of %s.", Settings().model.reference)
    return bulletin


def _warn_of_moves(network: Network, sites: pd.DataFrame) -> None:
    for name, apart_km in network.moved_km(sites).items():
        log.warning(
            '%s has moved %.0f km since the run. It has no corrections until "sssc calibrate".',
            *(name, apart_km),
        )


def _report_failures(events: pd.DataFrame, strict: bool) -> None:
    lost = events[events.latitude.isna()]
    if strict and events.empty:
        raise SsscError("The files hold no event to locate.")
    if len(lost):
        why = lost.note.iloc[0].partition(";")[0].removeprefix("not located: ")
        message = f"{len(lost)} of {len(events)} events were not located, and their notes say why."
        message += f' For "{lost.event.iloc[0]}": {why}.'
        if strict:
            raise SsscError(message)
        log.warning("%s", message)
