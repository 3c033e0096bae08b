"""Fetching a period into the catalog, a window at a time."""

import json
import logging
import math
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace

from data_catalog.catalog.ingest import check_gt_km, store_files
from data_catalog.fetch.client import Client
from data_catalog.fetch.replies import FOLDER, Replies
from data_catalog.fetch.search import searches
from data_catalog.files import write_text
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.readers.bulletins.files import listed
from data_catalog.readers.bulletins.recognise import File
from data_catalog.readers.tables import BadRows, iso_time
from data_catalog.settings.fetch import FetchSettings
from data_catalog.store.versions import require_format
from sssc_core.errors import InputError, SsscError
from sssc_core.times import DAY_S

log = logging.getLogger("sssc.fetch")

PROGRESS_FORMAT = 1


@dataclass
class Fetched:
    """The events that came, each with its number of picks, and the stations by network and code."""

    events: dict[str, int] = field(default_factory=dict)
    stations: set[tuple[str, str]] = field(default_factory=set)
    requests: int = 0
    changed: bool = False

    @property
    def picks(self) -> int:
        """The number of picks."""
        return sum(self.events.values())

    def __str__(self) -> str:
        if not self.events:
            return "The service has no events for that region and period."
        return (
            f"Fetched {len(self.events):,} events, {self.picks:,} picks and "
            f"{len(self.stations):,} stations in {self.requests:,} requests"
            + ("." if self.changed else "; nothing new.")
        )


def fetch_period(
    project: Project,
    start_s: float,
    end_s: float,
    settings: FetchSettings | None = None,
    gt_km: float | None = None,
) -> Fetched:
    """Add a period's events, picks and stations to the catalog. Each window is all or nothing."""
    settings = settings or project.settings.fetch
    if not settings.service:
        raise InputError(f"Name a service, as in --service ISC, or set one in {SETTINGS_FILE}.")
    if not start_s < end_s:
        raise InputError(f"The start, {iso_time(start_s)}, is not before the end.")
    check_gt_km(gt_km)
    starts_s = range(math.floor(start_s), math.ceil(end_s), round(settings.window_days * DAY_S))
    fetched = Fetched()
    with closing(Client(settings)) as client:
        replies = Replies(client, project.folder)
        for first_s, last_s in zip(starts_s, [*starts_s[1:], starts_s.stop], strict=True):
            areas = searches(settings, first_s, last_s)
            log.info("Fetching %s to %s", *areas[0].period)
            try:
                files = [file for area in areas for file in replies.events(area)]
                files = [*replies.stations(files), *files]
            except SsscError as error:
                resume = f"\nWhat came before is kept. Go on with --start {areas[0].period[0]}"
                raise SsscError(f"{error}{resume * (first_s > starts_s.start)}") from None
            if files:
                _store(project, replies, files, gt_km, fetched)
        fetched.requests = client.requests
    if bare := [name for name, picks in fetched.events.items() if not picks]:
        log.warning(
            "%s sent no picks for %d of %d events: %s",
            settings.service,
            len(bare),
            len(fetched.events),
            listed(bare),
        )
    return fetched


def fetch_recent(project: Project) -> Fetched | None:
    """What a scheduled run fetches: `recent_days` before the last fetch that ended well, to now.

    Returns None, and asks nothing, unless the settings have `recent_days`.
    """
    settings, now_s = project.settings.fetch, time.time()
    if not settings.recent_days:
        return None
    path, last_s = project.folder / FOLDER / ".progress.json", now_s
    with suppress(OSError, KeyError, TypeError, json.JSONDecodeError):
        progress = json.loads(path.read_bytes())
        require_format(path, progress["format"], PROGRESS_FORMAT)
        last_s = min(progress["until_s"], now_s)
    start_s = last_s - settings.recent_days * DAY_S
    fetched = fetch_period(project, start_s, now_s, gt_km=project.settings.serve.gt_km)
    write_text(path, json.dumps({"format": PROGRESS_FORMAT, "until_s": now_s}))
    return fetched


def _store(
    project: Project, replies: Replies, files: list[File], gt_km: float | None, fetched: Fetched
) -> None:
    """Ingest replies as editions of one source, and keep only those that told something new."""
    editions = [replace(file, path=replies.folder) for file in files]
    ingested = store_files(project.folder, editions, replies.bad.rows, gt_km)
    needed = {file.path for file, told in zip(files, ingested.files, strict=True) if told.new}
    for path in replies.created - needed if not ingested.skipped else ():
        path.unlink(missing_ok=True)
    replies.created, replies.bad = set(), BadRows(skip=True)
    fetched.changed |= ingested.changed
    for records in (file.records for file in files):
        counts = records.picks.event.value_counts().to_dict()
        for name in records.origins.event:
            fetched.events[name] = max(fetched.events.get(name, 0), counts.get(name, 0))
        fetched.stations.update(zip(records.sites.network, records.sites.code, strict=True))
