"""Adding origins to the catalog, from files or from a relocation."""

import math
import sqlite3
from collections import defaultdict
from pathlib import Path

import pandas as pd

from data_catalog.catalog.database import add_source, insert_sql, transaction, tuples
from sssc_core.records import Origin, frame_of

_RELOCATION = "relocation"


def add_origins(
    project_folder: str | Path,
    origins: pd.DataFrame,
    *,
    author: str,
    placed_by: pd.DataFrame,
    replace: bool = False,
) -> None:
    """Store relocations as their events' preferred origins, all or none.

    `origins` has event, time_s, latitude, longitude, depth_km and gt_km. `placed_by` holds the
    rows of `read_catalog(...).picks` from which they were computed: those picks are `placed` for
    as long as the origin is preferred. `replace` first takes back all that this author added here.
    An origin whose gt_km is NaN does not displace a reference origin by another author.
    """
    with transaction(Path(project_folder), write=True) as database:
        if replace:
            database.execute(
                "DELETE FROM origins WHERE author = ? "
                "AND source IN (SELECT id FROM sources WHERE format = ?)",
                (author, _RELOCATION),
            )
        source = add_source(database, author, format=_RELOCATION)
        rows = frame_of(Origin, origins.assign(author=author, chosen=True, source=source))
        ids = {row[0]: database.execute(insert_sql(Origin), row).lastrowid for row in tuples(rows)}
        database.executemany(
            "INSERT OR IGNORE INTO placements VALUES (?, ?)",
            [
                (ids[name], pick)
                for name, pick in tuples(placed_by[["event", "pick"]])
                if name in ids
            ],
        )


def store_origins(database: sqlite3.Connection, origins: pd.DataFrame) -> tuple[int, list[str]]:
    """Store those of a file's origins that say something new.

    Returns how many events that touched, and those that were reference events and no longer are.
    """
    by_event: dict[str, list[Origin]] = defaultdict(list)
    for row in tuples(origins):
        by_event[row[0]].append(Origin(*row))
    touched, demoted = 0, []
    select = f"SELECT {', '.join(Origin._fields)} FROM origins WHERE event = ? ORDER BY id"
    for event, given in by_event.items():
        stored = [
            Origin(*(math.nan if value is None else value for value in row))  # type: ignore[arg-type]
            for row in database.execute(select, (event,))
        ]
        new = _news(given, stored)
        database.executemany(insert_sql(Origin), new)
        touched += bool(new)
        if _is_reference(stored) and not _is_reference(stored + new):
            demoted.append(event)
    return touched, demoted


def _news(given: list[Origin], stored: list[Origin]) -> list[Origin]:
    """The origins to add. One that is only said again keeps the accuracy declared for it."""
    latest = {origin.author: origin for origin in stored}
    choice = _standing_choice(stored)
    new = []
    for origin in sorted(given, key=lambda origin: origin.chosen):
        before = latest.get(origin.author)
        if before and _same_hypocentre(origin, before) and math.isnan(origin.gt_km):
            origin = origin._replace(gt_km=before.gt_km)
        known = [choice] if origin.chosen else stored
        if not any(other and _same(origin, other) for other in known):
            new.append(origin)
    # A new origin by the author of the standing choice would otherwise displace it.
    choice = _standing_choice(stored + new)
    if new and not new[-1].chosen and choice and choice.author in {o.author for o in new}:
        new.append(choice._replace(source=new[0].source))
    return new


def _standing_choice(origins: list[Origin]) -> Origin | None:
    """The origin that was last chosen, unless its author has since rejected it."""
    rejected: list[Origin] = []
    for origin in reversed(origins):
        if origin.chosen:
            is_void = any(
                o.author == origin.author and _same_hypocentre(o, origin) for o in rejected
            )
            return None if is_void else origin
        rejected += [origin] * origin.rejected
    return None


def _is_reference(origins: list[Origin]) -> bool:
    latest = {
        origin.author: origin
        for origin in origins
        if not (math.isnan(origin.latitude) or origin.rejected)
    }
    return any(not math.isnan(origin.gt_km) for origin in latest.values())


def _equal(one: float, other: float) -> bool:
    return abs(one - other) < 2e-6 or (math.isnan(one) and math.isnan(other))


def _same_hypocentre(one: Origin, other: Origin) -> bool:
    names = ("time_s", "latitude", "longitude", "depth_km")
    return all(_equal(getattr(one, name), getattr(other, name)) for name in names)


def _same(one: Origin, other: Origin) -> bool:
    return (
        (one.author, one.rejected) == (other.author, other.rejected)
        and _same_hypocentre(one, other)
        and _equal(one.magnitude, other.magnitude)
        and _equal(one.gt_km, other.gt_km)
    )
