"""Locating events from chosen picks in a 1-D Earth."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.ground_truth.links import USUAL_DEPTH_KM
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.location import Locations, Observations, PhaseErrors, locate
from sssc_core.phases import CANDIDATES
from sssc_core.reference import ReferenceModel
from sssc_core.station import Site, Station

_SITE = ["latitude", "longitude", "elevation_m"]


def with_paths(
    earth: LayeredEarth, events: pd.DataFrame, stations: pd.DataFrame, picks: pd.DataFrame
) -> pd.DataFrame:
    """The P and S picks, in order of event, with their stations and their paths from the origins.

    `events` and `stations` are indexed by name. `travel_s` counts from the origin time.
    """
    picks = picks[picks.phase.isin(CANDIDATES) & picks.event.isin(events.index)]
    picks = picks.join(stations[_SITE], on="station").sort_values(["event", "time_s", "station"])
    sources = events.loc[picks.event]
    distance_deg, azimuth_deg = earth.distance_azimuth(sources, picks)
    return picks.assign(
        distance_deg=distance_deg,
        azimuth_deg=azimuth_deg,
        back_azimuth_deg=earth.distance_azimuth(picks, sources)[1],
        depth_km=sources.depth_km.fillna(USUAL_DEPTH_KM).to_numpy(),
        travel_s=picks.time_s.to_numpy() - sources.time_s.to_numpy(),
    ).reset_index(drop=True)


def place(
    earth: LayeredEarth, picks: pd.DataFrame, counts: Ints, fixed_depth_km: Floats
) -> Locations:
    """Locate each run of `counts` picks afresh. Times count from the origins of `with_paths`."""
    sites, station = np.unique(picks[_SITE].to_numpy(float), axis=0, return_inverse=True)
    stations = [Station("", Site(*site, ellipticity=earth.ellipticity)) for site in sites.tolist()]
    event = np.repeat(np.arange(len(counts)), counts)
    observations = Observations.of(event, station, picks.phase, picks.travel_s, picks.sigma_s)
    return locate(
        observations, ReferenceModel(earth.tables, stations), PhaseErrors(), fixed_depth_km
    )
