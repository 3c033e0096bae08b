"""Synthetic noise: Rayleigh waves from all sides, crossing a known map."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.great_circles import GreatCircles
from sssc_core.noise.recipe import DAY_S

_AZIMUTHS = 720
_SOURCE_DEG = 25.0
_RMS_M_S = 3e-7
_LOCAL = 0.5  # of the waves' amplitude


def background_km_s(period_s: ArrayLike) -> Floats:
    """A continental group-speed curve."""
    period = np.asarray(period_s, dtype=float)
    return 2.55 + 0.35 * (1 - np.exp(-period / 9)) + 0.85 / (1 + (36 / period) ** 3)


@dataclass(frozen=True, eq=False)
class NoiseField:
    """Stations on a map with a slow basin west of their centre and a fast block east of it."""

    latitude: Floats
    longitude: Floats

    def slowness_factor(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Slowness over that of the background, which is the same at every period."""
        factor = np.ones(np.shape(latitude))
        for azimuth_deg, strength in ((290.0, 0.10), (110.0, -0.06)):
            place = sphere.destination(*self._centre, 1.5, azimuth_deg)
            distance_km = sphere.distance_km(*place, latitude, longitude)
            factor += strength * np.exp(-0.5 * (distance_km / 120) ** 2)
        return factor

    def group_km_s(self, paths: GreatCircles, period_s: ArrayLike) -> Floats:
        """The true group speed along each path."""
        return background_km_s(period_s) / self._mean_factor(*paths)

    def day(self, seed: int) -> Floats:
        """A day of ground velocity at 1 Hz, in m/s, as (station, sample).

        Each frequency comes from one random azimuth. Every station adds noise of its own.
        """
        rng = np.random.default_rng(seed)
        frequency_hz = fft.rfftfreq(DAY_S)[1 : DAY_S * 3 // 10]
        rad_per_km = 2 * np.pi * np.cumsum(1 / background_km_s(1 / frequency_hz)) / DAY_S
        travelled_km = self._effective_km[:, rng.integers(_AZIMUTHS, size=frequency_hz.size)]
        source, *own = rng.normal(size=(1 + self.latitude.size, frequency_hz.size, 2)) @ [1, 1j]
        microseism = 0.2 + np.exp(-0.5 * (np.log(frequency_hz * 7) / 0.4) ** 2)
        spectra = microseism * (
            source * np.exp(-1j * rad_per_km * travelled_km) + _LOCAL * np.array(own)
        )
        motion = fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), DAY_S)
        return np.asarray(motion * _RMS_M_S / motion.std())

    @cached_property
    def _centre(self) -> tuple[Floats, Floats]:
        return sphere.coordinates(sphere.unit_vectors(self.latitude, self.longitude).mean(axis=0))

    @cached_property
    def _effective_km(self) -> Floats:
        """The distance at the background speed that takes as long, as (station, source)."""
        azimuth_deg = np.arange(_AZIMUTHS) * 360 / _AZIMUTHS
        sources = sphere.destination(*self._centre, _SOURCE_DEG, azimuth_deg)
        return np.array(
            [
                sphere.distance_km(*station, *sources) * self._mean_factor(*station, *sources)
                for station in zip(self.latitude, self.longitude, strict=True)
            ]
        )

    def _mean_factor(
        self, lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike
    ) -> Floats:
        distance_deg, azimuth_deg = sphere.distance_azimuth(lat1, lon1, lat2, lon2)
        share = (np.arange(100)[:, None] + 0.5) / 100
        points = sphere.destination(lat1, lon1, distance_deg * share, azimuth_deg)
        return np.asarray(self.slowness_factor(*points).mean(axis=0))
