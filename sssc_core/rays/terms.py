"""What ellipticity, elevation and the sea add to a 1-D time, in seconds."""

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled
from sssc_core.phases import phase_column
from sssc_core.rays.distant import ELLIPTICITY_DEPTHS_KM, ELLIPTICITY_DISTANCES_DEG
from sssc_core.rays.table import TimeTables, bracket

_WATER_KM_S = 1.5
_IS_SHEAR = phase_column("wave") == "S"


def ellipticity_s(
    tables: TimeTables,
    phase: Ints,
    distance_deg: Floats,
    depth_km: Floats,
    sin_latitude: Floats,
    cos_azimuth: Floats,
) -> Floats:
    """δt = Σₘ σₘ(Δ, h) P₂ₘ(cos θ) cos mζ (Kennett and Gudmundsson, 1996).

    θ is the source's colatitude, ζ the azimuth to the station, and P₂ₘ are Schmidt's functions.
    """
    sigma = _coefficients(tables.whole_earth.ellipticity_s, phase, distance_deg, depth_km)
    cos2_latitude = np.maximum(1 - sin_latitude**2, 0)
    return (
        sigma[0] * (1 - 1.5 * cos2_latitude)
        + sigma[1] * np.sqrt(3 * cos2_latitude) * sin_latitude * cos_azimuth
        + sigma[2] * np.sqrt(3) * cos2_latitude * (cos_azimuth**2 - 0.5)
    )


def elevation_s(
    tables: TimeTables, phase: Ints, slowness_s_km: Floats, elevation_km: Floats
) -> Floats:
    """δt = e √(1/v² − p²): a plane wave's delay above sea level, at the top layer's speed."""
    speed_km_s = np.where(_IS_SHEAR[phase], tables.profile.vs_km_s[0], tables.profile.vp_km_s[0])
    return elevation_km * _vertical_s_km(speed_km_s, slowness_s_km)


def sea_s(slowness_s_km: Floats, sea_km: Floats) -> Floats:
    """δt = 2 w √(1/v² − p²): pwP's two legs through the sea (Engdahl and others, 1998)."""
    return 2 * sea_km * _vertical_s_km(_WATER_KM_S, slowness_s_km)


def _vertical_s_km(speed_km_s: Floats | float, slowness_s_km: Floats) -> Floats:
    return np.sqrt(np.maximum(1 / speed_km_s**2 - slowness_s_km**2, 0))


@compiled
def _coefficients(table: Floats, phase: Ints, distance_deg: Floats, depth_km: Floats) -> Floats:
    found = np.empty((3, len(phase)))
    for n in range(len(phase)):
        row, down = bracket(ELLIPTICITY_DEPTHS_KM, depth_km[n])
        i, along = bracket(ELLIPTICITY_DISTANCES_DEG, distance_deg[n])
        k = phase[n]
        for m in range(3):
            top = table[k, row, i, m] * (1 - along) + table[k, row, i + 1, m] * along
            bottom = table[k, row + 1, i, m] * (1 - along) + table[k, row + 1, i + 1, m] * along
            found[m, n] = top + down * (bottom - top)
    return found
