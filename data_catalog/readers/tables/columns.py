"""What a table's columns are, and the headings that people give them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

_SYNONYMS = {
    "station": "sta stn station_code sta_code stat station_id station_name code site",
    "network": "net network_code net_code",
    "event": "event_id evid ev_id event_name eid id",
    "phase": "phase_name phase_hint phase_type iphase pha phs",
    "time": "date_time datetime timestamp utc",
    "latitude": "lat",
    "longitude": "lon long lng",
    "depth_km": "depth dep evdp",
    "elevation_m": "elevation elev altitude alt height stel",
    "magnitude": "mag mw ml mb",
    "sigma_s": "sigma uncertainty time_error time_uncertainty pick_error deltim",
    "gt_km": "gt",
    "start": "start_time start_date on_date",
    "end": "end_time end_date off_date",
}
# The units that may end a heading, by the unit of the column, and what each is worth in it.
_UNITS = {
    "km": {"km": 1.0, "m": 1e-3},
    "m": {"m": 1.0, "masl": 1.0, "km": 1e3, "ft": 0.3048},
    "s": {"s": 1.0, "sec": 1.0, "ms": 1e-3},
    "": dict.fromkeys(["deg", "degrees", "degn", "dege", "n", "e", "dd", "utc", "gmt"], 1.0),
}


@dataclass(frozen=True)
class Column:
    """A column to read.

    A "time" needs a time of day and a "date" does not; both are read as seconds since 1970.
    A column that is not `required` may be absent. Its cells may be empty, as may those of a
    column that is `blank`. Common names, such as `latitude`, bring their usual synonyms.
    """

    name: str
    kind: Literal["text", "number", "time", "date"] = "text"
    required: bool = True
    blank: bool = False
    low: float = -math.inf
    high: float = math.inf
    synonyms: tuple[str, ...] = ()

    def optional(self) -> Self:
        """The same column, which a table may lack."""
        return replace(self, required=False)

    def also(self, *synonyms: str) -> Self:
        """The same column under more headings."""
        return replace(self, synonyms=self.synonyms + synonyms)

    @property
    def unit(self) -> str:
        """The unit that ends the name, if it is one that a heading may vary."""
        stem, _, unit = self.name.rpartition("_")
        return unit if stem and unit in _UNITS else ""

    def headings(self) -> dict[str, float]:
        """Each heading's `key`, best first, and the factor that its unit calls for."""
        names = [self.name, *self.synonyms, *_SYNONYMS.get(self.name, "").split()]
        factors: dict[str, float] = {}
        for name in names:
            factors.setdefault(key(name), 1.0)
            if self.kind != "text":
                stem = key(name.removesuffix(f"_{self.unit}"))
                for unit, factor in _UNITS[self.unit].items():
                    factors.setdefault(stem + unit, factor)
        return factors


def key(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


def match(header: Sequence[str], columns: Sequence[Column]) -> dict[str, tuple[int, float]]:
    """For each column that the header has: its position, and the factor for its unit."""
    keys = [key(heading) for heading in header]
    named = {key(column.name) for column in columns}
    found: dict[str, tuple[int, float]] = {}
    for column in columns:
        taken = {keys[at] for at, _ in found.values()} | (named - {key(column.name)})
        for heading, factor in column.headings().items():
            if heading in keys and heading not in taken:
                found[column.name] = keys.index(heading), factor
                break
    return found


STATION = Column("station")
NETWORK = Column("network", required=False)
EVENT = Column("event")
PHASE = Column("phase")
TIME = Column("time", "time")
LATITUDE = Column("latitude", "number", low=-90, high=90)
LONGITUDE = Column("longitude", "number", low=-360, high=360)
DEPTH_KM = Column("depth_km", "number", low=-10, high=800)
ELEVATION_M = Column("elevation_m", "number", low=-13000, high=9000)
