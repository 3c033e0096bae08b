"""What a table's columns are, and the headings that people give them."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache
from typing import Literal, Self

import pandas as pd

from sssc_core.sphere import KM_PER_DEG

# Best first. Those after a bar are vague: they could head something else.
_SYNONYMS = {
    "station": "station_code sta_code sta stn stat code"
    " | station_id seed_id trace_id station_name site",
    "network": "network_code net_code net",
    "event": "event_id evid ev_id eid event_idx event_index | event_name id",
    "phase": "phase_name phase_type phase_hint iphase pha phs",
    "time": "date_time datetime timestamp utc",
    "latitude": "lat",
    "longitude": "lon long lng",
    "depth_km": "dep evdp",
    "elevation_m": "elev stel | altitude alt height",
    "magnitude": "mag mw ml mb",
    "sigma_s": "uncertainty time_error time_uncertainty pick_error deltim",
    "start": "start_time start_date on_date",
    "end": "end_time end_date off_date",
}
# The units that may end a heading, by the unit of the column, and what each is worth in it.
_UNITS = {
    "s_deg": {"sdeg": 1.0, "secdeg": 1.0, "skm": KM_PER_DEG, "seckm": KM_PER_DEG},
    "deg": {"deg": 1.0, "degrees": 1.0},
    "km": {"km": 1.0, "m": 1e-3},
    "m": {"m": 1.0, "masl": 1.0, "km": 1e3, "ft": 0.3048},
    "s": {"s": 1.0, "sec": 1.0, "ms": 1e-3},
    "": dict.fromkeys(["deg", "degrees", "degn", "dege", "n", "e", "dd", "utc", "gmt"], 1.0),
}


class Rank(IntEnum):
    """How surely a heading means a column, surest first."""

    NAMED = 0  # by the user
    SPECIFIC = 1
    PLAIN = 2
    SYNONYM = 3
    VAGUE = 4


@dataclass(frozen=True)
class Column:
    """A column to read.

    A "time" needs a time of day and a "date" does not; both are read as seconds since 1970.
    A column that is not `required` may be absent. Its cells may be empty, as may those of a
    column that is `blank`. Common names, such as `latitude`, bring their usual synonyms.

    A `specific` heading, such as arrival_time, outranks the name itself. A `vague` one, such as id,
    counts only if its values fit: numbers and times must parse, and text must pass `fits`.
    """

    name: str
    kind: Literal["text", "number", "time", "date"] = "text"
    required: bool = True
    blank: bool = False
    low: float = -math.inf
    high: float = math.inf
    synonyms: tuple[str, ...] = ()
    specific: tuple[str, ...] = ()
    vague: tuple[str, ...] = ()
    fits: Callable[[pd.Series], bool] | None = None

    def optional(self) -> Self:
        """The same column, which a table may lack."""
        return replace(self, required=False)

    def also(self, *synonyms: str) -> Self:
        """The same column under more headings."""
        return replace(self, synonyms=self.synonyms + synonyms)

    @property
    def unit(self) -> str:
        """The unit that ends the name, if it is one that a heading may vary."""
        return next((unit for unit in _UNITS if self.name.endswith(f"_{unit}")), "")

    def headings(self) -> dict[str, tuple[float, Rank]]:
        """Each heading's `key`, best first, with the factor for its unit, and its rank."""
        return _headings(self)


@cache
def _headings(column: Column) -> dict[str, tuple[float, Rank]]:
    synonyms, _, vague = _SYNONYMS.get(column.name, "").partition("|")
    names = {
        Rank.SPECIFIC: column.specific,
        Rank.PLAIN: (column.name,),
        Rank.SYNONYM: (*column.synonyms, *synonyms.split()),
        Rank.VAGUE: (*vague.split(), *column.vague),
    }
    units = {} if column.kind == "text" else {**_UNITS[column.unit], "": 1.0}
    headings: dict[str, tuple[float, Rank]] = {}
    for rank, group in names.items():
        for name in group:
            headings.setdefault(key(name), (1.0, rank))
            for unit, factor in units.items():
                stem = key(name.removesuffix(f"_{column.unit}"))
                headings.setdefault(stem + unit, (factor, rank))
    return headings


def key(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


STATION = Column("station")
NETWORK = Column("network", required=False)
EVENT = Column("event")
PHASE = Column("phase")
TIME = Column("time", "time")
LATITUDE = Column("latitude", "number", low=-90, high=90)
LONGITUDE = Column("longitude", "number", low=-360, high=360)
DEPTH_KM = Column("depth_km", "number", low=-10, high=800)
ELEVATION_M = Column("elevation_m", "number", low=-13000, high=9000)
