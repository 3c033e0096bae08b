"""Stations, events and picks in memory."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Bulletin:
    """Three tables with at least these columns. Times are seconds since 1970, UTC.

    stations: station (unique), latitude, longitude, elevation_m, network
    events: event (unique), time_s, latitude, longitude, depth_km, magnitude, gt_km
    picks: event, station, phase, time_s, sigma_s

    A number that is not known is NaN, and a text that is not known is empty.
    """

    stations: pd.DataFrame
    events: pd.DataFrame
    picks: pd.DataFrame
