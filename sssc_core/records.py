"""What files say, before any grooming: sites, origins and picks, each with its source."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import pandas as pd

from sssc_core.times import iso_time

NAME_FOR_TIME = r"\d{8}\.\d{4}\.\d\d(?:-\d+)?"
# NETWORK.STATION, then perhaps a location and a channel, which may be empty or end in a wildcard.
_SEED_ID = re.compile(
    r"([A-Z0-9]{1,2}|(?=\.\w+\.))\.([A-Z0-9][A-Za-z0-9_-]{0,7})(?:\.[\w?*-]{0,4}){0,2}"
)


class StationEpoch(NamedTuple):
    """Where a station code stood for a period. A world `registry` ranks below any other file."""

    code: str
    latitude: float
    longitude: float
    elevation_m: float = math.nan
    network: str = ""
    start_s: float = math.nan
    end_s: float = math.nan
    registry: bool = False
    alias_of: str = ""
    source: int = 0


class Origin(NamedTuple):
    """One author's solution for an event. Of an event's origins in a file, one is `chosen`."""

    event: str
    time_s: float = math.nan
    latitude: float = math.nan
    longitude: float = math.nan
    depth_km: float = math.nan
    magnitude: float = math.nan
    author: str = ""
    chosen: bool = False
    gt_km: float = math.nan
    rejected: bool = False
    source: int = 0


class Pick(NamedTuple):
    """An arrival. `phase` is `reported_phase` in its modern spelling; both may be empty.

    `weight` is the agency's own: 0 if it did not locate with this time, which makes the pick
    suspect and not void. A pick is `rejected` if the agency withdrew it or has replaced it.
    """

    event: str
    code: str
    reported_phase: str
    time_s: float
    sigma_s: float = math.nan
    network: str = ""
    author: str = ""
    line: int = 0
    phase: str = ""
    placed: bool = False
    backazimuth_deg: float = math.nan
    backazimuth_sigma_deg: float = math.nan
    slowness_s_deg: float = math.nan
    slowness_sigma_s_deg: float = math.nan
    weight: float = math.nan
    rejected: bool = False
    source: int = 0


OPTIONAL_PICK_COLUMNS = (
    *("backazimuth_deg", "backazimuth_sigma_deg", "slowness_s_deg", "slowness_sigma_s_deg"),
    "weight",
)

Kind = type[StationEpoch] | type[Origin] | type[Pick]


def frame_of(kind: Kind, rows: Iterable[Sequence[Any]] | pd.DataFrame = ()) -> pd.DataFrame:
    """A table with exactly the fields of a kind of record. Those that `rows` lack get defaults."""
    if not isinstance(rows, pd.DataFrame):
        rows = pd.DataFrame(list(rows), columns=kind._fields)
    absent = {name: value for name, value in kind._field_defaults.items() if name not in rows}
    table = rows.assign(**absent)[list(kind._fields)]
    return table.astype(kind.__annotations__).reset_index(drop=True)


def renamed(names: pd.Series, changes: dict[str, str]) -> pd.Series:
    """Names with some changed. Unlike `Series.replace`, this is quick for many changes."""
    return names.map(changes).astype(names.dtype).fillna(names) if changes else names


def name_for_time(time_s: float) -> str:
    """The name of an event that has none, such as 20080221.1416.04."""
    digits = re.sub(r"\D", "", iso_time(time_s))
    return f"{digits[:8]}.{digits[8:12]}.{digits[12:14]}"


def split_seed_ids(networks: pd.Series, codes: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Networks and codes, where a code may be a SEED identifier such as US.OXF..BHZ."""
    found = [parts for code in codes.unique() if (parts := _SEED_ID.fullmatch(code))]
    if not found:
        return networks, codes
    own = codes.map({parts[0]: parts[1] for parts in found}).astype(networks.dtype)
    return own.where(own != "").fillna(networks), renamed(
        codes, {parts[0]: parts[2] for parts in found}
    )


def author_ranks(authors: pd.Series, preferred: Sequence[str]) -> pd.Series:
    """How much each author is liked: most for the first `preferred`, and 0 if not among them."""
    ranks = {name.casefold(): rank + 1 for rank, name in enumerate(reversed(preferred))}
    return authors.str.casefold().map(ranks).astype(float).fillna(0)


@dataclass
class Records:
    """Tables of `StationEpoch`, `Origin` and `Pick`, and counts by cause of what was left out."""

    sites: pd.DataFrame = field(default_factory=lambda: frame_of(StationEpoch))
    origins: pd.DataFrame = field(default_factory=lambda: frame_of(Origin))
    picks: pd.DataFrame = field(default_factory=lambda: frame_of(Pick))
    left_out: Counter[str] = field(default_factory=Counter)

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> Self:
        """The records of several parts, in order."""

        def join(kind: Kind, tables: list[pd.DataFrame]) -> pd.DataFrame:
            filled = [table for table in tables if len(table)]
            return pd.concat(filled, ignore_index=True) if filled else frame_of(kind)

        return cls(
            join(StationEpoch, [part.sites for part in parts]),
            join(Origin, [part.origins for part in parts]),
            join(Pick, [part.picks for part in parts]),
            sum((part.left_out for part in parts), Counter()),
        )

    def event_names(self) -> pd.Index:
        """Every event in the order met, those with an origin first."""
        return pd.Index(pd.concat([self.origins.event, self.picks.event]).unique(), name="event")

    def event_times(self) -> pd.Series:
        """Roughly when each event was: its earliest pick, or else its last origin."""
        picked = self.picks.groupby("event").time_s.min()
        return picked.combine_first(self.origins.groupby("event").time_s.last()).dropna()
