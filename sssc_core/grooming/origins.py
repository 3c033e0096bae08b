"""Choosing each event's origin."""

import numpy as np
import pandas as pd

from sssc_core.errors import InputError
from sssc_core.grooming.rules import RULES_FILE, GroomingRules
from sssc_core.records import Records, author_ranks

COLUMNS = ["event", "time_s", "latitude", "longitude", "depth_km", "magnitude", "gt_km", "author"]


def preferred_origins(records: Records, rules: GroomingRules) -> pd.DataFrame:
    """A row for each event, with the `source` and the index (`origin`) of its preferred origin.

    An author's latest origin replaces their earlier ones. Among authors the order is: the one
    named for this event, a reference origin, the preferred authors, the latest file's choice.
    A rejected origin is never preferred.
    """
    origins = _standing(records.origins)
    origins = origins.assign(origin=origins.index, located=origins.latitude.notna())
    latest = origins.sort_values(["located", "source", "chosen", "origin"])
    latest = latest.drop_duplicates(["event", "author"], keep="last")
    named = {rule.name: rule.author.casefold() for rule in rules.event if rule.author is not None}
    latest = latest.assign(
        named=latest.event.map(named).astype(object) == latest.author.str.casefold().astype(object),
        reference=latest.gt_km.notna(),
        rank=author_ranks(latest.author, rules.prefer_authors),
    ).sort_values(["named", "located", "reference", "rank", "chosen", "source", "origin"])
    events = latest.drop_duplicates("event", keep="last").set_index("event")
    for name in named.keys() & set(events.index[~events.named]):
        authors = ", ".join(f'"{author}"' for author in latest.author[latest.event == name])
        raise InputError(f'{RULES_FILE}: event "{name}" has origins only by {authors}.')
    events["magnitude"] = events.magnitude.fillna(latest.groupby("event").magnitude.last())
    events = events.reindex(records.event_names())
    for rule in rules.event:
        if rule.name in events.index and (rule.gt_km is not None or not rule.reference):
            events.loc[rule.name, "gt_km"] = rule.gt_km if rule.reference else np.nan
    events["author"] = events.author.fillna("")
    return events.reset_index()[[*COLUMNS, "source", "origin"]]


def _standing(origins: pd.DataFrame) -> pd.DataFrame:
    """The origins that their author has not rejected, in their own file or in a later one."""
    if not origins.rejected.any():
        return origins
    solution = [origins[name] for name in ("event", "author", "time_s", "latitude", "longitude")]
    rejected_in = origins.source.where(origins.rejected).groupby(solution, dropna=False)
    return origins[~origins.rejected & ~(origins.source < rejected_in.transform("max"))]
