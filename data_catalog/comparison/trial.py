"""The picks that sets are compared on, and the regions of their events."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.catalog import read_catalog, with_catalog_stations
from data_catalog.comparison.contestant import Contestant
from data_catalog.comparison.runs import RunSet
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.bulletins.files import Paths
from data_catalog.readers.model.geojson import read_features
from data_catalog.readers.tables import Spelling
from data_catalog.settings import Settings
from data_catalog.store.calibration.reference import choose_reference
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.model.outline import Outlines
from sssc_core.sphere import wrap_longitude

log = logging.getLogger("sssc.compare")

_ELSEWHERE = "elsewhere"


def home_project(folder: Path, sets: Iterable[Contestant]) -> Project:
    """The project whose picks are used: this folder's, or else that of the first run named."""
    theirs = [each.source.run.project_folder for each in sets if isinstance(each, RunSet)]
    if theirs and folder == Path() and not (folder / SETTINGS_FILE).exists():
        log.info("Comparing in the project %s. Choose another with -C DIR.", theirs[0])
        return Project.open(theirs[0])
    return Project.open(folder)


def trial_bulletin(
    project: Project, files: Paths, gt_km: float | None, spelling: Spelling
) -> Bulletin:
    """The files, with the catalog's stations; without files, the catalog."""
    if gt_km is not None and not (files and 0 <= gt_km < np.inf):
        raise InputError("--gt-km gives the accuracy, from 0 km up, of the events named by --on.")
    if not files:
        return read_catalog(project.folder)
    bulletin = with_catalog_stations(read_bulletin(files, spelling=spelling), project.folder)
    events, picks = bulletin.events, bulletin.picks
    events = events.assign(gt_km=events.gt_km if gt_km is None else gt_km)
    events = events[events.gt_km.notna() & events.latitude.notna()]
    usable = picks.event.isin(events.event) & picks.station.isin(bulletin.stations.station)
    if lost := (~usable).sum():
        log.warning("%d picks have no reference origin, or no station, and are left out.", lost)
    return Bulletin(bulletin.stations, events, picks[usable])


def reference_paths(bulletin: Bulletin, project: Project, regions: Path | None) -> pd.DataFrame:
    """A row for each pick of a reference event, at any station, in order of event.

    It has the columns of `sssc_core.validation` and of `Contestant.predict`, its event's `region`,
    and the `reason` if no set can be scored on it.
    """
    everywhere = replace(project, settings=Settings(model=project.settings.model))
    reference = choose_reference(bulletin, everywhere)
    if reference.picks.empty:
        raise InputError(
            "There are no picks of reference events to compare on. Give events a gt_km, or name a "
            "bulletin with --on FILE --gt-km KM."
        )
    events = reference.events.assign(region=_regions(reference.events, regions))
    events = events[["latitude", "longitude", "time_s", "region"]]
    stations = reference.stations[["latitude", "longitude", "elevation_m", "code"]]
    stations = stations.rename(columns={end: f"station_{end}" for end in ("latitude", "longitude")})
    return (
        reference.picks.join(reference.reported[["event", "station", "phase", "reason"]])
        .join(events.rename(columns={"time_s": "origin_s"}), on="event_row")
        .join(stations, on="station_row")
    )


def _regions(events: pd.DataFrame, outlines: Path | None) -> list[str]:
    """The GeoJSON polygon that each event is in, or else its Flinn-Engdahl region."""
    latitude, longitude = events.latitude.to_numpy(float), wrap_longitude(events.longitude)
    if outlines is None:
        from obspy.geodetics import FlinnEngdahl  # ObsPy is slow to import

        atlas = FlinnEngdahl()
        return [atlas.get_region(x, y).title() for x, y in zip(longitude, latitude, strict=True)]
    regions, _ = read_features(outlines)
    shares = Outlines.of([region.rings for region in regions]).shares(latitude, longitude)
    names = np.array([*(region.name for region in regions), _ELSEWHERE], object)
    return list(names[np.where(shares.any(axis=1), shares.argmax(axis=1), -1)])
