"""Regional travel-time curves, combined along a path as Bondár (1999) proposed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from sssc_core.arrays import Floats
from sssc_core.earth.columns import Profile
from sssc_core.earth.outline import Outlines
from sssc_core.sphere import KM_PER_DEG
from sssc_core.station import Site

_AZIMUTHS, _STEP_KM = 720, 4.0


@dataclass(frozen=True)
class Curve:
    """Times from a source at the surface, linear between distances that never decrease."""

    distance_km: Floats
    time_s: Floats

    def less(self, other: "Curve", distance_km: Floats) -> Floats:
        """How much later this curve is than another. Beyond its ends, as much as at them."""
        held = np.clip(distance_km, self.distance_km[0], self.distance_km[-1])
        own, others = (np.interp(held, curve.distance_km, curve.time_s) for curve in (self, other))
        return np.asarray(own - others)


@dataclass(frozen=True)
class RegionalCurves:
    """Regions, each with curves by phase, and perhaps a profile that gives those it lacks."""

    names: tuple[str, ...]
    outlines: Outlines
    curves: tuple[Mapping[str, Curve], ...]
    profiles: tuple[Profile | None, ...]


@dataclass(frozen=True)
class PathDelays:
    """Σ (xᵢ/X)·(Tᵢ(X) − T₀(X)) around a station, where T₀ is the curve outside every region.

    The shares xᵢ/X add up to 1, so T₀(X) plus this delay is Bondár's T(X) = Σ (xᵢ/X)·Tᵢ(X).
    """

    delay_s: Floats
    """On (azimuth, distance)."""

    @classmethod
    def around(
        cls,
        site: Site,
        radius_deg: float,
        outlines: Outlines,
        curves: Sequence[Curve | None],
        usual: Curve,
    ) -> "PathDelays":
        """Walk the great circles from a station. A region with no curve has the usual one."""
        distance_km = np.arange(1, radius_deg * KM_PER_DEG / _STEP_KM + 2) * _STEP_KM
        late_s = np.column_stack(
            [curve.less(usual, distance_km) if curve else 0 * distance_km for curve in curves]
        )
        delay_s = np.empty((_AZIMUTHS + 1, len(distance_km)))
        for row, azimuth_deg in enumerate(np.linspace(0, 360, _AZIMUTHS + 1)):
            middles = site.destination((distance_km - _STEP_KM / 2) / KM_PER_DEG, azimuth_deg)
            within_km = np.cumsum(outlines.shares(*middles), axis=0) * _STEP_KM
            delay_s[row] = (within_km * late_s).sum(axis=1) / distance_km
        return cls(delay_s)

    def at(self, distance_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
        """The delay in seconds for sources placed relative to the station."""
        row = np.asarray(azimuth_deg) % 360 / 360 * _AZIMUTHS
        place = np.array(
            np.broadcast_arrays(row, np.asarray(distance_deg) * KM_PER_DEG / _STEP_KM - 1)
        )
        found = map_coordinates(self.delay_s, place.reshape(2, -1), order=1, mode="nearest")
        return np.asarray(found).reshape(place.shape[1:])
