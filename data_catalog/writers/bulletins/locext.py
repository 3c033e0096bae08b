"""The two documents of SeisComP's external locator, the plugin `locext`.

The request holds one origin and the picks of its arrivals. The answer holds one `Origin` alone.
"""

import uuid
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.bulletins.markup import root_of
from data_catalog.readers.tables import Source
from data_catalog.writers.bulletins.dialects import DECLARATION, rendered
from data_catalog.writers.bulletins.documents import EventDocument
from data_catalog.writers.bulletins.origins import origin_content
from data_catalog.writers.bulletins.relocated import RelocatedBulletin
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError

_SWITCHES = {"backazimuthUsed": "backazimuth_deg", "horizontalSlownessUsed": "slowness_s_deg"}


class LocatorRequest:
    """A request. Its `bulletin` has one event, whose picks have a `pick_id`."""

    def __init__(self, content: bytes) -> None:
        source = Source("The request", content=content)
        if root_of(source.head) != "seiscomp":
            raise InputError("The request is not SeisComP XML, which begins with <seiscomp>.")
        bulletin, document = read_bulletin([source]), EventDocument.read(source)
        origins = document.parts("origin") if document else []
        if document is None or len(origins) != 1:
            raise InputError(f"The request must hold one origin, and it has {len(origins)}.")
        self._dialect, self._origin = document.dialect, origins[0]
        self._arrivals = pd.DataFrame(
            [
                [self._dialect.text(arrival, name) for name in ("pickID", "phase", *_SWITCHES)]
                for arrival in self._origin.iterchildren(self._dialect.tag("arrival"))
            ],
            columns=["pick_id", "phase", *_SWITCHES],
        ).set_index("pick_id")
        if not self._arrivals.index.is_unique:
            raise InputError("The request's origin has two arrivals of one pick.")
        rows = list(bulletin.picks.assign(read_s=bulletin.picks.time_s).itertuples())
        picks = bulletin.picks.assign(pick_id=document.find_picks(self._origin, rows))
        if (picks.weight == 0).all():
            raise InputError("The origin was not located: it has no arrival that may be used.")
        self.bulletin: Bulletin = replace(bulletin, picks=self._as_switched(picks))

    def answer(self, relocated: RelocatedBulletin) -> str:
        """The new origin, with every arrival of the request in its order."""
        dialect, (event, _), now = self._dialect, next(iter(relocated)), datetime.now(UTC)
        if np.isnan(event.latitude):
            raise InputError(f"The origin was {event.note}.")
        picks = relocated.picks.set_index("pick_id").reindex(self._arrivals.index)
        if (is_void := picks.note.isna()).any():
            why = "not used, as its pick is missing, rejected or no onset"
            notes = filter(None, [event.note, f"{why}: {', '.join(picks.index[is_void])}"])
            event = event._replace(note="; ".join(notes))
        picks["name"] = picks.name.mask(is_void, self._arrivals.phase)
        picks["used"] = picks.used.eq(True)
        arrivals = [(str(pick.Index), pick) for pick in picks.itertuples()]
        identifier = f"Origin/{now:%Y%m%d%H%M%S}.{uuid.uuid4().hex[:12]}"
        content = origin_content(dialect, relocated, event, arrivals, identifier)
        content["creationInfo"] = {
            "agencyID": dialect.text(self._origin, "creationInfo/agencyID") or None,
            "author": "sssc",
            "creationTime": f"{now:%Y-%m-%dT%H:%M:%S.%fZ}",
        }
        version = self._origin.getroottree().getroot().get("version")
        root = {"@xmlns": dialect.namespace, "@version": version, "Origin": content}
        return f"{DECLARATION}{rendered({'seiscomp': root})}\n"

    def _as_switched(self, picks: pd.DataFrame) -> pd.DataFrame:
        """Picks with what the analyst has switched off.

        Any other weight is an earlier locator's, perhaps ours. It is dropped, so that relocating
        the same picks twice gives the same origin.
        """
        picks = picks.assign(
            switched_off=picks.weight == 0, weight=picks.weight.where(picks.weight == 0)
        )
        for switch, column in _SWITCHES.items():
            is_off = picks.pick_id.map(self._arrivals[switch]).isin(["false", "0"])
            picks[column] = picks[column].mask(is_off)
        return picks
