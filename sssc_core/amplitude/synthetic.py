"""Synthetic regional records with known source, path and site terms, for the demo and for tests.

Each phase is random noise under an envelope, shaped to the model's spectrum (Boore, 2003).
Events of a cluster share part of that noise, as near neighbours share their paths. Every record
has its own radiation factors, a coda after each of P and S, and ground noise with a microseism.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import fft

from sssc_core import sphere
from sssc_core.amplitude import model
from sssc_core.arrays import Floats

RATE_HZ = 50.0
START_S = -60.0
KAPPA_S = 0.02
DEPTH_KM = 10.0

_LATITUDES, _LONGITUDES = (41.0, 47.0), (74.0, 86.0)
_FADE_S = 30.0  # the coda fades out after the record ends, so that it cannot wrap round
_LOG_CONSTANT = {"Pn": -18.9, "Pg": -18.8, "Sn": -18.4, "Lg": -18.4}  # m s per N m, at 1 km
_Q_FACTOR = {"Pn": 1.2, "Pg": 0.9, "Sn": 1.3, "Lg": 1.0}
_RADIATION_SCATTER = 0.08
_SHARED_WAVEFORM = 0.6  # the correlation between events of a cluster
_CODA_BANDS_HZ = 2.0 ** np.arange(-4, 4.6, 0.5)


@dataclass(frozen=True)
class World:
    """A region of Central Asia's size and place, whose Q rises from west to east."""

    seed: int
    stations: pd.DataFrame  # station, latitude, longitude, and the shape of its site term
    events: pd.DataFrame  # event, cluster, latitude, longitude, magnitude, moment_nm, corner_hz

    @classmethod
    def random(cls, seed: int, stations: int, clusters: int) -> Self:
        """Scatter stations, and clusters of one large event and two small ones."""
        rng = np.random.default_rng(seed)
        sites = _scattered(rng, stations).assign(
            station=[f"SYN{index + 1:02}" for index in range(stations)],
            gain=rng.normal(0, 0.15, stations),
            bump=rng.normal(0, 0.2, stations),
            bump_hz=10 ** rng.uniform(-0.2, 0.9, stations),
        )
        events = _scattered(rng, clusters).loc[np.repeat(range(clusters), 3)]
        events = events.reset_index(names="cluster")
        events[["latitude", "longitude"]] += rng.normal(0, 0.02, (len(events), 2))
        magnitude = np.tile([5.5, 4.3, 4.0], clusters) + rng.uniform(-0.2, 0.2, len(events))
        moment_nm = 10 ** model.log_moment(magnitude.round(1))
        log_stress = 0.7 + 0.35 * _eastness(events["latitude"], events["longitude"])
        stress_mpa = 10 ** (log_stress + rng.normal(0, 0.12, len(events)))
        events = events.assign(
            event=[f"synthetic{index + 1:03}" for index in range(len(events))],
            magnitude=magnitude.round(1),
            moment_nm=moment_nm,
            corner_hz=model.corner_hz(moment_nm, stress_mpa),
            stress_drop_mpa=stress_mpa,
        )
        return cls(seed, sites, events)

    def log_sites(self, frequency_hz: Floats) -> Floats:
        """The log site terms, by (station, frequency), without the κ that all share."""
        gain, bump, bump_hz = self.stations[["gain", "bump", "bump_hz"]].to_numpy().T[..., None]
        terms = gain + bump * np.exp(-((np.log10(frequency_hz / bump_hz) / 0.35) ** 2))
        return terms - terms.mean(axis=0)

    def path(self, event: int, station: int, phase: str = "Lg") -> tuple[float, float, float]:
        """A path's length in km, its Q₀ and its γ."""
        source, site = self.events.iloc[event], self.stations.iloc[station]
        start = source["latitude"], source["longitude"]
        length_deg, azimuth_deg = sphere.distance_azimuth(
            *start, site["latitude"], site["longitude"]
        )
        along = sphere.destination(*start, length_deg * (np.arange(30) + 0.5) / 30, azimuth_deg)
        q0, gamma = attenuation(*along)
        mean_gamma = float(np.average(gamma, weights=1 / q0))
        length_km = float(length_deg) * sphere.KM_PER_DEG
        return length_km, _Q_FACTOR[phase] / np.mean(1 / q0), mean_gamma

    def log_transfer(self, event: int, station: int, phase: str, frequency_hz: Floats) -> Floats:
        """The log of a phase's three-component displacement spectrum over the source's."""
        wave, (distance_km, q0, gamma) = model.WAVES[phase], self.path(event, station, phase)
        loss = model.log_loss(frequency_hz, distance_km, wave.speed_km_s) / frequency_hz**gamma / q0
        spreading = model.log_spreading(distance_km, wave)
        return _LOG_CONSTANT[phase] + spreading - loss + self._log_site(station, frequency_hz)

    def record(self, event: int, station: int) -> Floats:
        """Ground velocity in m/s on three components, from `START_S` after the origin."""
        source = self.events.iloc[event]
        own = np.random.default_rng([self.seed, 0, event, station])
        shared = iter(np.random.default_rng([self.seed, 1, source["cluster"], station]).spawn(5))
        distance_km = self.path(event, station)[0]
        arrivals_s = arrival_times_s(distance_km)
        end_s = arrivals_s["Lg"] * 1.25 + 150
        size = 2 * fft.next_fast_len(int((end_s + _FADE_S - START_S) * RATE_HZ / 2), real=True)
        frequency_hz = fft.rfftfreq(size, 1 / RATE_HZ).clip(1e-3)
        time_s = START_S + np.arange(size) / RATE_HZ

        def scattered() -> Floats:
            mine, ours = (rng.standard_normal((size, 3)).T for rng in (own, next(shared)))
            return np.sqrt(1 - _SHARED_WAVEFORM) * mine + np.sqrt(_SHARED_WAVEFORM) * ours

        spectrum = np.zeros((3, frequency_hz.size), complex)
        for phase, wave in model.WAVES.items():
            length_s = max(8, distance_km * (1 / wave.tail_km_s - 1 / wave.speed_km_s))
            rise = ((time_s - arrivals_s[phase]) / (0.13 * length_s)).clip(0, 50)
            envelope = rise * np.exp(-rise)
            log_radiation = np.hypot(1, 0.5 * phase.count("n")) * _RADIATION_SCATTER * own.normal()
            level = 10 ** (self.log_transfer(event, station, phase, frequency_hz) + log_radiation)
            if phase in ("Pg", "Lg") or distance_km > 170:
                spectrum += fft.rfft(scattered() * envelope) / np.linalg.norm(envelope) * level
        white = fft.rfft(scattered() * (1 - (time_s - end_s) / _FADE_S).clip(0, 1))
        coda = self._coda(white, frequency_hz, time_s, arrivals_s, source)
        spectrum += coda * 10 ** self._log_site(station, frequency_hz)
        spectrum *= source["moment_nm"] / 10 ** model.log_falloff(frequency_hz, source["corner_hz"])
        spectrum *= 2j * np.pi * frequency_hz * RATE_HZ / np.sqrt(3)
        spectrum += fft.rfft(own.normal(size=(3, size))) * _noise(frequency_hz, own)
        return fft.irfft(spectrum)[:, time_s < end_s]

    def _log_site(self, station: int, frequency_hz: Floats) -> Floats:
        return self.log_sites(frequency_hz)[station] - np.pi * KAPPA_S * frequency_hz / np.log(10)

    @staticmethod
    def _coda(
        white: Floats,
        frequency_hz: Floats,
        time_s: Floats,
        arrivals_s: dict[str, float],
        source: pd.Series,
    ) -> Floats:
        """The spectrum of singly scattered waves (Sato, 1977), and a weak coda of P before them."""
        lapse_s = time_s.clip(1)
        lateness = (lapse_s / arrivals_s["Lg"]).clip(1.05)
        growth = np.sqrt(lateness * np.log((lateness + 1) / (lateness - 1)) / 2)
        onsets = [((lapse_s - arrivals_s[phase]) / 8).clip(0, 1) for phase in ("Pg", "Lg")]
        envelope = (
            (0.05 * onsets[0] + 0.95 * onsets[1]) * growth / np.maximum(lapse_s, arrivals_s["Lg"])
        )
        q0 = float(attenuation(source["latitude"], source["longitude"])[0]) ** 0.3 * 300**0.7
        position = np.interp(
            np.log(frequency_hz), np.log(_CODA_BANDS_HZ), range(_CODA_BANDS_HZ.size)
        )
        coda = np.zeros((3, time_s.size))
        for index, band_hz in enumerate(_CODA_BANDS_HZ):
            decay = np.exp(-np.pi * band_hz**0.5 * np.maximum(lapse_s, arrivals_s["Lg"]) / q0)
            coda += fft.irfft(white * (1 - np.abs(position - index)).clip(0)) * envelope * decay
        return fft.rfft(coda) * 10 ** (_LOG_CONSTANT["Lg"] - 2.4)


def arrival_times_s(distance_km: float) -> dict[str, float]:
    """The times of the phases, roughly as under the 35 km crust of iasp91."""
    direct_km, legs_km = np.hypot(distance_km, DEPTH_KM), 70 - DEPTH_KM
    return {
        "Pn": distance_km / 8.08 + legs_km * 0.107,
        "Pg": direct_km / model.WAVES["Pg"].speed_km_s,
        "Sn": distance_km / 4.5 + legs_km * 0.175,
        "Lg": direct_km / model.WAVES["Lg"].speed_km_s,
    }


def attenuation(latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
    """The true Q₀ and γ of Lg at points."""
    eastness = _eastness(latitude, longitude)
    return 350 * 10 ** (0.22 * eastness), 0.5 - 0.08 * eastness


def _eastness(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """From −1 in the west to 1 in the east, across a slanting boundary."""
    east, north = (
        np.subtract(longitude, np.mean(_LONGITUDES)),
        np.subtract(latitude, np.mean(_LATITUDES)),
    )
    return np.tanh((east + 0.5 * north) / 2)


def _scattered(rng: Generator, count: int) -> pd.DataFrame:
    """Points spread evenly but irregularly over the region: a shifted Fibonacci lattice."""
    north = (np.arange(count) * (np.sqrt(5) - 1) / 2 + rng.random()) % 1
    east = (np.arange(count) + rng.random(count)) / count
    latitude, longitude = np.interp(north, (0, 1), _LATITUDES), np.interp(east, (0, 1), _LONGITUDES)
    return pd.DataFrame({"latitude": latitude.round(3), "longitude": longitude.round(3)})


def _noise(frequency_hz: Floats, rng: Generator) -> Floats:
    """A filter from white noise to ground velocity at a quiet station (Peterson, 1993)."""
    bands_hz, acceleration_db = (
        [0.01, 0.06, 0.2, 0.5, 1, 3, 25],
        [-165, -160, -125, -138, -148, -148, -142],
    )
    density = 10 ** (np.interp(np.log(frequency_hz), np.log(bands_hz), acceleration_db) / 10)
    velocity = np.sqrt(density * RATE_HZ / 2) / (2 * np.pi * frequency_hz.clip(0.01))
    return velocity * 10 ** rng.normal(0, 0.2)
