"""Reading files as one bulletin, with no catalog."""

import logging
from collections.abc import Sequence

import pandas as pd

from data_catalog.grooming.origins import preferred_origins
from data_catalog.grooming.rules import Rules
from data_catalog.grooming.sites import find_sites
from data_catalog.grooming.siting import site_picks
from data_catalog.readers.bulletins.files import Paths, keep_names_apart, read_files
from data_catalog.readers.tables import BadRows, Spelling
from data_catalog.records import Records
from sssc_core.bulletin import Bulletin

log = logging.getLogger("sssc.bulletins")


def read_bulletin(
    paths: Paths,
    *,
    prefer_authors: Sequence[str] = (),
    spelling: Spelling | None = None,
    bad: BadRows | None = None,
) -> Bulletin:
    """Read files or folders in any format. Every event and every pick is kept, in file order.

    An event without an origin has NaN for one, and a pick may name a station that no file gives.
    """
    parts: list[Records] = []
    known_s, seen = pd.Series(dtype=float), set()
    for file in read_files(paths, bad or BadRows(), spelling, prefer_authors):
        if file.sha256 in seen:
            continue
        seen.add(file.sha256)
        keep_names_apart(file, known_s.reindex)
        known_s = known_s.combine_first(file.records.event_times())
        for table in (file.records.sites, file.records.origins, file.records.picks):
            table["source"] = len(parts)
        parts.append(file.records)
    records = Records.joined(parts)
    for cause, count in records.left_out.items():
        log.info("Left out: %s %s", f"{count:,}", cause)
    rules = Rules(prefer_authors=list(prefer_authors))
    events = preferred_origins(records, rules)
    sites = find_sites(records.sites, rules)
    picks = records.picks.assign(station=site_picks(records.picks, events, sites, rules))
    return Bulletin(
        sites.table,
        events.drop(columns=["source", "origin"]),
        picks.drop(columns=["source", "line"]),
    )
