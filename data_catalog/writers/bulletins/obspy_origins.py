"""New origins for ObsPy's events. They go by way of QuakeML, so an origin is written only once."""

import io
import math
import uuid
from collections.abc import Sequence

from obspy import read_events
from obspy.core.event import Comment, Event

from data_catalog.writers.bulletins.dialects import QUAKEML
from data_catalog.writers.bulletins.documents import EventDocument
from data_catalog.writers.bulletins.origins import origin_content
from data_catalog.writers.bulletins.relocated import RelocatedBulletin


def add_origins(events: Sequence[Event], bulletin: RelocatedBulletin) -> None:
    """Give each event its new preferred origin, or a comment. Events and picks are in step."""
    document, located = EventDocument.blank(QUAKEML), []
    for event, (row, picks) in zip(events, bulletin, strict=True):
        if math.isnan(row.latitude):
            event.comments.append(Comment(text=row.note))
            continue
        pairs = zip((str(pick.resource_id) for pick in event.picks), picks, strict=True)
        arrivals = [(pick_id, pick) for pick_id, pick in pairs if math.isfinite(pick.residual_s)]
        name = uuid.uuid4().hex
        identifier = QUAKEML.identifier("sssc/origin", name)
        content = origin_content(QUAKEML, bulletin, row, arrivals, identifier)
        content["quality"]["associatedPhaseCount"] = len(picks)
        # A file's numbers are rounded, and a program's need not be.
        content["latitude"]["value"], content["longitude"]["value"] = row.latitude, row.longitude
        for arrival, (_, pick) in zip(content["arrival"], arrivals, strict=True):
            arrival |= {"distance": pick.distance_deg, "timeResidual": pick.residual_s}
        document.add(document.add_event(name), "origin", content)
        located.append(event)
    carriers = read_events(io.BytesIO("".join(document.pieces()).encode()), "QUAKEML")
    for event, carrier in zip(located, carriers, strict=True):
        event.origins.append(carrier.origins[0])
        event.preferred_origin_id = carrier.origins[0].resource_id
        event.scope_resource_ids()
