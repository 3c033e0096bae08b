"""Asking a web service politely: one request at a time, with rests, time-outs and retries."""

import logging
import re
import time
from collections.abc import Mapping
from importlib.metadata import version
from typing import NamedTuple

import httpx

from data_catalog.readers.bulletins.fields import without_html
from data_catalog.settings.fetch import FetchSettings
from sssc_core.errors import InputError, SsscError, did_you_mean

log = logging.getLogger("sssc.fetch")

MOST_REPLY_BYTES = 2**28
LONGEST_REST_S = 600.0
# A reply that trickles in never falls silent, so it may take only so many time-outs in all.
_MOST_TIMEOUTS_A_REPLY = 10
_PASSING_FAULTS = {408, 429, 500, 502, 503, 504}
# The ISC says this with status 200.
_BUSY = re.compile(rb"cannot be processed at the present time|Please try again in")
_NO_EVENT_SERVICE = ("service.earthscope.org", "service.iris.edu")
_SHORT_PAGE_BYTES = 2**16

Query = Mapping[str, str | float]


class TooMuch(SsscError):
    """The answer to a request is more than the service sends, or we take, at once."""


class Reply(NamedTuple):
    """What a service answered."""

    url: str
    status: int
    content: bytes

    @property
    def gist(self) -> str:
        """The words of an error page, for a message."""
        text = without_html(self.content[:_SHORT_PAGE_BYTES].decode(errors="replace"))
        return "".join(filter(str.isprintable, " ".join(text.split())))[:400]

    def refusal(self) -> SsscError:
        """The error to raise for a reply that is not the one asked for."""
        return SsscError(f"{self.url} sent no data that sssc reads ({self.status}): {self.gist}")


class Client:
    """Sends requests until it is closed."""

    def __init__(self, settings: FetchSettings) -> None:
        self.settings, self.requests = settings, 0
        self._http = httpx.Client(
            timeout=settings.timeout_s,
            follow_redirects=True,
            headers={"User-Agent": f"sssc/{version('sssc')}"},
        )

    def close(self) -> None:
        """Drop the connections."""
        self._http.close()

    def get(self, url: str, query: Query) -> Reply:
        """The first reply that is not a passing fault."""
        time.sleep(self.settings.pause_s if self.requests else 0)
        retries = 0
        while True:
            try:
                reply, asked_rest_s = self._send(url, query)
            except httpx.HTTPError as error:
                fault, asked_rest_s = f"{type(error).__name__}: {error}", 0.0
            else:
                is_busy = len(reply.content) < _SHORT_PAGE_BYTES and _BUSY.search(reply.content)
                if reply.status not in _PASSING_FAULTS and not is_busy:
                    return reply
                fault = "it is busy" if is_busy else f"{reply.status} {reply.gist}".strip()
            if retries == self.settings.retries or asked_rest_s > LONGEST_REST_S:
                hint = " A shorter fetch.window_days may help." * ("Timeout" in fault)
                raise SsscError(f"{url} does not answer ({fault}).{hint}")
            retries += 1
            rest_s = max(asked_rest_s, min(self.settings.pause_s * 4**retries, LONGEST_REST_S))
            log.warning("%s does not answer (%s). Asking again in %.0f s.", url, fault, rest_s)
            time.sleep(rest_s)

    def _send(self, url: str, query: Query) -> tuple[Reply, float]:
        """A reply, and the rest that it asks for."""
        self.requests += 1
        deadline_s = time.monotonic() + _MOST_TIMEOUTS_A_REPLY * self.settings.timeout_s
        content = bytearray()
        with self._http.stream("GET", url, params=dict(query)) as response:
            for block in response.iter_bytes():
                content += block
                if len(content) > MOST_REPLY_BYTES:
                    raise TooMuch(f"{url} sends over {MOST_REPLY_BYTES >> 20} MB")
                if time.monotonic() > deadline_s:
                    raise httpx.ReadTimeout("the reply comes too slowly")
        rest = response.headers.get("Retry-After", "")
        reply = Reply(url, response.status_code, bytes(content))
        return reply, float(rest) if rest.isdecimal() else 0.0


def event_addresses(service: str) -> tuple[str, str]:
    """Where a service has its events, and where its stations."""
    address = address_of(service)
    if service.upper() == "EARTHSCOPE+USGS":
        return address_of("USGS"), address
    if httpx.URL(address).host in _NO_EVENT_SERVICE:
        raise InputError(
            "EarthScope (IRIS) has retired its event service. Use --service ISC, or "
            "--service USGS --stations EARTHSCOPE."
        )
    return address, address


def address_of(service: str) -> str:
    """The address of a data centre, which is given by its name or as an address."""
    if "://" not in service:
        from obspy.clients.fdsn.header import URL_MAPPINGS  # slow to import

        if service.upper() not in URL_MAPPINGS:
            raise InputError(
                f'"{service}" is not a data centre.{did_you_mean(service, URL_MAPPINGS)} '
                f"Give an address such as https://example.org, or one of {', '.join(URL_MAPPINGS)}."
            )
        return str(URL_MAPPINGS[service.upper()])
    try:
        url = httpx.URL(service)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or url.query:
        raise InputError(f'"{service}" is not an address such as https://example.org.')
    return re.sub(r"/fdsnws(/.*)?$", "", service.rstrip("/"))
