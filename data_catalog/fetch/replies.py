"""Getting all that a search finds, in as many requests as a service needs."""

import gzip
import hashlib
import logging
import math
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from data_catalog.fetch import fdsn, isc
from data_catalog.fetch.client import Client, TooMuch, address_of, event_addresses
from data_catalog.fetch.search import Search
from data_catalog.files import replacing
from data_catalog.readers.bulletins.files import read_files
from data_catalog.readers.bulletins.recognise import File
from data_catalog.readers.tables import BadRows
from sssc_core.errors import InputError, SsscError

log = logging.getLogger("sssc.fetch")

FOLDER = "fetched"
LEAST_CAP = 10  # no service cuts its replies at fewer events
_BARE_EVENTS_TOLD = 10  # after so many without picks, the user hears why a fetch is slow
_CODES_AT_ONCE = 100


class Replies:
    """Saves a service's replies in `folder`, and reads them. Bad rows gather in `bad`."""

    def __init__(self, client: Client, project_folder: Path) -> None:
        settings = client.settings
        address, home = event_addresses(settings.service)
        address += isc.PATH * (settings.service.upper() == "ISC")
        is_isc = address.endswith(isc.PATH)
        self.client, self.bad = client, BadRows(skip=True)
        self.service = (isc.BulletinSearch if is_isc else fdsn.EventService)(client, address)
        self.folder = project_folder / FOLDER / re.sub(r"[^\w.-]", "_", address.split("/")[2])
        self.created: set[Path] = set()
        self._station_centres = [address_of(name) for name in settings.station_services]
        self._station_centres += [home] * (not is_isc and not settings.station_services)
        self._asked_stations: set[tuple[str, str]] = set()
        self._most_events, self._bare_events = LEAST_CAP, 0
        self._asked_events: set[str] = set()

    def events(self, search: Search) -> Iterator[File]:
        """The events and picks of a search.

        A service may also cut a reply without a word. No reply holds more events than its cap, so
        after any that is the fullest yet, the periods before and after its events are asked for.
        """
        start_s, end_s = search.start_s, search.end_s
        try:
            content = self.service.events(search)
        except TooMuch as error:
            if end_s - start_s <= 1:
                raise SsscError(f"{error}, even for one second. Try a smaller region.") from None
            for half in ((start_s, (start_s + end_s) // 2), ((start_s + end_s) // 2, end_s)):
                yield from self.events(search.during(*half))
            return
        if not content:
            return
        yield (file := self._read(content, search.period[0][:10], self.service.suffix))
        origins = file.records.origins.sort_values("chosen", kind="stable").drop_duplicates(
            "event", keep="last"
        )
        if file.records.picks.empty:
            yield from self._one_by_one(list(origins.event))
        if len(origins) >= self._most_events and origins.time_s.notna().any():
            self._most_events = len(origins)
            before = start_s, math.ceil(origins.time_s.min())
            after = math.floor(origins.time_s.max()), end_s
            for first_s, last_s in (before, after):
                if 0 < last_s - first_s < end_s - start_s:
                    yield from self.events(search.during(first_s, last_s))

    def stations(self, bulletins: list[File]) -> Iterator[File]:
        """The stations that picks name, unless they came with the picks or were asked for."""
        wanted: set[tuple[str, str]] = set()
        for file in bulletins:
            picks = file.records.picks[~file.records.picks.code.isin(file.records.sites.code)]
            wanted.update(zip(picks.network, picks.code, strict=True))
        wanted = {pair for pair in wanted if re.fullmatch(r"(?a)\w{0,8} \w{1,8}", " ".join(pair))}
        wanted -= self._asked_stations
        self._asked_stations |= wanted
        for centre in list(self._station_centres):
            for network, codes in _batches(wanted):
                if (content := fdsn.stations(self.client, centre, network, codes)) is None:
                    log.warning("%s has no station service. Name one with --stations.", centre)
                    self._station_centres.remove(centre)
                    break
                if content:
                    yield (file := self._read(content, "stations", ".txt"))
                    wanted -= {(network, code) for code in file.records.sites.code}

    def _one_by_one(self, names: list[str]) -> Iterator[File]:
        """Each event by its name, where lists hold no picks. Any one of them may have some."""
        if not isinstance(self.service, fdsn.EventService):
            return
        for name in names:
            if name in self._asked_events:
                continue
            self._asked_events.add(name)
            content = self.service.event(name)
            file = self._read(content, "event", self.service.suffix) if content else None
            if file:
                yield file
            if file is None or file.records.picks.empty:
                self._bare_events += 1
                if self._bare_events == _BARE_EVENTS_TOLD:
                    log.info(
                        "%d events have come without picks. Each is still asked for.",
                        self._bare_events,
                    )

    def _read(self, content: bytes, stem: str, suffix: str) -> File:
        path = self.folder / f"{stem}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}.gz"
        if not path.exists():
            with replacing(path) as scratch:
                scratch.write_bytes(gzip.compress(content, compresslevel=3))
            self.created.add(path.resolve())
        try:
            return next(read_files(path, self.bad))
        except InputError as error:
            raise SsscError(f"A reply cannot be read. {error}") from None


def _batches(stations: set[tuple[str, str]]) -> list[tuple[str, list[str]]]:
    """Codes by their network, few enough at a time for an address."""
    batches = []
    for network, pairs in groupby(sorted(stations), key=lambda pair: pair[0]):
        codes = [code for _, code in pairs]
        for first in range(0, len(codes), _CODES_AT_ONCE):
            batches.append((network, codes[first : first + _CODES_AT_ONCE]))
    return batches
