"""A bulletin whose events and stations are looked up by name."""

from typing import NamedTuple

import pandas as pd

from sssc_core.sphere import distance_km

ORIGIN = ["time_s", "latitude", "longitude", "depth_km"]


class IndexedBulletin(NamedTuple):
    """Events with an origin and stations, each indexed by name, and the picks between them."""

    events: pd.DataFrame
    stations: pd.DataFrame
    picks: pd.DataFrame


def site_names(rows: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame) -> pd.Series:
    """The site that each row's `station` code means for its `event`, or NaN if there is none.

    Of several sites with one code, it is the nearest of those that were open at the time. If the
    rows have a `network`, its own sites come first.
    """
    sites = stations.reindex(
        columns=["code", "network", "latitude", "longitude", "start_s", "end_s"]
    ).assign(site=stations.index)
    sites = pd.concat([sites, sites[sites.code != sites.site].assign(code=lambda own: own.site)])
    keys = ["event", "station", "asked"]
    rows = rows.assign(asked=rows.get("network", ""))[keys]
    found = rows.drop_duplicates().merge(sites, left_on="station", right_on="code")
    at = events.loc[found.event].reset_index()
    found["foreign"] = (found.asked != "") & (found.asked != found.network)
    found["closed"] = (at.time_s < found.start_s) | (at.time_s > found.end_s)
    found["km"] = distance_km(at.latitude, at.longitude, found.latitude, found.longitude)
    best = found.sort_values(["foreign", "closed", "km"]).groupby(keys).site.first()
    return rows.join(best, on=keys).site
