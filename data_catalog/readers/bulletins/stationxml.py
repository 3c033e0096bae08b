"""The station epochs of FDSN StationXML. Channels and responses are passed over."""

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import epoch_s, optional
from data_catalog.readers.bulletins.markup import elements, line_of, root_of, text_at
from sssc_core.records import StationEpoch


def recognises(head: str) -> bool:
    """Whether a text begins as StationXML does."""
    return root_of(head) == "FDSNStationXML"


def read(out: Collector) -> None:
    """Read every epoch of every station."""
    for network in elements(out.source, ["Network"], skip=["Channel"]):
        for station in network.findall("Station"):
            with out.at(line_of(station), station.get("code", "")):
                site = StationEpoch(
                    station.get("code", ""),
                    optional(text_at(station, "Latitude"), "latitude"),
                    optional(text_at(station, "Longitude"), "longitude"),
                    optional(text_at(station, "Elevation"), "elevation"),
                    network.get("code", "").strip(),
                    epoch_s(station.get("startDate", "")),
                    epoch_s(station.get("endDate", "")),
                )
                out.site(site)
