"""Picks, origins and stations, as the elements of QuakeML and of SeisComP's XML give them."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import epoch_s, lenient, optional, written_time_s
from data_catalog.readers.bulletins.markup import line_of, text_at
from sssc_core.records import Origin, Pick, StationEpoch

_NO_NETWORK = ("IR", "--")  # IR: the International Registry


class XmlArrival(NamedTuple):
    """What an origin says of a pick. `azimuth_deg` is NaN if it used the pick's backazimuth."""

    phase: str = ""
    weight: float = math.nan
    azimuth_deg: float = math.nan


class XmlOrigin(NamedTuple):
    """An origin, and its arrivals by their picks."""

    origin: Origin
    line: int
    arrivals: dict[str, XmlArrival]
    is_centroid: bool


def read_origin(element: Element, km_a_unit: float) -> XmlOrigin:
    """An origin whose depth is in units of so many km."""
    level = re.fullmatch(r"GT(\d{1,3}(?:\.\d+)?)", text_at(element, "quality/groundTruthLevel"))
    depth = optional(text_at(element, "depth/value"), "depth")
    origin = Origin(
        "",
        written_time_s(text_at(element, "time/value")),
        optional(text_at(element, "latitude/value"), "latitude"),
        optional(text_at(element, "longitude/value"), "longitude"),
        round(depth * km_a_unit, 6),
        author=_author(element),
        gt_km=float(level[1]) if level else math.nan,
        rejected=_is_rejected(element),
    )
    arrivals = {
        text_at(arrival, "pickID"): _arrival(arrival) for arrival in element.findall("arrival")
    }
    return XmlOrigin(origin, line_of(element), arrivals, text_at(element, "type") == "centroid")


def _author(element: Element) -> str:
    return text_at(element, "creationInfo/agencyID") or text_at(element, "creationInfo/author")


def _is_rejected(element: Element) -> bool:
    return text_at(element, "evaluationStatus") == "rejected"


def _arrival(arrival: Element) -> XmlArrival:
    weight = lenient(text_at(arrival, "timeWeight") or text_at(arrival, "weight"))
    is_beamed = text_at(arrival, "backazimuthUsed") in ("true", "1")
    is_beamed |= lenient(text_at(arrival, "backazimuthWeight")) > 0
    return XmlArrival(
        text_at(arrival, "phase"),
        0.0 if text_at(arrival, "timeUsed") in ("false", "0") else weight,
        math.nan if is_beamed else lenient(text_at(arrival, "azimuth")),
    )


def _sigma(quantity: Element | None) -> float:
    """A quantity's uncertainty, or the mean of its lower and upper ones."""
    if quantity is None or len(quantity) < 2:
        return math.nan
    both = text_at(quantity, "uncertainty")
    lower, upper = (text_at(quantity, f"{side}Uncertainty") for side in ("lower", "upper"))
    return (lenient(both or lower or upper) + lenient(both or upper or lower)) / 2


def read_pick(pick: Element) -> Pick:
    """A pick, of no event as yet."""
    if (waveform := pick.find("waveformID")) is None:
        raise ValueError("this pick has no waveformID")
    network = waveform.get("networkCode", "")
    return Pick(
        "",
        waveform.get("stationCode", ""),
        text_at(pick, "phaseHint"),
        written_time_s(text_at(pick, "time/value")),
        _sigma(pick.find("time")),
        "" if network in _NO_NETWORK else network,
        _author(pick),
        line_of(pick),
        backazimuth_deg=lenient(text_at(pick, "backazimuth/value")),
        backazimuth_sigma_deg=_sigma(pick.find("backazimuth")),
        slowness_s_deg=lenient(text_at(pick, "horizontalSlowness/value")),
        slowness_sigma_s_deg=_sigma(pick.find("horizontalSlowness")),
        rejected=_is_rejected(pick),
    )


def read_network(out: Collector, network: Element) -> None:
    """Add the station epochs of a network in SeisComP's inventory."""
    for station in network.findall("station"):
        with out.at(line_of(station), code := station.get("code", "")):
            latitude, longitude, elevation_m = (
                optional(text_at(station, name), name)
                for name in ("latitude", "longitude", "elevation")
            )
            period = epoch_s(text_at(station, "start")), epoch_s(text_at(station, "end"))
            out.site(
                StationEpoch(
                    code, latitude, longitude, elevation_m, network.get("code", ""), *period
                )
            )
