"""The picks that a model is learned from, or is asked about."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import StationRules
from sssc_core.folds import cluster_numbers
from sssc_core.phases import CANDIDATES, PHASES, is_crustal
from sssc_core.rays import TimeTables
from sssc_core.screening import is_blunder, is_repeat
from sssc_core.station import spherical_latitude

# Farther off, what is picked as Pg or Lg is well behind the first crustal arrival, and would make
# the crust too slow.
CRUSTAL_REACH_KM = 300.0
_DEPTHS_KM = -5.0, 300.0
_FARTHEST_CROSSOVER_DEG = 3.5  # beyond this no crust is thick enough for Pg or Lg to come first
_CLUSTER_KM, _MOST_CLUSTERS, _FEWEST_CLUSTERS = 100.0, 200, 5


@dataclass(frozen=True)
class ModelPicks:
    """Regional picks with both ends of their paths. `phase` indexes `PHASES`.

    `label` is the pick's index in its bulletin. `gt_km` is its event's accuracy at 95%, `sigma_s`
    its stated error or zero, and `reference_s` its time in the 1-D model. A pick that is `either`
    is of whichever of its wave's two phases comes first in the 3-D model.
    """

    label: Ints
    event: NDArray[Any]
    station: NDArray[Any]
    phase: Ints
    either: Bools
    placed: Bools
    origin_s: Floats
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    gt_km: Floats
    station_latitude: Floats
    station_longitude: Floats
    station_elevation_m: Floats
    travel_time_s: Floats
    sigma_s: Floats
    reference_s: Floats

    @classmethod
    def of(
        cls,
        bulletin: Bulletin,
        reference: TimeTables,
        phases: Collection[str],
        radius_deg: float,
        rules: Mapping[str, StationRules],
        ellipticity: bool,
    ) -> Self:
        """Those of a bulletin's picks that are of these phases, and in reach of their stations."""
        picks = bulletin.picks
        picks = picks[picks.phase.isin(CANDIDATES) & picks.station.isin(bulletin.stations.station)]
        event = bulletin.events.set_index("event").reindex(picks.event)
        station = bulletin.stations.set_index("station").reindex(picks.station)
        source = event[["time_s", "latitude", "longitude", "depth_km", "gt_km"]].to_numpy(float).T
        site = station[["latitude", "longitude", "elevation_m"]].to_numpy(float).T
        origin_s, latitude, longitude, depth_km, _ = source
        distance_deg, _ = sphere.distance_azimuth(
            *(spherical_latitude(latitude, ellipticity), longitude),
            *(spherical_latitude(site[0], ellipticity), site[1]),
        )
        usable = (distance_deg <= radius_deg) & (depth_km == np.clip(depth_km, *_DEPTHS_KM))
        phase, either = np.zeros(len(picks), int), np.zeros(len(picks), bool)
        reference_s = np.zeros(len(picks))
        for (name, given), rows in picks.groupby(["station", "phase"]).indices.items():
            rows, rule = rows[usable[rows]], rules.get(name, StationRules())
            path, branches = (distance_deg[rows], depth_km[rows]), CANDIDATES[given]
            times_s = np.array([reference.time_s(branch, *path) for branch in branches])
            for branch, time_s in zip(branches, times_s, strict=True):
                time_s[is_crustal(branch) & (path[1] > reference.profile.moho_km)] = np.inf
            first = times_s.argmin(axis=0)
            if len(branches) > 1 and rule.crossover_deg is None:
                either[rows] = path[0] < _FARTHEST_CROSSOVER_DEG
            elif len(branches) > 1:
                first = (path[0] < rule.crossover_deg) & np.isfinite(times_s[1])
            for number, branch in enumerate(branches):
                own = rows[first == number]
                phase[own], reference_s[own] = (
                    PHASES.index(branch),
                    times_s[number, first == number],
                )
                is_wanted = branch in phases and branch not in rule.phases_off
                usable[own] = is_wanted & rule.within_limits(branch, distance_deg[own])
        columns: list[NDArray[Any]] = [
            *(picks.index.to_numpy(), picks.event.to_numpy(object), picks.station.to_numpy(object)),
            *(phase, either, picks.placed.to_numpy(bool), *source, *site),
            picks.time_s.to_numpy(float) - origin_s,
            np.nan_to_num(picks.sigma_s.to_numpy(float)),
            reference_s,
        ]
        return cls(*columns)[usable & np.isfinite(reference_s)]

    def __len__(self) -> int:
        return len(self.label)

    def __getitem__(self, index: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    def can_be_fitted(self) -> Bools:
        """Which picks a model is learned from: sound ones of reference events, one per arrival."""
        time_s = self.travel_time_s
        crustal = np.array([is_crustal(phase) for phase in PHASES])[self.phase]
        fitted = np.isfinite(self.gt_km) & ~self.placed
        fitted &= ~crustal | (self.distance_km <= CRUSTAL_REACH_KM)
        fitted &= ~is_blunder(time_s - self.reference_s, time_s)
        arrival = [key[fitted] for key in (self.event, self.station, self.phase)]
        fitted[np.flatnonzero(fitted)[is_repeat(time_s[fitted], arrival)]] = False
        return np.asarray(fitted)

    @property
    def event_number(self) -> Ints:
        """The events, numbered in the order of their origin times."""
        order = np.argsort(self.origin_s, kind="stable")
        return np.asarray(pd.Index(pd.unique(self.event[order])).get_indexer(self.event))

    def by_event(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value that an event's picks share, once for each `event_number`."""
        return values[np.unique(self.event_number, return_index=True)[1]]

    def epicentres(self) -> Floats:
        """Each event's unit vector."""
        return self.by_event(sphere.unit_vectors(self.latitude, self.longitude))

    def clusters(self) -> Ints:
        """For each pick, its cluster of events, or of stations if the events are in few places."""
        of_events = cluster_numbers(self.epicentres(), _MOST_CLUSTERS, _CLUSTER_KM)
        if of_events.max() + 1 >= _FEWEST_CLUSTERS:
            return of_events[self.event_number]
        stations = sphere.unit_vectors(self.station_latitude, self.station_longitude)
        return cluster_numbers(stations, _MOST_CLUSTERS, _CLUSTER_KM)

    @property
    def distance_km(self) -> Floats:
        """Each path's length."""
        station = self.station_latitude, self.station_longitude
        return sphere.distance_km(self.latitude, self.longitude, *station)
