"""The ISC's bulletin search. Its ISF 2.1 gives each pick's station a position."""

import re

from data_catalog.fetch.client import Client, TooMuch
from data_catalog.fetch.search import Search

PATH = "/cgi-bin/web-db-run"

_BOX = ("left_lon", "right_lon", "bot_lat", "top_lat")
_CIRCLE = ("ctr_lat", "ctr_lon", "radius")
_PARTS = ("phases", "magnitudes", "headers", "comments")  # a comment marks the prime origin


class BulletinSearch:
    """The ISC Bulletin. It answers with a web page, and with status 200 whatever happened."""

    suffix = ".isf"

    def __init__(self, client: Client, url: str) -> None:
        self.client, self.url = client, url

    def events(self, search: Search) -> bytes:
        """The events that a search finds, with their picks."""
        reply = self.client.get(self.url, self._query(search))
        page = reply.content
        if reply.status == 204 or (reply.status == 200 and b"No events were found" in page):
            return b""
        if reply.status == 413:
            raise TooMuch(f"{self.url} will not send so many events")
        if reply.status != 200 or b"DATA_TYPE" not in page:
            raise reply.refusal()
        prose, bulletin = page.split(b"DATA_TYPE", 1)
        found = re.search(rb"Events found: *(\d+)", prose)
        sent = len(re.findall(rb"(?im)^(?:<[^<>]*>)*Event\b", bulletin))
        if not re.search(rb"(?m)^STOP\b", bulletin) or (found and int(found[1]) > sent):
            raise TooMuch(f"{self.url} cuts its reply short")
        return page

    def _query(self, search: Search) -> dict[str, str | float]:
        settings = self.client.settings
        query: dict[str, str | float] = {
            "request": "REVIEWED" if settings.reviewed else "COMPREHENSIVE",
            "out_format": "ISF2",
            "searchshape": "RECT" if search.box else "CIRC" if search.circle else "GLOBAL",
            **dict(zip(_BOX, search.box, strict=False)),
            **dict(zip(_CIRCLE, search.circle, strict=False)),
            **{f"include_{part}": "on" for part in _PARTS},
        }
        for side, moment in zip(("start", "end"), search.period, strict=True):
            names = (f"{side}_{part}" for part in ("year", "month", "day", "time"))
            query |= zip(names, re.split("[-T]", moment), strict=True)
        if search.circle:
            query["max_dist_units"] = "deg"
        if settings.min_magnitude is not None:
            query |= {"min_mag": settings.min_magnitude, "req_mag_agcy": "Any"}
        if settings.max_depth_km is not None:
            query |= {"max_dep": settings.max_depth_km, "null_dep": "on"}
        return query
