"""A QuakeML or SeisComP XML document, to which events, picks and origins are added."""

import math
import uuid
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Self

from lxml import etree

from data_catalog.readers.bulletins.markup import utf8_blocks
from data_catalog.readers.tables import Source
from data_catalog.writers.bulletins.dialects import (
    DECLARATION,
    INDENT,
    Dialect,
    Element,
    attributes_of,
    rendered,
)
from data_catalog.writers.bulletins.relocated import Row
from sssc_core.errors import InputError
from sssc_core.times import iso_time, parse_time

# SeisComP's schemas fix the order of these children. QuakeML's only put extensions last.
_PARTS = ("pick", "amplitude", "reading", "origin", "focalMechanism", "catalog", "event")
_END_OF_EVENT = ("description", "comment", "originReference", "focalMechanismReference")

_PickKey = tuple[str, float]


class EventDocument:
    """The whole tree of a file, in which all that is not changed stays as it was.

    What is added is kept as text, under a mark in the tree: as nodes it takes ten times the memory.
    """

    def __init__(self, parameters: Element) -> None:
        self.parameters, self.dialect = parameters, Dialect.of(parameters)
        self._mark, self._added = uuid.uuid4().hex, list[str]()

    @classmethod
    def read(cls, source: Source) -> Self | None:
        """A file's document, or None if it has no event parameters."""
        # The reader of bulletins has refused entities and deep nesting already.
        parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, huge_tree=True)
        try:
            for block in utf8_blocks(source):
                parser.feed(block)
            root = parser.close()
        except etree.XMLSyntaxError as error:
            raise InputError(f"{source.name}: this XML is damaged: {error.msg}.") from None
        parameters = next(root.iterchildren("{*}eventParameters", "{*}EventParameters"), None)
        return None if parameters is None else cls(parameters)

    @classmethod
    def blank(cls, dialect: Dialect, description: str = "") -> Self:
        """A document with no events."""
        version = dialect.namespace.rpartition("/")[2]
        root: dict[str, Any] = {"@xmlns": dialect.namespace}
        if dialect.is_seiscomp:
            content = {"seiscomp": root | {"@version": version, "EventParameters": ""}}
        else:
            root["@xmlns:q"] = f"http://quakeml.org/xmlns/quakeml/{version}"
            about = {"@publicID": "smi:local/sssc/bulletin", "description": description or None}
            content = {"q:quakeml": root | {"eventParameters": about}}
        return cls(etree.XML(rendered(content))[0])

    def parts(self, name: str) -> list[Element]:
        """The events, or in a flat document its picks or origins."""
        return list(self.parameters.iterchildren(self.dialect.tag(name)))

    def take_parts_of(self, other: "EventDocument") -> None:
        """Move another document's events into this one, with all that belongs to them."""
        held = {part.get("publicID") for part in self.parameters.iterchildren(etree.Element)}
        for part in list(other.parameters.iterchildren(etree.Element)):
            if part.get("publicID") and part.get("publicID") not in held:
                for element in part.iter(other.dialect.tag("*")):  # it may be of another version
                    element.tag = self.dialect.tag(etree.QName(element).localname)
                self._add_part(part)

    def add_event(self, name: str) -> Element:
        """Add an event whose name is its description and ends its identifier."""
        identifier = name if self.dialect.is_seiscomp else self.dialect.identifier("event", name)
        event = self._add_part(etree.Element(self.dialect.tag("event"), publicID=identifier))
        self.add(event, "description", {"text": name, "type": "earthquake name"})
        return event

    def add(self, event: Element, name: str, content: str | dict[str, Any]) -> Element:
        """Give an event a pick, an origin or a child of its own, where the schema wants it."""
        element = etree.Element(self.dialect.tag(name))
        if self.dialect.is_flat and name in (*_PARTS, "magnitude"):
            self._add_part(element)
        else:
            _insert(event, element, self._successor(event, name))
        if isinstance(content, str):
            element.text = content
            return element
        level, prefix = _level(element), f"{element.prefix}:" * bool(element.prefix)
        element.attrib.update(attributes_of(content))
        element.text = f"{self._mark}{len(self._added)}{self._mark}"
        self._added.append(f"{rendered(content, level + 1, prefix)}\n{INDENT * level}")
        return element

    def add_preferred_origin(self, event: Element, content: dict[str, Any]) -> Element:
        """Add an origin. In a flat document with no events, `event` is the earlier origin."""
        origin = self.add(event, "origin", content)
        if event.tag == self.dialect.tag("event"):
            if self.dialect.is_flat:
                self.add(event, "originReference", origin.get("publicID"))
            self.prefer(event, "preferredOriginID", origin)
        return origin

    def prefer(self, event: Element, name: str, chosen: Element) -> None:
        """Set an event's `preferredOriginID` or `preferredMagnitudeID`."""
        if (element := event.find(self.dialect.tag(name))) is None:
            element = self.add(event, name, "")
        element.text = chosen.get("publicID")

    def find_picks(self, event: Element, picks: Sequence[Row]) -> list[str | None]:
        """The identifier of each of some picks that were read for an event, if it is here."""
        known = self._flat_picks if self.dialect.is_flat else self._index(event)
        found: set[str | None] = set()
        identifiers: list[str | None] = []
        for pick in picks:
            same = known.get((pick.code, round(pick.read_s, 4)), [])
            # Several channels may have picks at one time. The reader noted the line of this one.
            best = min(
                (one for one in same if one.get("publicID") not in found),
                key=lambda one: abs((one.sourceline or 0) - getattr(pick, "line", 0)),
                default=None,
            )
            identifiers.append(None if best is None else best.get("publicID"))
            found.add(identifiers[-1])
        return identifiers

    def add_pick(self, event: Element, pick: Row, identifier: str) -> str:
        """Add a row of a table of picks, and return its identifier."""

        def measured(name: str, unit: str) -> dict[str, float] | None:
            value = getattr(pick, f"{name}_{unit}", math.nan)
            sigma = getattr(pick, f"{name}_sigma_{unit}", math.nan)
            return {"value": value, "uncertainty": sigma} if math.isfinite(value) else None

        content = {
            "@publicID": identifier,
            "time": {"value": iso_time(pick.read_s), "uncertainty": pick.sigma_s},
            "waveformID": {"@networkCode": pick.network, "@stationCode": pick.code},
            "horizontalSlowness": measured("slowness", "s_deg"),
            "backazimuth": measured("backazimuth", "deg"),
            "phaseHint": pick.phase or None,
        }
        self.add(event, "pick", content)
        return identifier

    def pieces(self) -> Iterator[str]:
        """The document's text, to be saved as UTF-8."""
        if self.dialect.is_seiscomp:
            ranks = {self.dialect.tag(name): rank for rank, name in enumerate(_PARTS)}
            parts = self.parameters[:]
            tails = [part.tail for part in parts]
            self.parameters[:] = parts = sorted(parts, key=lambda part: ranks.get(part.tag, 0))
            for part, tail in zip(parts, tails, strict=True):
                part.tail = tail
        body = etree.tostring(self.parameters.getroottree(), encoding="unicode")
        for n, piece in enumerate(f"{DECLARATION}\n{body}\n".split(self._mark)):
            yield self._added[int(piece)] if n % 2 else piece

    def _successor(self, event: Element, name: str) -> Element | None:
        """The child of an event before which a new one belongs, or None for the end."""
        if not self.dialect.is_seiscomp:
            last = next(event.iterchildren(self.dialect.tag(name), reversed=True), None)
            return _first_extension(event) if last is None else last.getnext()
        later = _END_OF_EVENT[_END_OF_EVENT.index(name) + 1 :] if name in _END_OF_EVENT else ["*"]
        return next(event.iterchildren(*map(self.dialect.tag, later)), None)

    def _add_part(self, part: Element) -> Element:
        return _insert(self.parameters, part, _first_extension(self.parameters))

    @cached_property
    def _flat_picks(self) -> dict[_PickKey, list[Element]]:
        return self._index(self.parameters)

    def _index(self, holder: Element) -> dict[_PickKey, list[Element]]:
        index: dict[_PickKey, list[Element]] = {}
        for pick in holder.iterchildren(self.dialect.tag("pick")):
            stream = pick.find(self.dialect.tag("waveformID"))
            time_s = round(parse_time(self.dialect.text(pick, "time/value")), 4)
            index.setdefault((stream.get("stationCode", "").strip(), time_s), []).append(pick)
        return index


def _first_extension(parent: Element) -> Element | None:
    """The first of the children in another namespace that end an element."""
    first, namespace = None, etree.QName(parent).namespace
    for child in parent.iterchildren(etree.Element, reversed=True):
        if etree.QName(child).namespace == namespace:
            break
        first = child
    return first


def _level(element: Element) -> int:
    return sum(1 for _ in element.iterancestors())


def _insert(parent: Element, child: Element, before: Element | None = None) -> Element:
    """Put a child before another, or last, on lines of its own."""
    level = _level(parent) + 1
    if before is None:
        parent.append(child)
    else:
        before.addprevious(child)
    if (previous := child.getprevious()) is None:
        parent.text = "\n" + INDENT * level
    else:
        previous.tail = "\n" + INDENT * level
    child.tail = "\n" + INDENT * (level - (before is None))
    return child
