"""What every writer of bulletins is given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from data_catalog.readers.tables import Source
from data_catalog.store.calibration.provenance import Provenance
from data_catalog.writers.notes import Notes
from sssc_core.bulletin import Bulletin
from sssc_core.location.bulletin import Located

Row = Any  # of `DataFrame.itertuples`

_GIVEN = ("time_s", "latitude", "longitude", "depth_km")
_OPTIONAL_NUMBERS = ("sigma_s", "weight", "backazimuth_deg", "slowness_s_deg")


@dataclass(frozen=True)
class RelocatedBulletin:
    """The two tables of `sssc locate`, with times in seconds since 1970, and where they come from.

    `events` also has `magnitude`, and the input's own origin as `given_time_s`, `given_latitude`,
    `given_longitude`, `given_depth_km` and `given_author`.
    `picks` also has `name`, the phase to write; `used`; and `read_s`, the time as it was read,
    where `time_s` is that with the station's clock corrected.
    """

    events: pd.DataFrame
    picks: pd.DataFrame
    provenance: Provenance
    sources: Sequence[Source] = ()  # the files that were read
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def of(
        cls,
        located: Located,
        given: Bulletin | None,
        provenance: Provenance,
        sources: Sequence[Source] = (),
    ) -> Self:
        """Complete the tables from the bulletin as it was read, whose picks are in step."""
        events, picks = located.events, located.picks
        before = pd.DataFrame(columns=["event"]) if given is None else given.events
        before = before.set_index("event").reindex(events.event)
        numbers = before.reindex(columns=[*_GIVEN, "magnitude"]).astype(float)
        events = events.assign(
            **{f"given_{name}": numbers[name].to_numpy() for name in _GIVEN},
            given_author=before.reindex(columns=["author"]).author.astype(object).fillna("").array,
            magnitude=numbers.magnitude.to_numpy(),
        )
        used, name = picks.note == "", picks.taken_for.where(picks.taken_for != "", picks.phase)
        picks = picks.assign(
            **{column: picks.get(column, np.nan) for column in _OPTIONAL_NUMBERS},
            code=picks.get("code", picks.station),
            network=picks.get("network", ""),
            # Sg has the times of Lg, and is the standard name unless the analyst said Lg.
            name=name.mask((name == "Lg") & (picks.phase != "Lg"), "Sg"),
            used=used,
            time_weight=picks.time_weight.where(used, 0.0),
            read_s=(picks if given is None else given.picks).time_s.to_numpy(),
        )
        return cls(events, picks, provenance, sources)

    def __iter__(self) -> Iterator[tuple[Row, list[Row]]]:
        """Each event with its picks, in the order of the input."""
        by_event: dict[str, list[Row]] = {}
        for pick in self.picks.itertuples():
            by_event.setdefault(pick.event, []).append(pick)
        for event in self.events.itertuples():
            yield event, by_event.get(event.event, [])
