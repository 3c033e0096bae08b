"""Which stations' clocks were off, when and by how much, from their pairs' daily correlations.

A shift that is in every pair of one station belongs to that station. So each station in turn is
fitted with the others held still. The one that explains the most is corrected, and its neighbours
are fitted again, until no error is left (compare Sens-Schönfelder, 2008; Hable and others, 2018).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.stats import median_abs_deviation

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.errors import InputError
from sssc_core.noise.clock_model import fit_pieces, most_likely_track
from sssc_core.noise.daily_shifts import TRIALS_PER_SAMPLE, DailyCorrelations

FEWEST_DAYS = 6
_REACHES_DAYS = 4, 16, np.inf, np.inf
_SIGMAS = 4.0
_REFUTING_CHI2 = 6.0
_FIRST_LEVEL_WEIGHT = 3  # clocks are set when stations are installed and visited
_SYMMETRY_WEIGHT = 6.0  # uneven sources alone shift one pair's sides by 0.3 s
_DRIFT_PER_PERIOD_S = 0.1


class ClockFit(NamedTuple):
    """A station's clock on each of its days. An offset is its time stamps less the true time."""

    day: Ints
    offset_s: Floats
    sigma_s: Floats
    error_s: Floats
    """The fitted step or drift, or zero where the clock is taken to be right."""

    @property
    def chi2(self) -> float:
        """How much of the daily offsets the errors explain."""
        return _chi2(self.error_s, self.sigma_s**-2)


def choose_pairs(pairs: pd.DataFrame, neighbours: int) -> pd.DataFrame:
    """The rows of `pairs.csv` that join each station to its nearest, and have enough days."""
    pairs = pairs[pairs["days"] >= FEWEST_DAYS].sort_values("distance_km")
    ends = pairs[["station1", "station2"]].stack()
    if not ends.duplicated().any():
        raise InputError(
            f"To tell whose clock is off, a station must share {FEWEST_DAYS} days or more with "
            "each of two others, and none does."
        )
    return pairs[(ends.groupby(ends).cumcount() < neighbours).unstack().any(axis=1)]


def find_clock_errors(
    pairs: Sequence[DailyCorrelations], min_offset_s: float, max_offset_s: float
) -> pd.DataFrame:
    """A row for each station and day that has a measurement, with the columns of `ClockFit`.

    A station needs two pairs, since one alone cannot say whose clock is off.
    """
    own: dict[str, list[DailyCorrelations]] = {}
    for each in pairs:
        for station in each.pair:
            own.setdefault(station, []).append(each)
    fits: dict[str, ClockFit] = {}
    faulty: dict[str, ClockFit] = {}
    pending = sorted(own)
    while pending:
        for station in pending:
            fits[station] = _StationClock(station, own[station], faulty, max_offset_s).fit(
                min_offset_s
            )
            if station in faulty and fits[station].day.size:
                faulty[station] = fits[station]
        suspects = {name: fit.chi2 for name, fit in fits.items() if name not in faulty}
        worst, pending = max(suspects, key=suspects.__getitem__, default=""), []
        if suspects.get(worst):
            faulty[worst] = fits[worst]
            pending = sorted({name for each in own[worst] for name in each.pair} - {worst})
    tables = [pd.DataFrame({"station": name, **fits[name]._asdict()}) for name in sorted(fits)]
    rows = pd.concat(tables, ignore_index=True).round(3)
    if rows.empty:
        raise InputError(
            "The daily correlations are too weak to time: none repeats from day to day."
        )
    return rows.assign(day=np.datetime_as_string(rows["day"].to_numpy("datetime64[D]")))


def error_periods(rows: pd.DataFrame) -> pd.DataFrame:
    """The `station`, `start`, `end` and `offset_s` of each run of days with one error.

    A drift is cut into periods over which it changes by 0.1 s or less.
    """
    periods = []
    for station, own in rows.groupby("station"):
        day, error_s, first = pd.to_datetime(own["day"], utc=True), own["error_s"].to_numpy(), 0
        for end in range(1, len(own) + 1):
            reach_s = _DRIFT_PER_PERIOD_S if error_s[first] else 0
            if end == len(own) or abs(error_s[end] - error_s[first]) > reach_s:
                last = day.iloc[end - 1] + pd.Timedelta(days=1)
                if offset_s := round(error_s[first:end].mean(), 2):
                    periods.append((station, day.iloc[first], last, offset_s))
                first = end
    return pd.DataFrame(periods, columns=["station", "start", "end", "offset_s"])


class _Link(NamedTuple):
    """A pair, as one of its stations sees it."""

    pair: DailyCorrelations
    places: Ints
    """Of the pair's days among the station's."""
    sign: int
    """With which the station's offset shifts the correlation."""
    other_s: Floats
    """The known errors of the other station."""

    def shift_s(self, offset_s: Floats) -> Floats:
        return self.sign * (offset_s[self.places] - self.other_s)


class _StationClock:
    """The fit of one station's clock, with the other stations' known errors taken off."""

    def __init__(
        self,
        station: str,
        pairs: Sequence[DailyCorrelations],
        known: Mapping[str, ClockFit],
        most_s: float,
    ) -> None:
        self._day, self._links = np.unique(np.concatenate([each.day for each in pairs])), []
        for each in pairs:
            other, sign = (each.pair[0], 1) if each.pair[1] == station else (each.pair[1], -1)
            fit = known.get(other)
            other_s = np.interp(each.day, fit.day, fit.error_s) if fit else np.zeros(each.day.size)
            self._links.append(_Link(each, np.searchsorted(self._day, each.day), sign, other_s))
        self._step_s = pairs[0].step_s / TRIALS_PER_SAMPLE
        self._trials = np.arange(-int(most_s / self._step_s), int(most_s / self._step_s) + 1)

    def fit(self, least_s: float) -> ClockFit:
        """Errors are the pieces that are at least `least_s` and four sigmas from right."""
        offsets_s, weights, _ = self._measure(self._track())
        seen = weights.any(axis=(0, 1))
        day, offsets_s, weights = self._day[seen], offsets_s[..., seen], weights[..., seen]
        if day.size < FEWEST_DAYS or weights.any(axis=(1, 2)).sum() < 2:
            return ClockFit(day[:0], *np.zeros((3, 0)))
        offset_s, weight = _mean(offsets_s, weights)
        # The pairs of a station share its noise, so their errors are not independent.
        jumps = np.diff(offset_s) / np.hypot(weight[1:] ** -0.5, weight[:-1] ** -0.5)
        weight /= max(median_abs_deviation(jumps, scale="normal"), 1) ** 2
        pieces = fit_pieces(day, offset_s, weight)
        right_s = self._right_level(day, [values for _, values in pieces], least_s)
        error_s = np.concatenate([values for _, values in pieces]) - right_s
        if _is_refuted(offsets_s, weights, error_s, np.zeros(day.size)):
            right_s, error_s = float(np.average(offset_s, weights=weight)), np.zeros(day.size)
        right_weight = max(weight[np.abs(error_s) < least_s].sum(), weight.sum() / 4)
        for own, _ in pieces:
            sigma_s = np.sqrt(1 / weight[own].sum() + 1 / right_weight)
            is_small = np.abs(error_s[own]).max() < max(least_s, _SIGMAS * sigma_s)
            without_s = error_s.copy()
            without_s[own] = 0
            if is_small or _is_refuted(offsets_s, weights, error_s, without_s):
                error_s = without_s
        return ClockFit(day, offset_s - right_s, weight**-0.5, error_s)

    def _track(self) -> Floats:
        """Each day's offset, to a fraction of a period.

        Days that are far out of line would blur their mean. So all are compared at first with the
        week that repeats best, and then with more and more days as these are brought into line.
        """
        number, repetition = np.arange(self._day.size), np.zeros(self._day.size)
        for link in self._links:
            repetition[link.places] += link.pair.repetition()
        anchor = ndimage.uniform_filter1d(repetition, 9, mode="constant").argmax()
        track_s: Floats = np.zeros(self._day.size)
        for reach in _REACHES_DAYS:
            log_likelihood = self._measure(track_s, np.abs(number - anchor) <= reach)[2]
            track_s = self._trials[most_likely_track(log_likelihood)] * self._step_s
        return track_s

    def _measure(self, track_s: Floats, used: Bools | None = None) -> tuple[Floats, Floats, Floats]:
        """Offsets near a track and their weights, as (pair, side, day), and the log likelihood of
        each trial offset, as (day, trial). The first side is the wave that reaches the station."""
        offsets_s, weights = np.zeros((2, len(self._links), 2, self._day.size))
        log_likelihood = np.zeros((self._day.size, self._trials.size))
        further = self._trials - np.rint(track_s / self._step_s).astype(int)[:, None]
        for row, link in enumerate(self._links):
            pair, at, sign, _ = link
            own = np.ones(at.size, dtype=bool) if used is None else used[at]
            if own.sum() >= FEWEST_DAYS:
                shift_s, weight, trials = pair.shifts(link.shift_s(track_s), own)
                offsets_s[row][:, at] = track_s[at] + sign * shift_s[::sign]
                weights[row][:, at] = weight[::sign, None]
                columns = sign * further[at] % trials.shape[1]
                log_likelihood[at] += np.take_along_axis(trials, columns, axis=1)
        return offsets_s, weights, log_likelihood

    def _right_level(self, day: Ints, pieces_s: list[Floats], least_s: float) -> float:
        """The offset at which the clock is taken to be right, since days show only changes.

        Of the offsets at which pieces start, it is that with the highest ln(days at it) + 6 ×
        the sum of the pairs' `symmetry`. Days at the first count three times.
        """
        fitted_s = np.concatenate(pieces_s)
        levels_s = [piece[0] for piece in pieces_s]
        days = np.sum(np.abs(fitted_s - np.c_[levels_s]) < least_s, axis=1)
        days[0] = _FIRST_LEVEL_WEIGHT * max(days[0], pieces_s[0].size)
        fitted_s = np.interp(self._day, day, fitted_s)
        symmetry = [
            sum(link.pair.symmetry(link.shift_s(fitted_s - level_s)) for link in self._links)
            for level_s in levels_s
        ]
        return float(levels_s[np.argmax(np.log(days) + _SYMMETRY_WEIGHT * np.array(symmetry))])


def _is_refuted(offsets_s: Floats, weights: Floats, with_s: Floats, without_s: Floats) -> bool:
    """Whether an error is plainly absent from one side, or from all pairs but one.

    It is then a change of the noise or of the ground.
    """
    for part in (np.s_[:, :1], np.s_[:, 1:], *~np.eye(len(weights), dtype=bool)):
        offset_s, weight = _mean(offsets_s[part], weights[part])
        if _chi2(offset_s - with_s, weight) > _chi2(offset_s - without_s, weight) + _REFUTING_CHI2:
            return True
    return False


def _mean(offsets_s: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each day's weighted mean over pairs and sides, and its weight."""
    weight = weights.sum(axis=(0, 1))
    return np.sum(offsets_s * weights, axis=(0, 1)) / np.maximum(weight, 1e-300), weight


def _chi2(values: Floats, weight: Floats) -> float:
    """The weighted sum of squares about the weighted mean."""
    return float(weight @ (values - weight @ values / max(weight.sum(), 1e-300)) ** 2)
