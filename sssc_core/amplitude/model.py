"""The terms of the amplitude model, and the constants of each phase."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats

SHEAR_SPEED_KM_S = 3.5
BRUNE_K = 0.3724  # source radius = k · shear speed / corner frequency
SITE_SPREAD = 0.3  # how far log site terms differ, before anything is known of them


class Wave(NamedTuple):
    """How a regional phase travels."""

    speed_km_s: float  # the group speed, v
    tail_km_s: float  # the speed of the end of its window
    spreading: float  # the usual exponent beyond r₀, η
    reference_km: float  # r₀
    near_spreading: float = 1.0  # the exponent within r₀


WAVES = {
    "Pn": Wave(8.0, 7.4, 1.1, 1.0),
    "Pg": Wave(6.0, 5.2, 0.5, 100.0),
    "Sn": Wave(4.6, 4.1, 1.1, 1.0),
    "Lg": Wave(3.5, 2.9, 0.5, 100.0),
}
REGIONAL_PHASES = tuple(WAVES)


def log_falloff(frequency_hz: ArrayLike, corner_hz: ArrayLike) -> Floats:
    """How far Brune's (1970) spectrum lies below the moment: log(1 + (f / fc)²)."""
    return np.log10(1 + np.divide(frequency_hz, corner_hz) ** 2)


def log_spreading(distance_km: ArrayLike, wave: Wave) -> Floats:
    """The log of G, in 1/km: 1 / r up to r₀, and (r₀ / r)^η / r₀ beyond (Street and others, 1975).

    Within r₀ the exponent is the wave's `near_spreading`.
    """
    beyond = np.log10(np.maximum(distance_km, 1.0) / wave.reference_km)
    exponent = np.where(beyond > 0, wave.spreading, wave.near_spreading)
    return -np.log10(wave.reference_km) - exponent * beyond


def log_loss(frequency_hz: ArrayLike, distance_km: ArrayLike, speed_km_s: float) -> Floats:
    """The log amplitude that a path would lose if Q were 1: π f r log e / v."""
    return np.pi * np.multiply(frequency_hz, distance_km) / speed_km_s / np.log(10)


def usual_q(frequency_hz: ArrayLike) -> Floats:
    """A Q of 300 √f, between those of active and stable crust, on which priors are centred."""
    return 300 * np.sqrt(frequency_hz)


def log_moment(magnitude: ArrayLike) -> Floats:
    """The log of the moment in N m, from moment magnitude: 1.5 Mw + 9.1 (Kanamori, 1977)."""
    return 1.5 * np.asarray(magnitude, dtype=float) + 9.1


def moment_magnitude(log_moment_nm: ArrayLike) -> Floats:
    """The inverse of `log_moment`."""
    return (np.asarray(log_moment_nm, dtype=float) - 9.1) / 1.5


def stress_drop_mpa(
    moment_nm: ArrayLike, corner_hz: ArrayLike, shear_speed_km_s: float = SHEAR_SPEED_KM_S
) -> Floats:
    """The stress drop of a circular crack, 7 M₀ / (16 a³), with Brune's radius a = k β / fc."""
    radius_m = BRUNE_K * 1000 * shear_speed_km_s / np.asarray(corner_hz, dtype=float)
    return 7 / 16 * np.asarray(moment_nm, dtype=float) / radius_m**3 / 1e6


def corner_hz(
    moment_nm: ArrayLike, stress_mpa: ArrayLike, shear_speed_km_s: float = SHEAR_SPEED_KM_S
) -> Floats:
    """The inverse of `stress_drop_mpa`."""
    return np.cbrt(np.divide(stress_mpa, stress_drop_mpa(moment_nm, 1.0, shear_speed_km_s)))
