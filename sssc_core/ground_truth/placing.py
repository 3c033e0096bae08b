"""Locating events from chosen picks in a 1-D Earth."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.calibration.times import REGIONAL_DEG
from sssc_core.ground_truth.links import USUAL_DEPTH_KM
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.location import Arrivals, ErrorModel, Locations, locate, reference_terms
from sssc_core.location.problem import MANTLE, TELESEISMIC
from sssc_core.phases import CANDIDATES
from sssc_core.rays.figure import Figure
from sssc_core.station import Site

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


def on_the_sphere(earth: LayeredEarth, picks: pd.DataFrame) -> pd.DataFrame:
    """Picks `with_paths`, their `travel_s` rid of the effects of elevation and ellipticity."""
    paths = picks[["distance_deg", "back_azimuth_deg", "depth_km"]].to_numpy(float).T
    _, phases = earth.arrivals(picks.phase, paths[0], paths[2])
    figure, term_s = Figure(earth.tables), np.zeros(len(picks))
    for (latitude, longitude, up_m, phase), rows in picks.groupby([*_SITE, phases]).indices.items():
        site = Site(latitude, longitude, up_m, earth.ellipticity)
        term_s[rows] = figure.term_s(site, phase, *paths[:, rows])
    return picks.assign(travel_s=picks.travel_s - term_s)


def place(
    earth: LayeredEarth, picks: pd.DataFrame, counts: Ints, fixed_depth_km: Floats
) -> Locations:
    """Locate each run of `counts` picks afresh. Times count from the origins of `with_paths`."""
    arrivals = Arrivals.of(
        counts,
        earth.vectors(picks.latitude.to_numpy(), picks.longitude.to_numpy()),
        picks.phase.tolist(),
        picks.travel_s.to_numpy(),
        picks.sigma_s.to_numpy(),
    )
    distance_deg = picks.distance_deg.to_numpy()
    terms = reference_terms(arrivals, earth.tables, distance_deg)
    far = np.flatnonzero(distance_deg > REGIONAL_DEG)
    terms.set_errors((far, MANTLE), ErrorModel.teleseismic(), distance_deg[far])
    terms.family[far, MANTLE], terms.table[far, MANTLE + 1] = TELESEISMIC, -1
    return locate(arrivals, terms, fixed_depth_km)
