"""The events, stations, picks and differential times that each command works on."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from data_catalog.catalog import read_catalog
from data_catalog.catalog.ground_truth import RELOCATE, read_without
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.ground_truth.differential import is_differential, read_differential
from data_catalog.readers.ground_truth.headers import bulletin_in_headers, stations_in_headers
from data_catalog.readers.tables import Source
from data_catalog.readers.waveforms import Archive, scan_waveforms
from data_catalog.readers.waveforms.folders import find_files
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.ground_truth import links
from sssc_core.ground_truth.bulletin import IndexedBulletin, site_names

log = logging.getLogger("sssc.ground_truth")


def indexed(bulletin: Bulletin) -> IndexedBulletin:
    """The part of a bulletin that has positions, with a warning of the rest."""
    events = bulletin.events.dropna(subset=["time_s", "latitude"]).set_index("event")
    stations, picks = bulletin.stations.set_index("station"), bulletin.picks
    if unplaced := len(bulletin.events) - len(events):
        log.warning("Left out %s events that have no origin.", f"{unplaced:,}")
    if unknown := sum(~picks.station.isin(stations.index)):
        log.warning("Left out %s picks at stations that have no position.", f"{unknown:,}")
    usable = picks.event.isin(events.index) & picks.station.isin(stations.index)
    return IndexedBulletin(events, stations, picks[usable])


def read_for_correlation(
    waveforms: Sequence[Path], bulletins: Sequence[Path], project_folder: Path | None
) -> tuple[Archive, IndexedBulletin]:
    """The waveforms, and the events of the bulletins, or the catalog, or else the SAC headers."""
    archive = scan_waveforms(waveforms)
    for skipped in archive.skipped:
        log.warning("%s.", skipped)
    if bulletins:
        bulletin = read_bulletin(bulletins)
    elif not project_folder or (bulletin := read_catalog(project_folder)).events.empty:
        bulletin = bulletin_in_headers(archive)
    events, stations, picks = indexed(bulletin)
    in_headers = stations_in_headers(archive).set_index("station")
    stations = pd.concat([stations, in_headers[~in_headers.code.isin(stations.code)]])
    return archive, IndexedBulletin(events, stations, picks)


def read_for_relocation(
    files: Sequence[Path], project_folder: Path | None
) -> tuple[IndexedBulletin, list[pd.DataFrame], Path | None]:
    """The bulletins among some files, or else the catalog; and the files' differential times.

    The project's folder is returned if its catalog was read.
    """
    found, unlisted = find_files(files)
    for skipped in unlisted:
        log.warning("%s.", skipped)
    if files and not found:
        raise InputError(f"{', '.join(map(str, files))} holds no files.")
    sources = [Source(path) for path in found]
    timed = [source for source in sources if is_differential(source)]
    if others := [source.path for source in sources if source not in timed]:
        bulletin, project_folder = indexed(read_bulletin(others)), None
    elif project_folder:
        bulletin = indexed(read_without(project_folder, RELOCATE))
    else:
        raise InputError("Name a project with -C, or give files of events and stations as well.")
    if bulletin.events.empty or bulletin.stations.empty:
        where = "The files hold" if others else "The catalog holds"
        raise InputError(f"{where} no {'events' if bulletin.events.empty else 'stations'}.")
    distinct = {source.sha256: source for source in timed}.values()
    return bulletin, [_known_times(source, bulletin) for source in distinct], project_folder


def _known_times(source: Source, bulletin: IndexedBulletin) -> pd.DataFrame:
    """A file's times between known events at known stations."""
    (events, stations, picks), times = bulletin, read_differential(source)
    known = times.event_1.isin(events.index) & times.event_2.isin(events.index)
    if not known.all():
        names = pd.Index(times[links.PAIR].to_numpy().ravel()).difference(events.index)
        _left_out(source, ~known, f'{len(names):,} unknown events, such as "{names[0]}"')
    times = times[known]
    sites = site_names(times.assign(event=times.event_1), events, stations)
    if sites.isna().any():
        codes = times.station[sites.isna()].unique()
        _left_out(source, sites.isna(), f'{len(codes):,} unknown stations, such as "{codes[0]}"')
    return links.on_present_origins(times.assign(station=sites)[sites.notna()], events, picks)


def _left_out(source: Source, which: pd.Series, cause: str) -> None:
    if which.all():
        raise InputError(f"{source.name}: every time involves one of {cause}.")
    log.warning("%s: left out %s times that involve %s.", source.name, f"{which.sum():,}", cause)
