"""The XML formats of one event model: QuakeML 1.2, QuakeML-RT and SeisComP's.

QuakeML holds picks and origins inside their event. The other two hold them side by side, and
events refer to them. ObsPy's readers hold the whole file, are far slower, and name no line.
"""

import math
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from data_catalog.readers.bulletins.collector import UNASSOCIATED, Collector
from data_catalog.readers.bulletins.fields import lenient
from data_catalog.readers.bulletins.markup import elements, line_of, root_of, text_at
from data_catalog.readers.bulletins.quakeml_parts import (
    XmlArrival,
    XmlOrigin,
    read_network,
    read_origin,
    read_pick,
)
from sssc_core.records import Pick

_PARTS = ("event", "origin", "Origin", "pick", "magnitude", "network")
_UNREAD = (
    *("amplitude", "stationMagnitude", "stationMagnitudeContribution", "focalMechanism"),
    *("comment", "description", "sensorLocation"),
)
_OWN_FIELDS = (
    *("network", "author", "rejected", "sigma_s"),
    *("backazimuth_deg", "backazimuth_sigma_deg", "slowness_s_deg", "slowness_sigma_s_deg"),
)
_REVERSE_DEG = 3.0
VOID_TYPES = ("not existing", "duplicate")


def recognises(head: str) -> bool:
    """Whether a text begins as QuakeML does."""
    return root_of(head) == "quakeml"


def recognises_seiscomp(head: str) -> bool:
    """Whether a text begins as SeisComP's XML does."""
    return root_of(head) == "seiscomp"


def read(out: Collector) -> None:
    """Read every event, and SeisComP's inventory. In a file with no event, each origin is one."""
    km_a_unit = 1.0 if recognises_seiscomp(out.source.head) else 1e-3  # of depth
    document = _Document(out, km_a_unit, {})
    referring = []
    for element in elements(out.source, _PARTS, _UNREAD):
        if element.tag == "network":
            read_network(out, element)
        elif element.tag != "event":
            document.add(element)
        elif element.find("origin") is None and element.find("pick") is None:
            referring.append(element)
        else:
            whole = _Document(out, km_a_unit, document.names)
            for part in element:
                whole.add(part)
            whole.event(element, list(whole.origins), list(whole.picks))
            document.deepest_km = max(document.deepest_km, whole.deepest_km)
    for event in referring:
        references = [(one.text or "").strip() for one in event.findall("originReference")]
        document.event(event, [*references, text_at(event, "preferredOriginID")], [])
    for name in list(document.origins) if not document.names else ():
        document.event(Element("event", {"publicID": name, " line": "1"}), [name], [])
    for cause, parts in ((UNASSOCIATED, document.picks), ("origins of no event", document.origins)):
        if unused := parts.keys() - document.used:
            out.left_out[cause] += len(unused)
    if 0 < document.deepest_km < 0.1 and km_a_unit < 1:
        out.line = 1
        out.warn(
            "every depth is under 100 m. QuakeML's are in metres: check that km were not meant"
        )


class _Document:
    """Picks, origins and magnitudes by their identifiers, until an event claims them."""

    def __init__(self, out: Collector, km_a_unit: float, names: dict[str, str]) -> None:
        self.out, self.km_a_unit, self.names = out, km_a_unit, names
        self.picks: dict[str, Pick] = {}
        self.origins: dict[str, XmlOrigin] = {}
        self.magnitudes: dict[str, float] = {}  # also under the identifier of their origin
        self.used: set[str] = set()
        self.deepest_km = 0.0

    def add(self, element: Element, origin_id: str = "") -> None:
        name = element.get("publicID", "").strip()
        with self.out.at(line_of(element), name):
            if element.tag == "pick":
                self.picks[_unique(name, self.picks)] = read_pick(element)
            elif element.tag.lower() == "origin":
                solution = read_origin(element, self.km_a_unit)
                self.origins[_unique(name, self.origins)] = solution
                self.deepest_km = max(self.deepest_km, solution.origin.depth_km)
                for magnitude in element.findall("magnitude"):
                    self.add(magnitude, name)
            elif element.tag == "magnitude":
                size = lenient(text_at(element, "mag/value") or text_at(element, "magnitude/value"))
                for key in (name, origin_id or text_at(element, "originID")):
                    self.magnitudes.setdefault(key, size)

    def event(self, event: Element, origin_ids: list[str], pick_ids: list[str]) -> None:
        """Add an event. Its chosen origin names the phases of its picks, and weighs them."""
        out, preferred = self.out, text_at(event, "preferredOriginID")
        solutions = {key: self.origins[key] for key in origin_ids if key in self.origins}
        ranked = sorted(
            solutions,
            key=lambda key: (
                not solutions[key].origin.rejected,
                key == preferred,
                not solutions[key].is_centroid,
            ),
        )
        arrivals = {key: one for at in ranked for key, one in solutions[at].arrivals.items()}
        pick_ids = pick_ids or [key for key in arrivals if key in self.picks]
        self.used.update(solutions, pick_ids)
        name = self._name(event)
        if (kind := text_at(event, "type")) in VOID_TYPES:
            out.left_out[f'events marked "{kind}"'] += 1
            return
        out.end_event()
        with out.at(line_of(event)):
            out.begin_event(name)
            if lost := len(arrivals.keys() - self.picks.keys()):
                out.left_out["arrivals whose pick is not in the file"] += lost
            if solutions and all(one.origin.rejected for one in solutions.values()):
                out.warn("this event has only rejected origins, so its picks are kept without one")
        for key in ranked:
            chosen = key == ranked[-1]
            favoured = text_at(event, "preferredMagnitudeID") if chosen else ""
            self._add_origin(solutions[key], [favoured or key, key, ""], chosen)
        # A centroid, say, has no arrivals: the picks are then those of the best origin that has.
        own = next((solutions[key].arrivals for key in ranked[::-1] if solutions[key].arrivals), {})
        positions = []
        for key in pick_ids:
            count = len(out.picks)
            self._add_pick(self.picks[key], arrivals.get(key, XmlArrival()))
            positions += [count] * (key in own and len(out.picks) > count)
        out.keep_to(positions)

    def _add_origin(self, solution: XmlOrigin, magnitude_ids: list[str], chosen: bool) -> None:
        known = (self.magnitudes[key] for key in magnitude_ids if key in self.magnitudes)
        origin = solution.origin._replace(magnitude=next(known, math.nan))
        with self.out.at(solution.line):
            self.out.origin(
                *origin[1:7], chosen=chosen, gt_km=origin.gt_km, rejected=origin.rejected
            )

    def _add_pick(self, pick: Pick, arrival: XmlArrival) -> None:
        # Converters fill in the reverse of the azimuth. Nothing else then speaks of a measurement.
        is_reverse = abs((pick.backazimuth_deg - arrival.azimuth_deg) % 360 - 180) < _REVERSE_DEG
        if is_reverse and not (pick.slowness_s_deg > 0 or pick.backazimuth_sigma_deg > 0):
            pick = pick._replace(backazimuth_deg=math.nan)
        with self.out.at(pick.line):
            self.out.pick(
                pick.code,
                arrival.phase or pick.reported_phase,
                pick.time_s,
                weight=arrival.weight,
                **{name: getattr(pick, name) for name in _OWN_FIELDS},
            )

    def _name(self, event: Element) -> str:
        """An event's short name if that is unique, and otherwise its whole identifier."""
        full, short = event.get("publicID", ""), short_name(event.attrib)
        return short if self.names.setdefault(short, full) == full else full


def short_name(attributes: Mapping[str, str]) -> str:
    """The agency's own name for an event, which as a rule ends its identifier."""
    if attributes.get("eventsource") and attributes.get("eventid"):  # ComCat
        return attributes["eventsource"] + attributes["eventid"]
    return re.split("[/=]", attributes.get("publicID", "").rstrip("/"))[-1]


def _unique(name: str, known: dict[str, Pick] | dict[str, XmlOrigin]) -> str:
    """An identifier, or a made-up one where a file repeats it or gives none."""
    return f"{name} {len(known)}" if name in known else name
