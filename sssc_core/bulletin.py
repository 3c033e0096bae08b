"""Stations, events and picks in memory."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Bulletin:
    """Three tables with at least these columns. Times are seconds since 1970, UTC.

    stations: station (unique), latitude, longitude, elevation_m, network
    events: event (unique), time_s, latitude, longitude, depth_km, magnitude, gt_km
    picks: event, station, phase, time_s, sigma_s

    The catalog and the readers add these:

    stations: code (as bulletins write it; `station` differs where it names several sites),
        start_s, end_s. An elevation that no file gives is 0.
    events: author (of the origin)
    picks: code, network, reported_phase (as the file spelt it), author, and placed (the pick
        helped to place its reference event, so it must neither calibrate nor validate).
        Where a file gives them: backazimuth_deg, backazimuth_sigma_deg, slowness_s_deg,
        slowness_sigma_s_deg, and weight (the agency's; 0 makes a pick suspect, and not void).
        A phase may have any name, or none. From the catalog, also pick: its number there.

    A number that is not known is NaN, and a text that is not known is empty.
    """

    stations: pd.DataFrame
    events: pd.DataFrame
    picks: pd.DataFrame
