"""What sets of corrections are scored on, and what a set must bring to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from sssc_core.arrays import Texts
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.forward import ForwardModel, RayPaths, Times
from sssc_core.location import PhaseErrors
from sssc_core.phases import CANDIDATES, REGIONAL_ROWS
from sssc_core.sphere import distance_azimuth
from sssc_core.station import spherical_latitude

# How a set stands to an event.
BASES = UNSEEN, LEFT_OUT, SEEN, UNKNOWN = "unseen", "left_out", "seen", "unknown"


@dataclass(frozen=True)
class Benchmark:
    """Reference events in order of time, their picks, and the stations of those.

    A pick has the rows of its event and its station, its path, and the `reason` if no set can be
    scored on it.
    """

    events: pd.DataFrame
    stations: pd.DataFrame
    picks: pd.DataFrame

    @classmethod
    def of(cls, bulletin: Bulletin, ellipticity: bool) -> Self:
        """A bulletin's events that have a `gt_km`."""
        events = bulletin.events[bulletin.events.gt_km.notna()]
        events = events.sort_values(["time_s", "event"], ignore_index=True)
        picks = bulletin.picks[bulletin.picks.event.isin(events.event)]
        picks = picks.sort_values(["event", "station", "time_s", "phase"], ignore_index=True)
        if picks.empty:
            raise InputError(
                "There are no picks of reference events to compare on. Give events a gt_km, or "
                "name a bulletin with --on FILE --gt-km KM."
            )
        stations = bulletin.stations[bulletin.stations.station.isin(picks.station)]
        event_row = pd.Index(events.event).get_indexer(picks.event)
        station_row = pd.Index(stations.station).get_indexer(picks.station)
        event, station = events.iloc[event_row], stations.iloc[station_row]
        source, site = (
            (spherical_latitude(end.latitude.to_numpy(), ellipticity), end.longitude.to_numpy())
            for end in (event, station)
        )
        distance_deg, azimuth_deg = distance_azimuth(*source, *site)
        reasons = {
            "it helped to place its event": picks.placed.to_numpy(bool),
            "its event has no depth": event.depth_km.isna(),
            f"the phase is none of {', '.join(CANDIDATES)}": ~picks.phase.isin(CANDIDATES),
        }
        picks = picks[["event", "station", "phase", "time_s", "sigma_s"]].assign(
            event_row=event_row,
            station_row=station_row,
            distance_deg=distance_deg,
            azimuth_deg=azimuth_deg,
            travel_time_s=picks.time_s - event.time_s.to_numpy(),
            reason=np.select(list(reasons.values()), list(reasons), "").astype(object),
        )
        return cls(events, stations.reset_index(drop=True), picks)

    def paths(self, picks: pd.DataFrame) -> RayPaths:
        """Some of the picks' paths, from the reference origins."""
        event, phase = self.events.iloc[picks.event_row], picks.phase.map(REGIONAL_ROWS)
        source = event.latitude, event.longitude, event.depth_km
        return RayPaths.of(picks.station_row, phase, *source, picks.event_row)


@dataclass(frozen=True)
class CorrectionSet:
    """A set of corrections, for the stations and events of one `Benchmark`.

    `predict` gives the times that are scored. Where one is NaN, `lacking` says why. `basis` is one
    of `BASES` for each event, and `notes` are what a reader of the scores must be told.
    """

    about: str
    notes: list[str]
    basis: Texts
    model: ForwardModel
    errors: PhaseErrors
    predict: Callable[[RayPaths], Times]
    lacking: str = ""
