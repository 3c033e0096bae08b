"""The ratios and fits of many pairs, and the verdict on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sssc_core.amplitude.brune import disagreement, fit_brune
from sssc_core.amplitude.ratios import KINDS, correlation, network_ratios, shared_rows
from sssc_core.amplitude.records import Records
from sssc_core.arrays import Bools, Floats, Ints, Texts
from sssc_core.phases import PHASES

FITS = {kind: (index,) for index, kind in enumerate(KINDS)} | {
    "direct": tuple(range(len(PHASES))),
    "all": tuple(range(len(KINDS))),
}
"""The fits that are made to each pair, and the kinds of ratio that each one takes."""

_QUANTITIES = 3  # the moment ratio, the large event's corner and the small event's


class Rules(NamedTuple):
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
            estimates=empty(len(FITS), _QUANTITIES, 3),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The pairs of several, one after another."""
        return cls(**{key: np.concatenate([vars(p)[key] for p in parts]) for key in vars(parts[0])})

    @property
    def accepted(self) -> Bools:
        """Whether each pair is accepted."""
        return np.asarray(self.reason == "")

    @property
    def misfit(self) -> Floats:
        """The RMS residual of each (pair, fit)."""
        squares = (self.observed - self.fitted).astype(float) ** 2
        count = np.isfinite(squares).sum(axis=2)
        return np.sqrt(np.nansum(squares, axis=2) / np.where(count > 0, count, np.nan))

    def fill(
        self, pair: int, large: Records, small: Records, bands_hz: Floats, rules: Rules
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
        self.correlation[pair] = likeness = correlation(large, small)
        if not large.station.size:
            self.reason[pair] = "its events share no station"
        elif likeness < rules.min_correlation:
            self.reason[pair] = f"its waveforms correlate at only {likeness:.2f}"
        else:
            self.reason[pair] = disagreement(fits["direct"], fits["coda"], rules.agreement_factor)
