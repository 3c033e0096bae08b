"""Travel times from regional curves: T(X) = Σ (xᵢ/X)·Tᵢ(X) (Bondár, 1999).

xᵢ is the length of the great circle within region i. The shares xᵢ/X add up to 1, so T is also
T₀ + Σ (xᵢ/X)·(Tᵢ − T₀), where T₀ is the 1-D model outside the regions. In that form the source's
depth, the station's elevation and ellipticity, which curves know nothing of, enter through T₀.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.model.curves import RegionalCurves
from sssc_core.phases import is_crustal
from sssc_core.rays.field import TimeField, trace
from sssc_core.rays.layered import first_arrivals
from sssc_core.sphere import KM_PER_DEG
from sssc_core.station import Site

_AZIMUTHS, _STEP_KM = 720, 4.0
_AZIMUTHS_AT_ONCE = 32


@dataclass(frozen=True)
class CurveField(TimeField):
    """The 1-D model's field, with the regions' delays on (azimuth, distance) added to its times."""

    _delay_s: Floats

    def polar_times_s(
        self, distance_deg: ArrayLike, azimuth_deg: ArrayLike, depth_km: ArrayLike
    ) -> Floats:
        """Times from sources placed relative to the station; NaN beyond the traced radius."""
        row = np.asarray(azimuth_deg) % 360 / 360 * _AZIMUTHS
        place = np.array(np.broadcast_arrays(row, np.multiply(distance_deg, KM_PER_DEG / _STEP_KM)))
        delay_s = scipy.ndimage.map_coordinates(
            self._delay_s, place.reshape(2, -1), order=1, mode="nearest"
        )
        usual_s = super().polar_times_s(distance_deg, azimuth_deg, depth_km)
        return np.asarray(usual_s + delay_s.reshape(place.shape[1:]))


def combine_curves(
    regions: RegionalCurves,
    site: Site,
    phase: str,
    radius_deg: float = 20,
    deepest_source_km: float = 100,
) -> CurveField:
    """What `trace` gives for an Earth, for regions with curves."""
    distance_km = np.arange(radius_deg * KM_PER_DEG / _STEP_KM + 8) * _STEP_KM
    late_s = lateness_s(regions, phase, distance_km)
    middle_deg = np.maximum(distance_km - _STEP_KM / 2, 0) / KM_PER_DEG
    azimuth_deg = np.linspace(0, 360, _AZIMUTHS + 1)[:, None]
    delay_s = []
    for some in np.array_split(azimuth_deg, _AZIMUTHS // _AZIMUTHS_AT_ONCE):
        latitude, longitude = site.destination(middle_deg, some)
        shares = regions.outlines.shares(latitude.ravel(), longitude.ravel())
        shares = shares.reshape(*latitude.shape, -1)
        steps = np.arange(1, len(distance_km))[:, None]
        shares[:, 1:] = np.cumsum(shares[:, 1:], axis=1) / steps
        delay_s.append(np.einsum("adr,rd->ad", shares, late_s))
    usual = trace(regions.outside, site, phase, radius_deg, deepest_source_km)
    return CurveField(**vars(usual), _delay_s=np.vstack(delay_s))


def lateness_s(regions: RegionalCurves, phase: str, distance_km: Floats) -> Floats:
    """Tᵢ − T₀ on (region, distance), for distances that ascend.

    Beyond its ends a curve is as late as at them, but Pg and Lg start from no time at no distance.
    """
    distance_deg = distance_km / KM_PER_DEG
    late_s = np.zeros((len(regions.names), len(distance_km)))
    for row, curves, profile in zip(late_s, regions.curves, regions.profiles, strict=True):
        if curve := curves.get(phase):
            held_km = np.clip(distance_km, curve.distance_km[0], curve.distance_km[-1])
            row += np.interp(held_km, curve.distance_km, curve.time_s)
            row -= first_arrivals(regions.outside, phase, 0, held_km / KM_PER_DEG)[0]
            if is_crustal(phase) and curve.distance_km[0] > 0:
                row *= np.minimum(distance_km / curve.distance_km[0], 1)
        elif profile:
            row += first_arrivals(profile, phase, 0, distance_deg)[0]
            row -= first_arrivals(regions.outside, phase, 0, distance_deg)[0]
    return late_s
