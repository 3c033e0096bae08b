"""Regions with travel-time curves, which Bondár's method combines along a path."""

from collections.abc import Mapping
from dataclasses import dataclass

from sssc_core.arrays import Floats
from sssc_core.model.columns import Profile
from sssc_core.model.outline import Outlines


@dataclass(frozen=True)
class TimeCurve:
    """Times from a source at sea level, linear between distances that never decrease."""

    distance_km: Floats
    time_s: Floats


@dataclass(frozen=True)
class RegionalCurves:
    """Regions, each with curves by phase, and perhaps a profile that gives those it lacks.

    `outside` is the 1-D model where there is no region, or a region has neither.
    """

    names: tuple[str, ...]
    outlines: Outlines
    curves: tuple[Mapping[str, TimeCurve], ...]
    profiles: tuple[Profile | None, ...]
    outside: Profile
