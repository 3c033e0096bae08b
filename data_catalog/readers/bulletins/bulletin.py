"""Reading files as one bulletin, with no catalog."""

import logging
from collections.abc import Sequence

import pandas as pd

from data_catalog.readers.bulletins.files import Inputs, keep_names_apart, read_files
from data_catalog.readers.tables import BadRows, Source, Spelling
from sssc_core.bulletin import Bulletin
from sssc_core.grooming.origins import preferred_origins
from sssc_core.grooming.rules import GroomingRules
from sssc_core.grooming.sites import find_sites
from sssc_core.grooming.siting import site_picks
from sssc_core.records import Records

log = logging.getLogger("sssc.bulletins")


def read_bulletin(
    inputs: Inputs,
    *,
    prefer_authors: Sequence[str] = (),
    spelling: Spelling | None = None,
    bad: BadRows | None = None,
    sources: list[Source] | None = None,
) -> Bulletin:
    """Read files, folders, DataFrames or ObsPy's objects. Events and picks keep their order.

    An event without an origin has NaN for one, and a pick may name a station that no file gives.
    A pick has the number of its file, `source`, and its `line` there. Rejected ones are left out.
    The bulletins that were read are appended to `sources`, to be read again.
    """
    parts: list[Records] = []
    known_s, seen = pd.Series([], pd.Index([], dtype=str), float), set()
    for file in read_files(inputs, bad or BadRows(), spelling, prefer_authors):
        if file.sha256 in seen:
            continue
        seen.add(file.sha256)
        if file.source and sources is not None:
            sources.append(file.source)
        if file.headings:
            log.info("%s has the columns %s", file.name, file.mapping)
        keep_names_apart(file, lambda _: known_s)  # noqa: B023
        known_s = known_s.combine_first(file.records.event_times())
        for table in (file.records.sites, file.records.origins, file.records.picks):
            table["source"] = len(parts)
        parts.append(file.records)
    records = Records.joined(parts)
    for cause, count in records.left_out.items():
        log.info("Left out: %s %s", f"{count:,}", cause)
    rules = GroomingRules(prefer_authors=list(prefer_authors))
    events = preferred_origins(records, rules)
    sites = find_sites(records.sites, rules)
    if rejected := records.picks.rejected.sum():
        log.info("Left out: %s picks that their agency rejected or superseded", f"{rejected:,}")
    picks = records.picks[~records.picks.rejected].reset_index(drop=True)
    picks["station"] = site_picks(picks, events, sites, rules)
    return Bulletin(
        sites.table,
        events.drop(columns=["source", "origin"]),
        picks.drop(columns="rejected"),
    )
