"""A station, and what an expert knows of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sssc_core.arrays import Bools, Floats
from sssc_core.station import Site


@dataclass(frozen=True)
class StationRules:
    """Where a station's phases are of use. The mappings are by phase."""

    crossover_deg: float | None = None
    """Plain P and S are crustal nearer than this, and mantle waves beyond."""
    phases_off: tuple[str, ...] = ()
    min_distance_deg: Mapping[str, float] = field(default_factory=dict)
    max_distance_deg: Mapping[str, float] = field(default_factory=dict)

    def within_limits(self, phase: str, distance_deg: Floats) -> Bools:
        """Whether the distances are allowed for a phase."""
        nearest = self.min_distance_deg.get(phase, 0.0)
        farthest = self.max_distance_deg.get(phase, np.inf)
        return (distance_deg >= nearest) & (distance_deg <= farthest)


@dataclass(frozen=True)
class Station:
    """`row` is the station's place in the cubes, or None if it has no corrections."""

    name: str
    site: Site
    row: int | None = None
    rules: StationRules = StationRules()
