"""The picks that sets are compared on, and the regions of their events."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from data_catalog.catalog import read_catalog, with_catalog_stations
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.bulletins.files import Paths
from data_catalog.readers.model.geojson import read_features
from data_catalog.readers.tables import Spelling
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.model.outline import Outlines
from sssc_core.sphere import wrap_longitude

log = logging.getLogger("sssc.compare")

_ELSEWHERE = "elsewhere"


def read_reference_bulletin(
    project_folder: Path, files: Paths, gt_km: float | None, spelling: Spelling
) -> Bulletin:
    """The files, with the catalog's stations; without files, the catalog."""
    if gt_km is not None and not (files and 0 <= gt_km < np.inf):
        raise InputError("--gt-km gives the accuracy, from 0 km up, of the events named by --on.")
    if not files:
        return read_catalog(project_folder)
    bulletin = with_catalog_stations(read_bulletin(files, spelling=spelling), project_folder)
    events, picks = bulletin.events, bulletin.picks
    events = events.assign(gt_km=events.gt_km if gt_km is None else gt_km)
    events = events[events.gt_km.notna() & events.latitude.notna()]
    usable = picks.event.isin(events.event) & picks.station.isin(bulletin.stations.station)
    if lost := (~usable).sum():
        log.warning("%d picks have no reference origin, or no station, and are left out.", lost)
    return Bulletin(bulletin.stations, events, picks[usable])


def event_regions(events: pd.DataFrame, outlines: Path | None) -> list[str]:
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
