"""Correction surfaces: the grid they lie on, and the travel times and locations they give."""

from sssc_core.surfaces.grid import Grid
from sssc_core.surfaces.stations import Station, StationRules
from sssc_core.surfaces.surface import Surface
from sssc_core.surfaces.times import KINDS, Gap, Kind, Times, TravelTimes

__all__ = [
    "KINDS",
    "Gap",
    "Grid",
    "Kind",
    "Station",
    "StationRules",
    "Surface",
    "Times",
    "TravelTimes",
]
