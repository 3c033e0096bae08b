"""Group speeds from stacks: the rules that accept a measurement, and its uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints, Texts
from sssc_core.noise.ftan import Ftan
from sssc_core.noise.recipe import Band

FEWEST_SEASONS = 4
_SEASONS_IN_A_LONG_RECORD = 6  # fewer overlap so much that they agree whatever the noise
_TYPICAL_KM_S = 3.0
_SNR_ERROR_FACTOR = 2.0
_LEAST_SHARE = 0.005


class Rejection(StrEnum):
    """Why a period has no measurement. The first rule that applies is the one recorded."""

    WAVELENGTHS = "too few wavelengths"
    LAGS = "lags too short for the distance"
    SNR = "low SNR"
    NO_CURVE = "no continuous curve"
    FEW_SEASONS = "repeated in too few seasons"
    SCATTER = "uncertainty far above the average"


@dataclass(frozen=True)
class Rules:
    """What to measure and what to accept. The `[noise.dispersion]` settings explain each."""

    speeds_km_s: tuple[float, float] = (1.5, 5.0)
    min_snr: float = 7.0
    min_wavelengths: float = 3.0


@dataclass(frozen=True, eq=False)
class Curve:
    """One path's measurements by period. `note` is empty where they pass every rule."""

    period_s: Floats
    group_velocity_km_s: Floats
    sigma_km_s: Floats
    snr: Floats
    seasons: Ints
    """How many seasonal stacks gave the uncertainty; zero where it comes from the SNR."""
    note: Texts


def measure(
    signal: Floats,
    step_s: float,
    distance_km: float,
    periods_s: Floats,
    rules: Rules,
    seasons: Sequence[Floats] = (),
) -> Curve:
    """Measure a symmetric signal, and take the uncertainty from its seasonal stacks.

    The uncertainty is the standard deviation over the seasons that pass the SNR rule. A record
    of less than half a year falls back on the scatter that its SNR implies.
    """
    ftan = Ftan(signal.size, step_s, distance_km, periods_s, rules.speeds_km_s)
    speed, snr = np.full((2, periods_s.size), np.nan)
    if ftan.has_window:
        speed, snr = _speed_and_snr(ftan, signal, distance_km)
    sigma = np.hypot(
        _SNR_ERROR_FACTOR * ftan.timing_error_s(snr) * speed**2 / ftan.distance_km,
        _LEAST_SHARE * speed,
    )
    wavelength_km = periods_s * np.where(snr > rules.min_snr, speed, np.nan)
    wavelength_km = np.where(np.isnan(wavelength_km), periods_s * _TYPICAL_KM_S, wavelength_km)
    failed = {
        Rejection.WAVELENGTHS: distance_km < rules.min_wavelengths * wavelength_km,
        Rejection.LAGS: np.isnan(snr),
        Rejection.SNR: snr <= rules.min_snr,
        Rejection.NO_CURVE: np.isnan(speed),
    }
    count = np.zeros(periods_s.size, dtype=int)
    if (
        len(seasons) >= _SEASONS_IN_A_LONG_RECORD
        and not np.any(list(failed.values()), axis=0).all()
    ):
        repeats = np.array([_speed_and_snr(ftan, season, distance_km) for season in seasons])
        speeds = np.ma.masked_invalid(
            np.where(repeats[:, 1] > rules.min_snr, repeats[:, 0], np.nan)
        )
        count = speeds.count(axis=0)
        failed[Rejection.FEW_SEASONS] = count < FEWEST_SEASONS
        sigma = np.ma.filled(speeds.std(axis=0, ddof=1), np.nan)
    note = np.select(list(failed.values()), [rule.value for rule in failed], "")
    return Curve(periods_s, speed, sigma, snr, count, note)


def best_band(bands: Sequence[Band], periods_s: Floats) -> Ints:
    """For each period, the number of the band that holds it farthest from an edge; -1 if none."""
    margins = np.array([band.margin(periods_s) for band in bands])
    return np.where(margins.max(axis=0) >= 1, margins.argmax(axis=0), -1)


def too_scattered(period_s: Floats, sigma_km_s: Floats, ratio: float) -> Bools:
    """Which uncertainties exceed `ratio` times the average over all paths at their period."""
    _, period = np.unique(period_s, return_inverse=True)
    average = np.bincount(period, sigma_km_s) / np.bincount(period)
    return np.asarray(sigma_km_s > ratio * average[period])


def _speed_and_snr(ftan: Ftan, signal: Floats, distance_km: float) -> tuple[Floats, Floats]:
    arrival_s = ftan.diagrams(signal)[1].ridge.time_at(ftan.periods_s)
    return distance_km / arrival_s, ftan.snr(signal, arrival_s)
