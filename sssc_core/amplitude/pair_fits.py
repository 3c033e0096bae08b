"""The ratios and fits of many pairs, and the verdict on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from sssc_core.amplitude.brune import disagreement, fit_brune
from sssc_core.amplitude.intervals import bounded_columns
from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.ratios import KINDS, correlation, network_ratios, shared_rows
from sssc_core.amplitude.records import EventRecords
from sssc_core.arrays import Bools, Floats, Ints, Texts

FITS = {kind: (index,) for index, kind in enumerate(KINDS)} | {
    "direct": tuple(range(len(REGIONAL_PHASES))),
    "all": tuple(range(len(KINDS))),
}
"""The fits that are made to each pair, and the kinds of ratio that each one takes."""

_QUANTITIES = (("moment_ratio", ""), ("large_corner", "_hz"), ("small_corner", "_hz"))


class PairRules(NamedTuple):
    """Which measurements count, and which pairs are accepted."""

    min_snr: float
    min_stations: int
    min_correlation: float
    agreement_factor: float


@dataclass(frozen=True)
class PairFits:
    """What is found of pairs, which lie along the first axis."""

    correlation: Floats
    reason: Texts  # why it is rejected; empty if it is accepted
    sigma: Floats  # (pair, kind, band)
    stations: Ints
    observed: Floats  # (pair, fit, band)
    fitted: Floats
    estimates: Floats  # (pair, fit, quantity, `Estimate`)

    @classmethod
    def blank(cls, pairs: int, bands: int) -> Self:
        """Pairs of which nothing is known."""

        def empty(*shape: int) -> Floats:
            return np.full((pairs, *shape), np.nan, np.float32)

        return cls(
            correlation=empty(),
            reason=np.full(pairs, "one of its events has no records", object),
            sigma=empty(len(KINDS), bands),
            stations=np.zeros((pairs, len(KINDS), bands), np.int16),
            observed=empty(len(FITS), bands),
            fitted=empty(len(FITS), bands),
            estimates=empty(len(FITS), len(_QUANTITIES), 3),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The pairs of several, one after another."""
        return cls(**{key: np.concatenate([vars(p)[key] for p in parts]) for key in vars(parts[0])})

    @property
    def accepted(self) -> Bools:
        """Whether each pair is accepted."""
        return np.asarray(self.reason == "")

    def fill(
        self,
        pair: int,
        large: EventRecords,
        small: EventRecords,
        bands_hz: Floats,
        rules: PairRules,
    ) -> None:
        """Form and fit one pair's ratios, and judge whether coda and direct phases agree."""
        large, small = shared_rows(large, small)
        ratios = network_ratios(large, small, rules.min_snr, rules.min_stations)
        fits = {name: fit_brune(bands_hz, ratios, kinds) for name, kinds in FITS.items()}
        for index, fit in enumerate(fits.values()):
            if fit:
                self.observed[pair, index], self.fitted[pair, index] = fit.observed, fit.fitted
                self.estimates[pair, index] = list(fit.estimates.values())
        self.observed[pair, : len(KINDS)] = ratios.log_ratio
        self.sigma[pair] = np.hypot(ratios.sigma, ratios.level_sigma[:, None])
        self.stations[pair] = ratios.stations
        self.correlation[pair] = peak = correlation(large, small)
        if not large.station.size:
            self.reason[pair] = "its events share no station"
        elif peak < rules.min_correlation:
            self.reason[pair] = f"its waveforms correlate at only {peak:.2f}"
        else:
            self.reason[pair] = disagreement(fits["direct"], fits["coda"], rules.agreement_factor)

    def ratio_table(self, pairs: pd.DataFrame, bands_hz: Floats) -> pd.DataFrame:
        """A row for each ratio of the `pairs`."""
        pair, kind, band = where = np.nonzero(np.isfinite(self.observed[:, : len(KINDS)]))
        return pairs.iloc[pair].assign(
            phase=np.array(KINDS)[kind],
            frequency_hz=bands_hz[band],
            ratio=10 ** self.observed[where],
            sigma_log10=self.sigma[where].astype(float).round(3),
            stations=self.stations[where],
        )

    def fit_table(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """A row for each fit that could be made, and always one for the fit to all."""
        was_made = np.isfinite(self.estimates[..., 0, 0])
        was_made[:, -1] = True
        pair, fit = where = np.nonzero(was_made)
        table = pairs.iloc[pair].assign(phase=np.array(list(FITS))[fit])
        for index, (name, unit) in enumerate(_QUANTITIES):
            table = table.assign(**bounded_columns(name, self.estimates[where][:, index], unit))
        squares = pd.DataFrame((self.observed - self.fitted)[where] ** 2, dtype=float)
        return table.assign(
            misfit_log10=np.sqrt(squares.mean(axis=1).to_numpy()).round(3),
            correlation=self.correlation[pair].astype(float).round(3),
            accepted=self.accepted[pair],
            reason=self.reason[pair],
        )
