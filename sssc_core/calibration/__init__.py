"""Correction surfaces: the grid they lie on, and the travel times and locations they give."""

from sssc_core.calibration.grid import Grid
from sssc_core.calibration.surface import Surface
from sssc_core.calibration.times import KINDS, Kind, TravelTimes
from sssc_core.forward import Times
from sssc_core.station import Station, StationRules

__all__ = [
    "KINDS",
    "Grid",
    "Kind",
    "Station",
    "StationRules",
    "Surface",
    "Times",
    "TravelTimes",
]
