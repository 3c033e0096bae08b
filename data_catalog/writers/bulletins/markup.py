"""QuakeML and SeisComP XML: the user's own documents, with one more origin for each event."""

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from lxml import etree

from data_catalog.readers.bulletins.markup import root_of
from data_catalog.readers.bulletins.quakeml import VOID_TYPES, short_name
from data_catalog.readers.tables import Source
from data_catalog.writers.bulletins.dialects import QUAKEML, SEISCOMP, Dialect, Element
from data_catalog.writers.bulletins.documents import EventDocument
from data_catalog.writers.bulletins.origins import comment_content, origin_content
from data_catalog.writers.bulletins.relocated import RelocatedBulletin, Row
from sssc_core.times import iso_time

_TIME_IN_NAME = re.compile(r"@\d{8}\.\d{4}\.\d\d$")  # which tells two events of one name apart


def quakeml(bulletin: RelocatedBulletin) -> Iterator[str]:
    """QuakeML 1.2, or QuakeML-RT if the input is that."""
    yield from _with_origins(_inputs(bulletin, QUAKEML), bulletin).pieces()


def seiscomp_xml(bulletin: RelocatedBulletin) -> Iterator[str]:
    """SeisComP XML, in the input's version of the schema."""
    yield from _with_origins(_inputs(bulletin, SEISCOMP), bulletin).pieces()


def markup_format(sources: Sequence[Source]) -> str:
    """The format of the first input that has events in XML; QuakeML if there is none."""
    for source in sources:
        if (root := root_of(source.head)) == "quakeml":
            break
        if root == "seiscomp" and "EventParameters" in source.head:
            return "scml"
    return "quakeml"


def add_bare_event(
    document: EventDocument, name: str, origin: dict[str, Any] | None, magnitude: float
) -> Element:
    """Add an event that came from another format, with the content of its origin there."""
    dialect, event = document.dialect, document.add_event(name)
    origin_id = dialect.identifier("origin", name)
    content: dict[str, Any] = {
        "@publicID": dialect.identifier("magnitude", name),
        "magnitude" if dialect.is_seiscomp else "mag": {"value": magnitude},
        "originID": origin_id if origin else None,
    }
    if math.isfinite(magnitude) and not dialect.is_seiscomp:
        document.prefer(event, "preferredMagnitudeID", document.add(event, "magnitude", content))
    elif math.isfinite(magnitude) and origin:  # SeisComP keeps a magnitude inside its origin
        origin = origin | {"magnitude": content}
        document.add(event, "preferredMagnitudeID", content["@publicID"])
    if origin:
        document.add_preferred_origin(event, {"@publicID": origin_id, **origin})
    return event


def bare_origin(
    dialect: Dialect, time_s: float, latitude: float, longitude: float, depth_km: float
) -> dict[str, Any]:
    """The content of an origin of which only the hypocentre is known."""
    return {
        "time": {"value": iso_time(time_s)},
        "latitude": {"value": latitude},
        "longitude": {"value": longitude},
        "depth": {"value": dialect.length(depth_km)},
    }


def _inputs(bulletin: RelocatedBulletin, wanted: Dialect) -> EventDocument:
    """The inputs that are in a format, joined into the first of them."""
    joined = None
    for source in bulletin.sources:
        is_markup = root_of(source.head) in ("quakeml", "seiscomp")
        if not is_markup or (document := EventDocument.read(source)) is None:
            continue
        own = document.dialect
        if own.is_seiscomp != wanted.is_seiscomp or (joined and own.is_flat != wanted.is_flat):
            what = "Only picks, an origin and a magnitude are carried over from another schema"
            bulletin.notes.add(what, source.name)
        elif joined:
            joined.take_parts_of(document)
        else:
            joined, wanted = document, own
    return joined or EventDocument.blank(wanted, str(bulletin.provenance))


def _with_origins(document: EventDocument, bulletin: RelocatedBulletin) -> EventDocument:
    dialect, by_name = document.dialect, _events_by_name(document)
    for row, picks in bulletin:
        same_name = by_name.get(row.event) or by_name.get(_TIME_IN_NAME.sub("", row.event), [])
        matches = [(event, document.find_picks(event, picks)) for event in same_name]
        if matches:
            event, pick_ids = min(matches, key=lambda match: match[1].count(None))
            same_name.remove(event)
        else:
            event = add_bare_event(document, row.event, _given(dialect, row), row.magnitude)
            pick_ids = [None] * len(picks)
        # The same input gives the same identifiers, and its output, located again, gives others.
        earlier = event.get("publicID"), dialect.text(event, "preferredOriginID")
        state = repr((earlier, str(bulletin.provenance), row.time, row.latitude, row.longitude))
        token = hashlib.sha256(state.encode()).hexdigest()[:16]
        arrivals = [
            (found or document.add_pick(event, pick, dialect.identifier("pick", token, n)), pick)
            for n, (found, pick) in enumerate(zip(pick_ids, picks, strict=True))
        ]
        if math.isfinite(row.latitude):
            named = [(pick_id, pick) for pick_id, pick in arrivals if pick.name]
            identifier = dialect.identifier("sssc/origin", token)
            content = origin_content(dialect, bulletin, row, named, identifier)
            document.add_preferred_origin(event, content)
        elif event.tag == dialect.tag("event"):
            document.add(event, "comment", comment_content(dialect, row.note, token))
    return document


def _events_by_name(document: EventDocument) -> dict[str, list[Element]]:
    """The events, under both names that the reader may have given them."""
    by_name: dict[str, list[Element]] = {}
    for event in document.parts("event") or document.parts("origin"):
        if document.dialect.text(event, "type") not in VOID_TYPES:
            attributes = {etree.QName(name).localname: text for name, text in event.items()}
            for name in {short_name(attributes), event.get("publicID", "")}:
                by_name.setdefault(name.strip(), []).append(event)
    return by_name


def _given(dialect: Dialect, row: Row) -> dict[str, Any] | None:
    if math.isnan(row.given_latitude) or math.isnan(row.given_time_s):
        return None
    place = row.given_latitude, row.given_longitude, row.given_depth_km
    origin = bare_origin(dialect, row.given_time_s, *place)
    return origin | {"creationInfo": {"author": row.given_author or None}}
