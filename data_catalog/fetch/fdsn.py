"""The FDSN web services fdsnws-event (1.2) and fdsnws-station (1.1)."""

import re
from collections.abc import Sequence

from data_catalog.fetch.client import Client, Query, Reply, TooMuch
from data_catalog.fetch.search import Search
from data_catalog.readers.bulletins import quakeml
from sssc_core.errors import SsscError

_BOX = ("minlongitude", "maxlongitude", "minlatitude", "maxlatitude")
_CIRCLE = ("latitude", "longitude", "maxradius")
_NO_DATA, _TOO_LARGE, _NOT_FOUND, _GONE = 204, 413, 404, 410
_NOT_UNDERSTOOD = (400, 422, 501)
# The standard has status 413 for this. The USGS and others send 400, with such words.
_OVER_LIMIT = re.compile(r"exceed\w* .{0,30}(limit|maximum)|too (many|much|large)", re.IGNORECASE)


class EventService:
    """A data centre's events, as QuakeML."""

    suffix = ".xml"

    def __init__(self, client: Client, address: str) -> None:
        self.client, self.url = client, f"{address}/fdsnws/event/1/query"
        self._refuse_arrivals: set[str] = set()  # the kinds of request that do

    def events(self, search: Search) -> bytes:
        """The events that a search finds, with their picks if the service lists those."""
        settings = self.client.settings
        limits = {"minmagnitude": settings.min_magnitude, "maxdepth": settings.max_depth_km}
        query: dict[str, str | float] = {
            **dict(zip(("starttime", "endtime"), search.period, strict=True)),
            **dict(zip(_BOX, search.box, strict=False)),
            **dict(zip(_CIRCLE, search.circle, strict=False)),
            **{name: value for name, value in limits.items() if value is not None},
        }
        return self._quakeml(self._get("search", query))

    def event(self, name: str) -> bytes:
        """One event. Some services send picks only in this way."""
        reply = self._get("event", {"eventid": name})
        is_gone = reply.status in (_NOT_FOUND, 409, _GONE, *_NOT_UNDERSTOOD)  # 409: it was deleted
        return b"" if is_gone else self._quakeml(reply)

    def _get(self, kind: str, query: Query) -> Reply:
        if kind not in self._refuse_arrivals:
            reply = self.client.get(self.url, {**query, "includearrivals": "true"})
            if reply.status not in _NOT_UNDERSTOOD or _is_too_much(reply):
                return reply
        reply = self.client.get(self.url, query)
        if reply.status not in _NOT_UNDERSTOOD or _is_too_much(reply):
            self._refuse_arrivals.add(kind)
        return reply

    def _quakeml(self, reply: Reply) -> bytes:
        if _is_too_much(reply):
            raise TooMuch(f"{self.url} will not send so many events")
        if reply.status == _GONE:
            raise SsscError(f"{self.url} has been retired. Try --service ISC or --service USGS.")
        if _is_empty(reply):
            return b""
        head = reply.content[:10_000].decode("utf-8-sig", errors="replace")
        if reply.status != 200 or not quakeml.recognises(head):
            raise reply.refusal()
        return reply.content


def stations(client: Client, address: str, network: str, codes: Sequence[str]) -> bytes | None:
    """Every epoch of some stations as FDSN text, or None if the centre has no station service."""
    query = {"network": network or "*", "station": ",".join(codes), "format": "text"}
    reply = client.get(f"{address}/fdsnws/station/1/query", {**query, "level": "station"})
    if reply.status == _NOT_FOUND:
        return None
    if _is_empty(reply):
        return b""
    if reply.status != 200 or b"|" not in reply.content[:100]:
        raise reply.refusal()
    return reply.content


def _is_empty(reply: Reply) -> bool:
    return reply.status == _NO_DATA or (reply.status == 200 and not reply.content.strip())


def _is_too_much(reply: Reply) -> bool:
    in_words = reply.status in _NOT_UNDERSTOOD and _OVER_LIMIT.search(reply.gist)
    return reply.status == _TOO_LARGE or bool(in_words)
