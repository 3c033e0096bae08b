"""Amplitude tomography of a whole table: sorting its rows into bands, and joining their fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sssc_core.amplitude.correction import PhaseCorrection, is_between
from sssc_core.amplitude.intervals import sigma_of
from sssc_core.amplitude.model import REGIONAL_PHASES, Wave
from sssc_core.amplitude.network import ENDS
from sssc_core.amplitude.q_maps import fit_power_law, node_table
from sssc_core.amplitude.queries import AmplitudeCorrections
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.amplitude.tomography import BandAmplitudes, BandFit
from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import MapGrid

_LEAST_ROWS = 5
_SHORTEST_PATH_KM = 1.0
_OFF_THE_LINE = 0.03  # how far a band's true log Q may lie from a power law


@dataclass(frozen=True)
class TomographyCorrection(PhaseCorrection):
    """The tomography of every band of a phase, with its scores."""

    METHOD = "tomography"

    q_low: Floats  # the 90% interval of the average Q
    q_high: Floats
    unresolved: Bools  # whether the measured 1/Q is under a sigma above zero
    rows: Ints
    outliers: Ints
    tested: Ints  # rows that were predicted by fits that had not seen their route
    unseen_rms: Floats  # of the map, even if it was then dropped for one Q
    unseen_rms_one_q: Floats

    @property
    def average_q(self) -> Floats:
        """The one Q of each band; NaN where it is not resolved."""
        return self._resolved(self.average_inverse_q)

    @property
    def q(self) -> Floats:
        """Q by (node, band); NaN likewise, and where no path passes."""
        return np.where(self.paths > 0, self._resolved(self.inverse_q), np.nan)

    @property
    def is_mapped(self) -> Bools:
        """Whether each band has a map, and not just one Q."""
        return np.ptp(self.inverse_q, axis=0) > 0

    def power_law(self, inverse_q: Floats, within: Bools | bool = True) -> tuple[Floats, Floats]:
        """Log Q₀ and γ of log Q = log Q₀ + γ log f through the bands `within` (…, band) of 1/Q.

        Each band counts by the certainty of its average Q, so that one that is not resolved counts
        for little, but is not dropped for being high. The result is NaN unless two are resolved.
        """
        sigma = np.nan_to_num(sigma_of(np.log10(self.q_low), np.log10(self.q_high)))
        is_enough = np.sum(within & np.isfinite(self.average_q), axis=-1, keepdims=True) >= 2
        weight = (within & is_enough) / (sigma**2 + _OFF_THE_LINE**2)
        return fit_power_law(
            self.bands_hz, -np.log10(np.where(inverse_q > 0, inverse_q, np.nan)), weight
        )

    @property
    def average_power_law(self) -> tuple[float, float]:
        """Q₀ and γ of the bands' average Q."""
        log_q0, gamma = self.power_law(self.average_inverse_q)
        return float(10**log_q0), float(gamma)

    def power_law_along(
        self, paths: GreatCircles, low_hz: Floats, high_hz: Floats
    ) -> tuple[Floats, Floats]:
        """Log Q₀ and γ of each path, from its mean 1/Q between its own two frequencies."""
        within = is_between(self.bands_hz, low_hz[:, None], high_hz[:, None])
        return self.power_law(self.along(paths)[0], within)

    def tables(self, events: pd.Series, stations: pd.Series) -> dict[str, pd.DataFrame]:
        """The scores of the `bands`, and by band the `q_map`, `event_terms` and `site_terms`."""

        def by_band(labels: pd.DataFrame, **values: Floats | Ints) -> pd.DataFrame:
            rows = pd.DataFrame({"frequency_hz": self.bands_hz}).merge(labels, how="cross")
            return rows.assign(**{name: each.ravel("F") for name, each in values.items()}).dropna()

        scores = ("q_low", "q_high", "rows", "outliers", "tested")
        return {
            "bands": pd.DataFrame({name: getattr(self, name) for name in scores}).assign(
                frequency_hz=self.bands_hz,
                q=self.average_q,
                mapped=self.is_mapped,
                unseen_rms_log10=self.unseen_rms,
                unseen_rms_one_q_log10=self.unseen_rms_one_q,
            ),
            "q_map": by_band(node_table(self.grid), q=self.q, paths=self.paths),
            "event_terms": by_band(events.to_frame(), term_log10=self.event_terms),
            "site_terms": by_band(stations.to_frame(), term_log10=self.site_terms),
        }

    def _resolved(self, inverse_q: Floats) -> Floats:
        return 1 / np.where((inverse_q > 0) & ~self.unresolved, inverse_q, np.nan)


Tomography = AmplitudeCorrections[TomographyCorrection]


def why_unfit(
    rows: pd.DataFrame, nearest_km: float, farthest_km: float, bands: int | None
) -> pd.Series:
    """For each row of amplitudes, why the tomography cannot use it; empty if it can.

    `bands` keeps only the run of so many neighbouring bands that has the most rows.
    """
    distance_km, nearest_km = paths_of(rows).distance_km, max(nearest_km, _SHORTEST_PATH_KM)
    reason = pd.Series("", rows.index, dtype=object)
    reason[distance_km < nearest_km] = f"nearer than {nearest_km:g} km"
    reason[distance_km > farthest_km] = f"farther than {farthest_km:g} km"
    reason[~(rows["amplitude"] > 0)] = "without an amplitude"
    reason[~rows["usable"]] = "marked as not usable"
    for _, own_hz in rows[reason == ""].groupby("phase")["frequency_hz"]:
        counts = own_hz.value_counts().sort_index()
        if bands:
            first = np.convolve(counts, np.ones(min(bands, len(counts))), "valid").argmax()
            is_outside = ~own_hz.isin(counts.index[first : first + bands])
            reason[own_hz.index[is_outside]] = f"outside the {bands} fullest bands"
        is_sparse = own_hz.map(counts) < _LEAST_ROWS
        reason[own_hz.index[is_sparse]] = f"in a band of under {_LEAST_ROWS} rows"
    return reason


def split_bands(
    rows: pd.DataFrame,
    events: pd.Series,
    stations: pd.Series,
    sources: SourceSpectra,
    held: Bools,
    wave_of: Callable[[str], Wave],
) -> list[BandAmplitudes]:
    """The rows of each phase and frequency.

    The `sources` of the `events` set the level of the corrections, and the terms of those that are
    `held` are held to them.
    """
    return [
        BandAmplitudes(
            phase,
            wave_of(phase),
            frequency_hz,
            own.filter(["event", "station", "amplitude", "fold"]),
            paths_of(own),
            pd.Index(events).get_indexer(own["event"]),
            pd.Index(stations).get_indexer(own["station"]),
            len(stations),
            sources.at(np.array([frequency_hz]))[:, 0],
            held,
        )
        for (phase, frequency_hz), own in rows.groupby(["phase", "frequency_hz"])
    ]


def join_bands(
    bands: Sequence[BandAmplitudes], fits: Sequence[BandFit], grid: MapGrid
) -> dict[str, TomographyCorrection]:
    """The correction of each phase that has any bands."""
    phases = {}
    for phase in REGIONAL_PHASES:
        if own := [at for at, band in enumerate(bands) if band.phase == phase]:
            arrays = {n: np.stack([fits[at].arrays[n] for at in own], -1) for n in fits[0].arrays}
            bands_hz = np.array([bands[at].frequency_hz for at in own])
            phases[phase] = TomographyCorrection(bands[own[0]].wave, grid, bands_hz, **arrays)
    return phases


def places_of(rows: pd.DataFrame, noun: str) -> pd.DataFrame:
    """The distinct events or stations of a table of amplitudes, with their positions."""
    first = rows[[noun, f"{noun}_latitude", f"{noun}_longitude"]].drop_duplicates(noun)
    return first.set_axis([noun, "latitude", "longitude"], axis=1).sort_values(noun)


def paths_of(rows: pd.DataFrame) -> GreatCircles:
    """The paths of a table of amplitudes."""
    return GreatCircles(*rows[ENDS].to_numpy(float).T)
