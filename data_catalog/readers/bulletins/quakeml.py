"""QuakeML 1.2, an event at a time. ObsPy's reader holds the whole file, and is far slower."""

import logging
import math
import re
from xml.etree.ElementTree import Element

from data_catalog.readers.bulletins.collector import Collector, number, optional, written_time_s
from data_catalog.readers.bulletins.markup import elements, line_of, root_of, text_at

log = logging.getLogger("sssc.bulletins")

_UNREAD = ("amplitude", "stationMagnitude", "focalMechanism", "comment", "description")


def recognises(head: str) -> bool:
    """Whether a text begins as QuakeML does."""
    return root_of(head) == "quakeml"


def read(out: Collector) -> None:
    """Read every event. Its preferred origin is chosen, and names the phases of its picks."""
    ids: dict[str, str] = {}
    depths_km = []
    for event in elements(out.source, "event", _UNREAD):
        if text_at(event, "type") == "not existing":
            out.left_out['events marked "not existing"'] += 1
            continue
        with out.at(line_of(event)):
            out.begin_event(_name(event, ids))
        preferred = text_at(event, "preferredOriginID")
        origins = sorted(event.findall("origin"), key=lambda one: one.get("publicID") == preferred)
        phases = {}
        for origin in origins:
            with out.at(line_of(origin), origin.get("publicID", "")):
                _origin(out, event, origin, chosen=origin.get("publicID") == preferred)
            for arrival in origin.findall("arrival"):
                phases[text_at(arrival, "pickID")] = text_at(arrival, "phase")
        for pick in event.findall("pick"):
            with out.at(line_of(pick), pick.get("publicID", "")):
                _pick(out, pick, phases.get(pick.get("publicID", ""), ""))
        depths_km += [origin.depth_km for origin in out.origins if origin.depth_km > 0]
    if depths_km and max(depths_km) < 0.1:
        log.warning(
            "%s: every depth is under 100 m. QuakeML's are in metres: were km meant?",
            out.source.name,
        )


def _name(event: Element, ids: dict[str, str]) -> str:
    """The agency's own name for an event, which ends its identifier, if that is unique."""
    full = event.get("publicID", "")
    short = re.split("[/=]", full.rstrip("/"))[-1]
    if event.get("eventsource") and event.get("eventid"):  # ComCat
        short = event.attrib["eventsource"] + event.attrib["eventid"]
    return short if ids.setdefault(short, full) == full else full


def _author(element: Element) -> str:
    return text_at(element, "creationInfo/agencyID") or text_at(element, "creationInfo/author")


def _origin(out: Collector, event: Element, origin: Element, *, chosen: bool) -> None:
    def rank(magnitude: Element) -> tuple[bool, bool]:
        preferred = magnitude.get("publicID") == text_at(event, "preferredMagnitudeID")
        return chosen and preferred, text_at(magnitude, "originID") == origin.get("publicID")

    magnitude = max(event.findall("magnitude"), key=rank, default=Element("none"))
    level = re.fullmatch(r"GT(\d+(?:\.\d+)?)", text_at(origin, "quality/groundTruthLevel"))
    out.origin(
        written_time_s(text_at(origin, "time/value")),
        optional(text_at(origin, "latitude/value"), "latitude"),
        optional(text_at(origin, "longitude/value"), "longitude"),
        round(optional(text_at(origin, "depth/value"), "depth") / 1000, 6),
        optional(text_at(magnitude, "mag/value"), "magnitude"),
        _author(origin),
        chosen=chosen,
        gt_km=number(level[1], "the level") if level else math.nan,
    )


def _pick(out: Collector, pick: Element, phase: str) -> None:
    if (waveform := pick.find("waveformID")) is None:
        raise ValueError("this pick has no waveformID")
    sides = ("lowerUncertainty", "upperUncertainty")
    texts = [text_at(pick, "time/uncertainty") or text_at(pick, f"time/{side}") for side in sides]
    network = waveform.get("networkCode", "")
    out.pick(
        waveform.get("stationCode", ""),
        phase or text_at(pick, "phaseHint"),
        written_time_s(text_at(pick, "time/value")),
        sigma_s=sum(optional(text, "the uncertainty") for text in texts) / 2,
        network="" if network in ("IR", "--") else network,  # IR: the International Registry
        author=_author(pick),
        flagged=text_at(pick, "evaluationStatus") == "rejected",
    )
