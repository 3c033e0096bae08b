"""Group speeds from stacks: the rules that accept a measurement, and its uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.noise.ftan import Diagram, Ftan
from sssc_core.noise.recipe import PassBand
from sssc_core.noise.reference import AK135_CURVE, ReferenceCurve

FEWEST_SEASONS = 4
_SEASONS_IN_A_LONG_RECORD = 6  # fewer overlap so much that they agree whatever the noise
_TYPICAL_KM_S = 3.0
_SNR_ERROR_FACTOR = 2.0
_LEAST_SHARE = 0.005
_OTHER_ARRIVAL = 0.1  # of the group time


class Rejection(StrEnum):
    """Why a period has no measurement. The first rule that applies is the one recorded."""

    WAVELENGTHS = "too few wavelengths"
    LAGS = "lags too short for the distance"
    SNR = "low SNR"
    NO_CURVE = "no continuous curve"
    SIDES = "the two sides disagree"
    REFERENCE = "far from the reference"
    FEW_SEASONS = "repeated in too few seasons"
    SCATTER = "uncertainty far above the average"


@dataclass(frozen=True, eq=False)
class DispersionRules:
    """What to measure and what to accept. The `[noise.dispersion]` settings explain each."""

    periods_s: Floats
    speeds_km_s: tuple[float, float] = (1.5, 5.0)
    min_snr: float = 7.0
    min_wavelengths: float = 3.0
    reference: ReferenceCurve = AK135_CURVE


class PathAnalysis:
    """FTAN of one stack, given as (side, lag) from zero lag: positive and negative, or one side."""

    def __init__(self, sides: Floats, step_s: float, distance_km: float, rules: DispersionRules):
        self._sides, self._rules, self.distance_km = sides, rules, distance_km
        self._ftan = Ftan(sides.shape[1], step_s, distance_km, rules.periods_s, rules.speeds_km_s)
        if self._ftan.has_window:
            self._preference = self._ftan.preference(sides, rules.reference)

    def diagrams(self) -> tuple[Diagram, ...]:
        """The symmetric signal's raw and cleaned diagrams, if the lags can hold an arrival."""
        signal = self._sides.mean(axis=0)
        return self._ftan.diagrams(signal, self._preference) if self._ftan.has_window else ()

    def measure(self, seasons: Sequence[Floats] | Floats = ()) -> pd.DataFrame:
        """A row for each period, whose `note` is empty if it passes every rule.

        The speed U is that of the symmetric signal. Its sigma is the standard deviation over the
        symmetric signals of the `seasons` that pass the SNR rule (Bensen and others, 2007). With
        too few seasons, for a path of length Δ and the timing error δt of `Ftan`,

            σ² = (2 δt U² / Δ)² + (0.005 U)² + (w (U₊ - U₋))²,

        where w is the weaker side's share of the two sides' SNR, if both pass the SNR rule.
        """
        rules, periods_s = self._rules, self._rules.periods_s
        speed, snr = self._speed_and_snr(self._sides.mean(axis=0))
        side_speed, side_snr = np.full((2, 2, periods_s.size), np.nan)
        if len(self._sides) == 2:
            side_speed, side_snr = self._each(self._sides)
        positive, negative = np.where(side_snr > rules.min_snr, side_speed, np.nan)
        agree, disagree = _compare_sides(
            self.distance_km / positive, self.distance_km / negative, periods_s
        )
        known_km_s = np.where((snr > rules.min_snr) & (speed > 0), speed, _TYPICAL_KM_S)
        far = rules.reference.rules_out(periods_s, speed)
        failed = {
            Rejection.WAVELENGTHS: self.distance_km
            < rules.min_wavelengths * periods_s * known_km_s,
            Rejection.LAGS: np.isnan(snr),
            Rejection.SNR: snr <= rules.min_snr,
            Rejection.NO_CURVE: np.isnan(speed),
            Rejection.SIDES: disagree,
            Rejection.REFERENCE: far & ~agree,  # sides that agree outrank it
        }
        timing = _SNR_ERROR_FACTOR * self._ftan.timing_error_s(snr) * speed**2
        parts = timing / self._ftan.distance_km, _LEAST_SHARE * speed
        apart = (positive - negative) * side_snr.min(axis=0) / side_snr.sum(axis=0)
        sigma = np.linalg.norm([*parts, np.nan_to_num(apart)], axis=0)
        count = np.zeros(periods_s.size, dtype=int)
        if len(seasons) >= _SEASONS_IN_A_LONG_RECORD and not np.any([*failed.values()], 0).all():
            repeats, repeat_snr = self._each(seasons)
            speeds = np.ma.masked_invalid(np.where(repeat_snr > rules.min_snr, repeats, np.nan))
            count, sigma = speeds.count(axis=0), np.ma.filled(speeds.std(axis=0, ddof=1), np.nan)
            failed[Rejection.FEW_SEASONS] = count < FEWEST_SEASONS
        return pd.DataFrame(
            {
                "period_s": periods_s,
                "group_velocity_km_s": speed.round(4),
                "sigma_km_s": sigma.round(4),
                "snr": snr.round(2),
                "seasons": count,
                "positive_km_s": side_speed[0].round(4),
                "negative_km_s": side_speed[1].round(4),
                "positive_snr": side_snr[0].round(2),
                "negative_snr": side_snr[1].round(2),
                "reference_km_s": rules.reference.at(periods_s).round(3),
                "note": np.select(list(failed.values()), [rule.value for rule in failed], ""),
            }
        )

    def _each(self, signals: Sequence[Floats] | Floats) -> Floats:
        return np.stack([self._speed_and_snr(signal) for signal in signals], axis=1)

    def _speed_and_snr(self, signal: Floats) -> Floats:
        ftan = self._ftan
        if not ftan.has_window:
            return np.full((2, ftan.periods_s.size), np.nan)
        arrival_s = ftan.diagrams(signal, self._preference)[1].ridge.time_at(ftan.periods_s)
        return np.array([self.distance_km / arrival_s, ftan.snr(signal, arrival_s)])


def _compare_sides(
    positive_s: Floats, negative_s: Floats, periods_s: Floats
) -> tuple[Bools, Bools]:
    """At which periods the two sides' group times agree, and at which they disagree.

    Times that are over a period and 10% apart belong to different arrivals. If that is so at most
    periods that both sides measure, the curve is doubted wherever they do not agree.
    """
    apart_s = np.abs(positive_s - negative_s)
    limit_s = np.maximum(periods_s, _OTHER_ARRIVAL * (positive_s + negative_s) / 2)
    agree, disagree = apart_s <= limit_s, apart_s > limit_s
    return agree, ~agree if disagree.sum() > max(agree.sum(), 2) else disagree


def best_band(bands: Sequence[PassBand], periods_s: Floats) -> Ints:
    """For each period, the number of the band that holds it farthest from an edge; -1 if none."""
    margins = np.array([band.margin(periods_s) for band in bands])
    return np.where(margins.max(axis=0) >= 1, margins.argmax(axis=0), -1)


def reject_scattered(rows: pd.DataFrame, ratio: float) -> pd.DataFrame:
    """Also reject the sigmas over `ratio` times the mean of those accepted at their period."""
    sigma = rows["sigma_km_s"].where(rows["note"] == "")
    scattered = sigma > ratio * sigma.groupby(rows["period_s"]).transform("mean")
    return rows.assign(note=rows["note"].mask(scattered, Rejection.SCATTER.value))


def path_quality(rows: pd.DataFrame) -> pd.DataFrame:
    """For each pair of stations, its accepted periods and the medians of its measures over them.

    A pair with no accepted period has the medians over all of its periods.
    """
    rows = rows.set_index(["station1", "station2"])
    pair, passed = rows.index.names, rows["note"] == ""
    rows["sides_apart_km_s"] = (rows["positive_km_s"] - rows["negative_km_s"]).abs()
    periods_s = rows["period_s"].where(passed).groupby(pair)
    measures = ["snr", "positive_snr", "negative_snr", "sides_apart_km_s", "seasons", "sigma_km_s"]
    medians = rows.loc[passed | ~passed.groupby(pair).transform("any"), measures].groupby(pair)
    span = periods_s.agg(accepted_periods="count", shortest_s="min", longest_s="max")
    return span.join(medians.median().round(4))
