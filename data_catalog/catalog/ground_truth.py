"""The catalog as the `sssc gt` commands read it and add to it."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from data_catalog.catalog import add_origins, read_catalog
from data_catalog.catalog.view import groom_catalog
from sssc_core.bulletin import Bulletin

log = logging.getLogger("sssc.ground_truth")

SELECT, RELOCATE = "sssc gt select", "sssc gt relocate"  # the authors of their origins
_ORIGIN = ["event", "time_s", "latitude", "longitude", "depth_km", "gt_km"]


def read_without(folder: Path, *authors: str) -> Bulletin:
    """The catalog without some authors' origins, so that no command builds on its own results."""
    return groom_catalog(folder, authors).usable()


def promote(folder: Path, author: str, origins: pd.DataFrame, placed_by: pd.DataFrame) -> None:
    """Make these an author's only reference events, and say so if that ends others."""
    before = read_catalog(folder).events
    add_origins(folder, origins[_ORIGIN], author=author, placed_by=placed_by, replace=True)
    if ended := sum((before.author == author) & ~before.event.isin(origins.event)):
        log.warning('Took back %s reference events of an earlier "%s".', f"{ended:,}", author)


def take_back(folder: Path, authors: Sequence[str]) -> int:
    """Remove the origins by these authors, and count the events that they were preferred for."""
    count = int(read_catalog(folder).events.author.isin(authors).sum())
    for author in authors:
        nothing = pd.DataFrame(columns=[*_ORIGIN, "pick"])
        add_origins(folder, nothing[_ORIGIN], author=author, placed_by=nothing, replace=True)
    return count
