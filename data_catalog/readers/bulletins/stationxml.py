"""The station epochs of FDSN StationXML. Channels and responses are passed over."""

import math

from data_catalog.readers.bulletins.collector import Collector, number, optional, written_time_s
from data_catalog.readers.bulletins.markup import elements, line_of, root_of, text_at
from data_catalog.records import Site


def recognises(head: str) -> bool:
    """Whether a text begins as StationXML does."""
    return root_of(head) == "FDSNStationXML"


def read(out: Collector) -> None:
    """Read every epoch of every station."""
    for network in elements(out.source, "Network", skip=["Channel"]):
        for station in network.findall("Station"):
            with out.at(line_of(station), station.get("code", "")):
                site = Site(
                    station.get("code", ""),
                    number(text_at(station, "Latitude"), "latitude"),
                    number(text_at(station, "Longitude"), "longitude"),
                    optional(text_at(station, "Elevation"), "elevation"),
                    network.get("code", "").strip(),
                    _date_s(station.get("startDate")),
                    _date_s(station.get("endDate")),
                )
                out.site(site)


def _date_s(text: str | None) -> float:
    return written_time_s(text, date_alone=True) if text else math.nan
