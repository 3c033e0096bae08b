"""The catalog as the `sssc gt` commands read it and add to it."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from data_catalog.catalog import add_origins, read_catalog
from data_catalog.catalog.view import groom_catalog
from sssc_core.bulletin import Bulletin
from sssc_core.sphere import distance_km

log = logging.getLogger("sssc.ground_truth")

SELECT, RELOCATE = "sssc gt select", "sssc gt relocate"  # the authors of their origins
_ORIGIN = ["event", "time_s", "latitude", "longitude", "depth_km", "gt_km"]


def read_without(folder: Path, *authors: str) -> Bulletin:
    """The catalog without some authors' origins, so that no command builds on its own results."""
    return groom_catalog(folder, authors).usable()


def promote(folder: Path, author: str, origins: pd.DataFrame, placed_by: pd.DataFrame) -> None:
    """Make these an author's only reference events, and say so if that ends others."""
    before = read_catalog(folder).events
    add_origins(folder, origins[_ORIGIN], author=author, placed_by=placed_by, replace=True)
    if ended := sum((before.author == author) & ~before.event.isin(origins.event)):
        log.warning('Took back %s reference events of an earlier "%s".', f"{ended:,}", author)


def take_back(folder: Path, authors: Sequence[str]) -> int:
    """Remove the origins by these authors, and count the events that they were preferred for."""
    count = int(read_catalog(folder).events.author.isin(authors).sum())
    for author in authors:
        nothing = pd.DataFrame(columns=[*_ORIGIN, "pick"])
        add_origins(folder, nothing[_ORIGIN], author=author, placed_by=nothing, replace=True)
    return count


def indexed(bulletin: Bulletin) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The events with an origin and the stations, each by name, and the picks between them."""
    events = bulletin.events.dropna(subset=["time_s", "latitude"]).set_index("event")
    stations, picks = bulletin.stations.set_index("station"), bulletin.picks
    if unplaced := len(bulletin.events) - len(events):
        log.warning("Left out %s events that have no origin.", f"{unplaced:,}")
    if unknown := sum(~picks.station.isin(stations.index)):
        log.warning("Left out %s picks at stations that have no position.", f"{unknown:,}")
    usable = picks.event.isin(events.index) & picks.station.isin(stations.index)
    return events, stations, picks[usable]


def site_names(rows: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame) -> pd.Series:
    """The site that each row's `station` code means for its `event`, or NaN if there is none.

    Of several sites with one code, it is the nearest of those that were open at the time.
    """
    sites = stations.reindex(columns=["code", "latitude", "longitude", "start_s", "end_s"])
    sites = sites.assign(site=stations.index)
    sites = pd.concat([sites, sites[sites.code != sites.site].assign(code=lambda own: own.site)])
    asked = rows[["event", "station"]].drop_duplicates()
    found = asked.merge(sites, left_on="station", right_on="code")
    at = events.loc[found.event].reset_index()
    found["closed"] = (at.time_s < found.start_s) | (at.time_s > found.end_s)
    found["km"] = distance_km(at.latitude, at.longitude, found.latitude, found.longitude)
    best = found.sort_values(["closed", "km"]).groupby(["event", "station"]).site.first()
    return rows[["event", "station"]].join(best, on=["event", "station"]).site
